"""Measuring the duty of PWMI."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .datasheet import REV1, STEADY_LEVEL_NS
from .timebase import FILTER_SHIFT, ticks


class Divider(wiring.Component):
    """Gives `part / whole`, which must be under 1, as a binary fraction of `bits` places.

    The inputs are taken while `start` is high. `done` is high for one cycle, `bits + 1` cycles
    later, and `quotient` is valid from then until the next start.
    """

    def __init__(self, *, width: int, bits: int) -> None:
        inputs = {"start": In(1), "part": In(width), "whole": In(width)}
        super().__init__({**inputs, "quotient": Out(bits), "done": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        remainder = Signal(len(self.part), reset_less=True)
        inverse = Signal(len(self.whole), reset_less=True)
        # A marker bit leads the quotient in, and stops the division when it arrives.
        finished = Signal(init=1)

        doubled = Cat(0, remainder)
        trial = doubled + Cat(inverse, 1) + 1
        fits = trial[len(doubled)]

        m.d.sync += self.done.eq(0)
        with m.If(self.start):
            m.d.sync += [remainder.eq(self.part), inverse.eq(~self.whole)]
            m.d.sync += Cat(self.quotient, finished).eq(1)
        with m.Elif(~finished):
            m.d.sync += [
                remainder.eq(Mux(fits, trial, doubled)),
                Cat(self.quotient, finished).eq(Cat(fits, self.quotient)),
                self.done.eq(self.quotient[-1]),
            ]
        return m


class DutyMeter(wiring.Component):
    """`duty` is the high share of the last whole period of `pwm`, out of 255.

    It starts at 255. A level that has lasted 12 ms gives 0 or 255. `pwm` must be synchronous,
    and periods of under 14 cycles are not measured.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._longest_period = 2 * STEADY_LEVEL_NS * clock_hz // 10**9
        super().__init__({"tick": In(1), "pwm": In(1), "duty": Out(8, init=255)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        before = Signal(init=1)
        m.d.sync += before.eq(self.pwm)
        rose = self.pwm & ~before

        period = Signal(range(self._longest_period + 1), reset_less=True)
        high = Signal.like(period, name="high")
        with m.If(rose):
            m.d.sync += [period.eq(1), high.eq(1)]
        with m.Else():
            m.d.sync += period.eq(period + 1)
            with m.If(self.pwm):
                m.d.sync += high.eq(high + 1)

        # The counters mean nothing until a rising edge has started them.
        counting = Signal()
        with m.If(rose):
            m.d.sync += counting.eq(1)

        m.submodules.divider = divider = Divider(width=len(period), bits=12)
        m.d.comb += [
            divider.start.eq(rose & counting),
            divider.part.eq(high),
            divider.whole.eq(period),
        ]
        with m.If(divider.done):
            # From 4096ths to 255ths, rounded: take off a 256th, and add half a step.
            m.d.sync += self.duty.eq((divider.quotient - divider.quotient[8:] + 8)[4:12])

        # One tick short, so that 12 ms is always enough.
        steady_ticks = ticks(STEADY_LEVEL_NS) - 1
        unchanged = Signal(range(steady_ticks + 1))
        with m.If(self.pwm != before):
            m.d.sync += unchanged.eq(0)
        with m.Elif(unchanged == steady_ticks):
            m.d.sync += [self.duty.eq(self.pwm.replicate(8)), counting.eq(0)]
        with m.Elif(self.tick):
            m.d.sync += unchanged.eq(unchanged + 1)
        return m


class DutyFilter(wiring.Component):
    """A first-order low-pass filter that starts at 255, and settles on `i` exactly.

    `slow` selects the lower of the datasheet's two corners.
    """

    def __init__(self) -> None:
        super().__init__({"tick": In(1), "slow": In(1), "i": In(8), "o": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The corners are exactly 16 to 1, so this counter may simply wrap.
        ratio = round(REV1.filter_hz / REV1.filter_hz_pwmo_grounded)
        skipped = Signal(range(ratio), reset_less=True)
        total = Signal(8 + FILTER_SHIFT, init=255 << FILTER_SHIFT)
        m.d.comb += self.o.eq(total[FILTER_SHIFT:])

        with m.If(self.tick):
            m.d.sync += skipped.eq(skipped + 1)
            with m.If(~self.slow | skipped.all()):
                m.d.sync += total.eq(total + (self.i - self.o))
        return m
