"""Soft start, and its repeat after a long dark spell."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .datasheet import REV1, SOFT_START_NS
from .timebase import ticks


class Sequencer(wiring.Component):
    """Follows `enable` through soft start. All outputs fall a cycle after it does.

    Members
    -------
    at_zero : In(1)
        The dimming level is 0 %.
    started : Out(1)
        The first soft start is over.
    watching : Out(1)
        No soft start is under way, so faults count.
    running : Out(1)
        The rows may be lit.
    """

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("tick", "enable", "at_zero")}
        super().__init__({**inputs, "started": Out(1), "watching": Out(1), "running": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(ticks(REV1.zero_before_restart) + 1))
        with m.If(self.tick):
            m.d.sync += timer.eq(timer + 1)

        with m.If(~self.enable):
            m.d.sync += [timer.eq(0), self.started.eq(0), self.watching.eq(0), self.running.eq(0)]
        with m.Elif(~self.watching):  # Soft start.
            with m.If(timer == ticks(SOFT_START_NS)):
                m.d.sync += [
                    timer.eq(0),
                    self.started.eq(1),
                    self.watching.eq(1),
                    self.running.eq(1),
                ]
        with m.Elif(~self.at_zero):
            # Light is wanted. If the converter has stopped, that takes another soft start.
            m.d.sync += [timer.eq(0), self.watching.eq(self.running)]
        with m.Elif(timer == ticks(REV1.zero_before_restart)):
            m.d.sync += self.running.eq(0)
        return m
