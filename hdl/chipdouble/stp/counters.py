"""Counts of what a host has done to an STP chip since power-up."""

import math

from amaranth import Cat, ClockSignal, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..component import add_domain
from .datasheets import DETECTION_NS


class FrameCounter(wiring.Component):
    """Both outputs change as `le` falls, and wrap. `clocks` is those since the fall before."""

    def __init__(self, *, width: int) -> None:
        inputs = {name: In(1) for name in ("clk", "le", "power_off")}
        super().__init__({**inputs, "frames": Out(width), "clocks": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        add_domain(m, "shift", self.clk, reset=self.power_off)
        add_domain(m, "capture", self.le, edge="neg", reset=self.power_off)

        # LE may fall without a clock, so the next clock restarts the count. These two differ
        # from a fall of LE until that clock.
        ended = Signal(init=1)
        begun = Signal()
        unclocked = ended ^ begun
        count = Signal.like(self.clocks, name="count")
        m.d.shift += [begun.eq(ended), count.eq(Mux(unclocked, 1, count + 1))]
        m.d.capture += [
            ended.eq(~begun),
            self.frames.eq(self.frames + 1),
            self.clocks.eq(Mux(unclocked, 0, count)),
        ]
        return m


class EmptyStay(wiring.Component):
    """`ended` is high for a cycle after a stay in detection mode that lit OE but loaded nothing.

    The exit key's own OE pulse does not count. `loaded` is a strobe in the `sync` domain, and the
    other inputs are asynchronous. `forced` is 1 while DM holds the mode.
    """

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("detecting", "forced", "oe_n", "loaded")}
        super().__init__({**inputs, "ended": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        detecting = Signal()
        forced = Signal()
        lit = Signal()
        m.submodules.crossing = FFSynchronizer(
            Cat(self.detecting, self.forced, ~self.oe_n), Cat(detecting, forced, lit)
        )
        was_lit = Signal()
        was_detecting = Signal()
        m.d.sync += [was_lit.eq(lit), was_detecting.eq(detecting)]

        pulsed = Signal()
        tried = Signal()
        loaded = Signal()
        with m.If(detecting | was_detecting):
            m.d.sync += [
                pulsed.eq(pulsed | (lit & ~was_lit)),
                tried.eq(tried | (lit & (forced | (pulsed & ~was_lit)))),
                loaded.eq(loaded | self.loaded),
            ]
        with m.Else():
            m.d.comb += self.ended.eq(tried & ~loaded & ~self.loaded)
            m.d.sync += [pulsed.eq(0), tried.eq(0), loaded.eq(self.loaded)]
        return m


class DetectionCounter(wiring.Component):
    """Counts a detection at the CLK edge that ends it. The outputs are in the `sync` domain.

    One is short if it had only two clocks, or its last came under 1 µs after OE fell. The time
    is judged to one period of `sync`, in the host's favour. With fewer clocks nothing loads, and
    it is counted, as short, when the mode ends. `short` stops at its largest value, so that it
    never reads 0 again. The inputs are the core's.
    """

    def __init__(self, *, clock_hz: int, width: int, short_width: int) -> None:
        self._cycles = math.floor(clock_hz * DETECTION_NS / 10**9)
        names = ("clk", "oe_n", "detecting", "forced", "loading", "loaded", "power_off")
        inputs = {name: In(1) for name in names}
        super().__init__({**inputs, "detections": Out(width), "short": Out(short_width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        add_domain(m, "shift", self.clk, reset=self.power_off)
        add_domain(m, "lit", ClockSignal(), reset=self.oe_n)

        lit_for = Signal(range(self._cycles))
        long_lit = Signal()
        m.d.lit += lit_for.eq(lit_for + 1)
        with m.If(lit_for == self._cycles - 1):
            m.d.lit += long_lit.eq(1)

        # Of the last edge: it loaded for at least the second time, and it came late enough.
        third_clock = Signal()
        late_enough = Signal()
        m.d.shift += [third_clock.eq(self.loading & self.loaded), late_enough.eq(long_lit)]
        toggles = Signal(3)  # For a proper detection, a short one, and the first load of either.
        with m.If(self.loaded & ~self.loading):
            proper = third_clock & late_enough
            m.d.shift += toggles[:2].eq(toggles[:2] ^ Cat(proper, ~proper))
        with m.If(self.loading & ~self.loaded):
            m.d.shift += toggles[2].eq(~toggles[2])

        arrived = Signal(3)
        before = Signal(3)
        m.submodules.crossing = FFSynchronizer(toggles, arrived)
        m.d.sync += before.eq(arrived)
        ended_proper, ended_short, began = arrived ^ before

        m.submodules.empty = empty = EmptyStay()
        m.d.comb += [
            empty.detecting.eq(self.detecting),
            empty.forced.eq(self.forced),
            empty.oe_n.eq(self.oe_n),
            empty.loaded.eq(began),
        ]
        with m.If(self.power_off):
            m.d.sync += [self.detections.eq(0), self.short.eq(0)]
        with m.Elif(ended_proper | ended_short | empty.ended):
            m.d.sync += self.detections.eq(self.detections + 1)
            with m.If((ended_short | empty.ended) & ~self.short.all()):
                m.d.sync += self.short.eq(self.short + 1)
        return m
