"""From two raw bus lines to clean clock edges, STARTs and STOPs."""

import math

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

SPIKE_NS = 50
"""Pulses up to this long are ignored."""
HOLD_NS = 300
"""How long before SCL falls SDA may move, and how long after it ours must not."""


class SpikeFilter(wiring.Component):
    """Synchronises `i`, and passes a level on once `samples` in a row agree.

    `changing` is high in the cycle before `o` changes.
    """

    def __init__(self, samples: int) -> None:
        self._samples = samples
        super().__init__({"i": In(1), "o": Out(1), "changing": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        history = Signal(1 + self._samples)
        m.d.sync += history.eq(Cat(self.i, history[:-1]))
        samples = history[1:]  # The first stage may be metastable.
        m.d.comb += self.changing.eq((samples.all() & ~self.o) | (~samples.any() & self.o))
        m.d.sync += self.o.eq(self.o ^ self.changing)
        return m


class LineDecoder(wiring.Component):
    """Reports what the bus did, once it has stayed still for a moment.

    The lines are taken as a pair, and only after neither has moved for `HOLD_NS` plus the most
    that spikes can shift their edges. SDA and SCL that move close together, in either order,
    are therefore one event: a clock edge, and never a START or a STOP. The same wait gives the
    data hold time to whatever acts on `scl_fell`.

    Each strobe is high for one cycle, and at most one is high at a time. `scl` and `sda` are the
    settled levels, and have their new values by then. After reset SCL counts as low, so waking
    on a busy or an idle bus shows no START.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._samples = clock_hz * SPIKE_NS // 10**9 + 2
        # A spike can delay one line's edge by twice its length, and advance the other's by once.
        self._settling = math.ceil(clock_hz * HOLD_NS / 10**9) + 3 * (self._samples - 1) + 1
        strobes = {name: Out(1) for name in ("scl_rose", "scl_fell", "start", "stop")}
        super().__init__({"scl_i": In(1), "sda_i": In(1), "scl": Out(1), "sda": Out(1), **strobes})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scl_filter = scl = SpikeFilter(self._samples)
        m.submodules.sda_filter = sda = SpikeFilter(self._samples)
        m.d.comb += [scl.i.eq(self.scl_i), sda.i.eq(self.sda_i)]

        still = Signal(range(self._settling))
        settled = still == self._settling - 1
        m.d.sync += still.eq(still + 1)
        # SDA is free to move while SCL is low, and must not put off the report of SCL's fall.
        with m.If(scl.changing | (sda.changing & scl.o) | settled):
            m.d.sync += still.eq(0)

        with m.If(settled):
            m.d.sync += [self.scl.eq(scl.o), self.sda.eq(sda.o)]
        stayed_high = settled & self.scl & scl.o
        m.d.sync += [
            self.scl_rose.eq(settled & ~self.scl & scl.o),
            self.scl_fell.eq(settled & self.scl & ~scl.o),
            self.start.eq(stayed_high & self.sda & ~sda.o),
            self.stop.eq(stayed_high & ~self.sda & sda.o),
        ]
        return m
