"""The SMBus clock-low timeout."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class ClockLowTimeout(wiring.Component):
    """`expired` rises 28 to 32 ms after `scl` falls, and is low again a cycle after it rises.

    SMBus allows 25 to 35 ms. That leaves room for a limit with only four significant bits,
    which takes a single gate to detect.
    """

    def __init__(self, *, clock_hz: int) -> None:
        cycles = clock_hz * 32 // 1000
        dropped = cycles.bit_length() - 4
        self.cycles = cycles >> dropped << dropped
        super().__init__({"scl": In(1), "expired": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        low_for = Signal(range(self.cycles + 1))
        reached = Cat(bit for place, bit in enumerate(low_for) if self.cycles >> place & 1).all()
        m.d.sync += [
            low_for.eq(Mux(self.scl, 0, low_for + 1)),
            self.expired.eq(~self.scl & reached),
        ]
        return m
