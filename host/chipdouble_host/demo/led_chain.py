"""Scene: error detection finds an open and a shorted LED on a chain."""

from typing import Any

import cocotb

from chipdouble_tb.bench import chip_under_test
from chipdouble_tb.stp.driver import StpDriver

from . import tell

FRAME = 0xF0F0_FFFF
OPEN, SHORTED = 3, 20


@cocotb.test
async def find_two_broken_leds(dut: Any) -> None:
    chip = chip_under_test()
    driver = StpDriver(dut, chip)

    def row(symbols: list[str]) -> str:
        """The top channel first, in groups of eight."""
        text = "".join(reversed(symbols))
        return " ".join(text[start : start + 8] for start in range(0, len(text), 8))

    def leds(broken: dict[int, str]) -> str:
        return row([broken.get(n, ".*"[driver.sink >> n & 1]) for n in range(chip.channels)])

    await driver.start()
    await driver.write_frame(FRAME)
    await driver.output_enable()
    assert driver.sink == FRAME
    healthy = leds({})

    await driver.inject(f"open:{OPEN}", f"short:{SHORTED}")
    broken = leds({OPEN: "o", SHORTED: "s"})
    detection = await driver.detect()
    assert detection.faulty == [OPEN, SHORTED]

    found = [f"{channel} ({chip.channel_name(channel)})" for channel in detection.faulty]
    tell(
        [
            ("Channel", "31    24 23    16 15     8 7      0"),
            (f"Write 0x{FRAME:08X}", f"{healthy}  * lit, . dark"),
            (f"Inject open:{OPEN} short:{SHORTED}", f"{broken}  o open, s shorted"),
            ("Detect, and read SDO", row(list(f"{detection.raw:032b}"[::-1])) + "  0 is faulty"),
            ("Faulty channels", " and ".join(found)),
        ]
    )
