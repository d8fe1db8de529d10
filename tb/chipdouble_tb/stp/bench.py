"""What the STP benches share."""

from typing import Any, Self

from ..bench import Bench, chip_under_test
from ..sequence import NS, drive
from .driver import StpDriver


class StpBench(Bench):
    def __init__(self, driver: StpDriver) -> None:
        super().__init__(driver)
        self.driver = driver
        self.host = driver.host
        self.play = driver.play
        self.width = self.chip.channels
        self.chip_width = self.width // self.chip.chain
        self.all_on = self.host.all_on

    @classmethod
    def attach(cls, dut: Any) -> Self:
        return cls(StpDriver(dut, chip_under_test()))

    def frame(self) -> int:
        """A random frame. Every byte is 1xxxxx01, so it is never blank or all on."""
        each_byte = self.all_on // 0xFF
        return self.random.getrandbits(self.width) & ~(0x02 * each_byte) | 0x81 * each_byte

    def shifted(self, register: int, value: int, bits: int = 1) -> int:
        """`register` after `value` has been shifted in."""
        return (register << bits | value) & self.all_on

    async def move(self, **levels: int) -> None:
        """Change some pins, and wait out the longest pulse or delay of any STP datasheet."""
        await self.play(drive(200 * NS, **levels))

    async def show(self, frame: int) -> None:
        await self.driver.write_frame(frame)
        await self.driver.output_enable()
        await self.expect(sink=frame)

    async def prepare_detection(self, pattern: int) -> None:
        await self.driver.enter_detection()
        await self.driver.write_frame(pattern)
        await self.expect(detecting=1)
