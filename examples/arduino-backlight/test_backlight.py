from pathlib import Path

from chipdouble_host.avr import AvrBoard

FIRMWARE = Path(__file__).parent / "build/backlight.elf"


def test_a_row_that_fails_is_reported_and_the_rest_stay_lit():
    with AvrBoard(FIRMWARE, "pm6602", "scl=A5,sda=A4") as board:
        board.run_until("all rows lit")
        board.inject("open:FB3")
        board.run_until("one row is out", within="20ms")
        assert board.get("brightness") == 63
