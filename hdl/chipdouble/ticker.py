"""A strobe at a given rate."""

import itertools

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out


class Ticker(wiring.Component):
    """`tick` is high for one cycle, `rate_hz` times a second to within 0.1 %.

    It is the carry of the narrowest phase accumulator that is accurate enough, so the gaps
    between ticks differ by one cycle at most.
    """

    def __init__(self, *, rate_hz: float, clock_hz: int) -> None:
        if not 0 < rate_hz <= clock_hz / 2:
            raise ValueError(f"a {clock_hz} Hz clock cannot tick at {rate_hz} Hz")
        steps = ((width, 2**width * rate_hz / clock_hz) for width in itertools.count(1))
        self._width, self._step = next(
            (width, round(step)) for width, step in steps if abs(round(step) / step - 1) <= 0.001
        )
        super().__init__({"tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase = Signal(self._width, reset_less=True)
        m.d.sync += Cat(phase, self.tick).eq(phase + self._step)
        return m
