"""The pytest plugin. Every pytest run loads it, so it imports the rest only when a test asks."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from chipdouble.spec import Chip

    from .link import StandIn
    from .virtual import VirtualBoard

# A virtual board has no cable to lose, but shares a processor that may be busy.
_VIRTUAL_TIMEOUT_S = 30


class SiliconWarning(UserWarning):
    """The firmware did something that works on the stand-in, and may fail on the real chip."""


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("chipdouble")
    group.addoption(
        "--chipdouble-port", metavar="PORT", help="use the board on PORT, and not a virtual one"
    )
    parser.addini("chipdouble_chip", "the chip for tests that have no chipdouble mark")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "chipdouble(chip, **options): the chip that the stand_in fixture gives"
    )


@pytest.fixture
def virtual_board(request: pytest.FixtureRequest) -> Iterator[VirtualBoard | None]:
    """The board behind `stand_in`, whose pins a test can drive. None with --chipdouble-port."""
    if request.config.getoption("--chipdouble-port"):
        yield None
        return
    from .virtual import VirtualBoard

    chip = _wanted_chip(request)
    if chip is None:
        pytest.fail(
            'name the chip: @pytest.mark.chipdouble("stp16dp05"), or chipdouble_chip in the '
            "pytest configuration",
            pytrace=False,
        )
    with VirtualBoard(chip) as board:
        yield board


@pytest.fixture
def stand_in(
    request: pytest.FixtureRequest, virtual_board: VirtualBoard | None
) -> Iterator[StandIn]:
    """A healthy chip that has just been powered: virtual, or the board on --chipdouble-port."""
    from chipdouble.errors import ChipdoubleError

    from .link import StandIn

    try:
        if virtual_board:
            client = StandIn(virtual_board.port, timeout=_VIRTUAL_TIMEOUT_S)
        else:
            port = request.config.getoption("--chipdouble-port")
            client = StandIn(port, chip=_wanted_chip(request))
    except ChipdoubleError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None

    with client:
        client.reset()
        client.warnings = []  # Those were about whatever ran before this test.
        yield client
        client.clear()
    for text in client.warnings:
        warnings.warn(f"{request.node.name}: {text}", SiliconWarning, stacklevel=1)


def _wanted_chip(request: pytest.FixtureRequest) -> Chip | None:
    from chipdouble import catalogue
    from chipdouble.errors import InputError

    mark = request.node.get_closest_marker("chipdouble")
    names, options = (list(mark.args), dict(mark.kwargs)) if mark else ([], {})
    names += [options.pop("chip")] if "chip" in options else []
    name = names[0] if names else request.config.getini("chipdouble_chip")
    try:
        if names[1:] or (options and not name):
            raise InputError('give the mark one chip, and options by name: "stp16dp05", chain=2')
        return catalogue.chip(name, **options) if name else None
    except InputError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
