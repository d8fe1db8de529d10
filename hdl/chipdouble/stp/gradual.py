"""The STP24DP05's gradual turn-on."""

from amaranth import Cat, ClockSignal, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..component import add_domain
from .datasheets import CHANNELS_PER_COLOUR, GRADUAL_STEP_NS


class GradualEnable(wiring.Component):
    """Turns one colour's OE into an enable for each of its channels.

    With `dg_n` low, channel n (from 0) is enabled 30 n ns after `oe_n` falls, to within a period
    of `sync`. With `dg_n` high no clock is needed. All channels go off at once.
    """

    def __init__(self, *, clock_hz: int) -> None:
        # The first edge comes up to a period after OE falls, so round up.
        self._edges = [
            -(-channel * GRADUAL_STEP_NS * clock_hz // 10**9)
            for channel in range(CHANNELS_PER_COLOUR)
        ]
        super().__init__({"oe_n": In(1), "dg_n": In(1), "enabled": Out(CHANNELS_PER_COLOUR)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        add_domain(m, "delay", ClockSignal(), reset=self.oe_n)
        # A line of flip-flops, not a counter: one bit changes at a time, so no output glitches,
        # and only the first can be upset by OE falling near a clock edge.
        line = Signal(self._edges[-1])
        m.d.delay += line.eq(Cat(1, line[:-1]))
        due = Cat(Cat(1, line)[edges] | self.dg_n for edges in self._edges)
        m.d.comb += self.enabled.eq(Mux(self.oe_n, 0, due))
        return m
