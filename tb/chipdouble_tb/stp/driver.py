"""A cocotb driver for the STP chips."""

from collections.abc import Iterable, Mapping
from typing import Any

from chipdouble.spec import Chip

from ..pins import Pins
from .host import DEFAULT_CLOCK_HZ, Detection, StpHost


class StpDriver(Pins):
    """Plays the host of an STP chip or chain.

        leds = StpDriver(dut, chip("stp16dp05", chain=2))
        await leds.start()
        await leds.write_frame(0x1234_5678)
        await leds.output_enable()
        await leds.inject("open:3")
        assert (await leds.detect()).faulty == [3]

    `set` and `get` reach every pin by itself. `StpHost` explains the timing and each sequence;
    for those without a method here, use `await leds.play(leds.host.measure())`.
    """

    def __init__(
        self,
        dut: Any,
        chip: Chip,
        *,
        clock_hz: float = DEFAULT_CLOCK_HZ,
        square: bool = False,
        prefix: str = "",
        names: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(dut, chip, prefix=prefix, names=names)
        self.host = StpHost(chip, clock_hz=clock_hz, square=square)

    @property
    def sink(self) -> int:
        """A 1 for each output that is switched on."""
        return self.get("sink")

    async def write_frame(self, value: int) -> None:
        """Shift a frame in and latch it. It shows while the outputs are enabled."""
        await self.play(self.host.write_frame(value))

    async def write_frames(self, values: Iterable[int]) -> None:
        await self.play(self.host.write_frames(values))

    async def output_enable(self, on: bool = True) -> None:
        await self.play(self.host.output_enable(on))

    async def detect(self, pattern: int | None = None) -> Detection:
        """Run a whole error detection, and put the frame and OE back."""
        return await self.play(self.host.detect(pattern))

    async def shift(self, value: int, bits: int | None = None) -> int:
        """Clock bits in without latching. Returns SDO from before each rising edge."""
        return await self.play(self.host.shift(value, bits))

    async def latch(self) -> None:
        await self.play(self.host.latch())

    async def clock(self, *, sdi: int = 0, le: int = 0, oe_n: int = 1) -> int:
        """One clock with these levels. Returns SDO after the rising edge."""
        return await self.play(self.host.clock(sdi=sdi, le=le, oe_n=oe_n))

    async def enter_detection(self, *, sdi: int = 0) -> None:
        await self.play(self.host.enter_detection(sdi=sdi))

    async def exit_detection(self, *, sdi: int = 0) -> None:
        await self.play(self.host.exit_detection(sdi=sdi))
