import pytest
from firmware import Firmware


@pytest.fixture
def firmware(stand_in, virtual_board):
    if virtual_board is None:
        pytest.fail("return a client of your own device here, such as one for its serial console")
    return Firmware(virtual_board)
