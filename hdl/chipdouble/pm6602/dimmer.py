"""The dimming oscillator."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..ticker import Ticker

STEPS = 255


class Dimmer(wiring.Component):
    """While `run` is high, `on` is high for `level` of the 255 steps of each period.

    The level is taken as a period begins, so a change never cuts or splits a pulse. The first
    period begins within a step of `run` rising.
    """

    def __init__(self, *, dim_hz: int, clock_hz: int) -> None:
        self._step_hz = dim_hz * STEPS
        self._clock_hz = clock_hz
        super().__init__({"run": In(1), "level": In(8), "on": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticker = ticker = Ticker(rate_hz=self._step_hz, clock_hz=self._clock_hz)
        # Reset takes `run` low, which is enough.
        step = Signal(range(1, STEPS + 1), init=STEPS, reset_less=True)
        level = Signal(8, reset_less=True)

        with m.If(~self.run):
            m.d.sync += [step.eq(STEPS), level.eq(0)]
        with m.Elif(ticker.tick & (step == STEPS)):
            m.d.sync += [step.eq(1), level.eq(self.level)]
        with m.Elif(ticker.tick):
            m.d.sync += step.eq(step + 1)
        m.d.sync += self.on.eq(step <= level)
        return m
