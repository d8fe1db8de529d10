from pathlib import Path

from chipdouble.catalogue import chip
from chipdouble_host.avr import AvrBoard

FIRMWARE = Path(__file__).parent / "build/led_chain.hex"
PINS = "clk=SCK,sdi=MOSI,sdo=MISO,le=D10,oe=D9"


def test_an_led_that_fails_is_reported_and_the_picture_stays():
    with AvrBoard(FIRMWARE, chip("stp16dp05", chain=2), PINS) as board:
        board.run_until("all LEDs good\r\n")
        board.inject("short:OUT7@1")
        assert board.run("60ms") == "broken: chip 1 OUT7\r\n"
        assert board.get("sink") == 0x0F0F00FF
