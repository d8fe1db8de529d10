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


class DetectionCounter(wiring.Component):
    """Counts a detection at the CLK edge that ends it. The outputs are in the `sync` domain.

    One is short if it had only two clocks, or its last came under 1 µs after OE fell. The time
    is judged to one period of `sync`, in the host's favour. `short` stops at its largest value,
    so that it never reads 0 again. `loading` and `loaded` are the core's.
    """

    def __init__(self, *, clock_hz: int, width: int, short_width: int) -> None:
        self._cycles = math.floor(clock_hz * DETECTION_NS / 10**9)
        inputs = {name: In(1) for name in ("clk", "oe_n", "loading", "loaded", "power_off")}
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
        toggles = Signal(2)  # For a proper detection, and for a short one.
        with m.If(self.loaded & ~self.loading):
            proper = third_clock & late_enough
            m.d.shift += toggles.eq(toggles ^ Cat(proper, ~proper))

        arrived = Signal(2)
        before = Signal(2)
        m.submodules.crossing = FFSynchronizer(toggles, arrived)
        m.d.sync += before.eq(arrived)
        events = arrived ^ before
        with m.If(self.power_off):
            m.d.sync += [self.detections.eq(0), self.short.eq(0)]
        with m.Elif(events.any()):
            m.d.sync += self.detections.eq(self.detections + 1)
            with m.If(events[1] & ~self.short.all()):
                m.d.sync += self.short.eq(self.short + 1)
        return m
