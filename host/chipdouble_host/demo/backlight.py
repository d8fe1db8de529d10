"""Scene: a backlight is dimmed over SMBus, loses a row, and overheats."""

from typing import Any

import cocotb

from chipdouble.pm6602.datasheet import Register
from chipdouble_tb.bench import chip_under_test
from chipdouble_tb.pm6602.driver import Pm6602Driver
from chipdouble_tb.sequence import MS

from . import tell


@cocotb.test
async def dim_and_break_a_backlight(dut: Any) -> None:
    driver = Pm6602Driver(dut, chip_under_test())
    rows = [("Row duty in %", " ".join(driver.chip.type.channel_names) + "  status")]

    async def look(action: str, *, expected_status: int) -> None:
        duties = " ".join(f"{100 * duty:3.0f}" for duty in await driver.row_duties(2 * MS))
        status = await driver.read(Register.STATUS)
        assert status == expected_status
        rows.append((action, f"{duties}  0x{status:02X}"))

    await driver.start()
    await driver.write(Register.BRIGHTNESS, 0x80)
    await driver.write(Register.CONTROL, 0x05)
    await driver.wait(10 * MS)
    await look("Write 0x80, switch on", expected_status=0x08)
    await driver.inject("open:FB3")
    await look("Inject open:FB3", expected_status=0x19)
    await driver.inject("over-temp")
    await look("Inject over-temp", expected_status=0x13)
    tell(rows)
