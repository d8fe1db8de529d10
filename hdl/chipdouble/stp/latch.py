"""A transparent latch, built from flip-flops."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..component import add_domain


class TransparentLatch(wiring.Component):
    """`q` follows `d` while `le` is high, and holds while it is low. `clear` needs no edge.

    `d` is captured in `held` as `le` falls, and bypasses the capture while `le` is high. If `le`
    itself ended the bypass, the old frame would flash until the capture had settled. So the bypass
    is ended by flip-flops on the same edge as the capture, through more logic. A platform can add
    to that margin with a method `delay(m, value)`, which returns `value` a little later.

    `settled` is `q` without that care, and so is faster. It suits flip-flops, but not pins.

    `d` may change only on a rising edge of `clk`, or to 0 during `clear`.
    """

    clk: Signal
    le: Signal
    clear: Signal
    d: Signal
    q: Signal
    settled: Signal
    held: Signal

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "clk": In(1),
                "le": In(1),
                "clear": In(1),
                "d": In(width),
                "q": Out(width),
                "settled": Out(width),
                "held": Out(width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        add_domain(m, "capture", self.le, edge="neg", reset=self.clear)
        # These track the pin, which does not stop while the chip is unpowered.
        add_domain(m, "le_rise", self.le)
        add_domain(m, "le_fall", self.le, edge="neg")
        add_domain(m, "clk_rise", self.clk)

        m.d.capture += self.held.eq(self.d)

        opened = Signal()
        closed = Signal()
        m.d.le_rise += opened.eq(~closed)
        m.d.le_fall += closed.eq(opened)

        # If `le` is high from the start, its first fall has no rise before it.
        clocked_open = Signal()
        ever_closed = Signal()
        m.d.clk_rise += clocked_open.eq(self.le)
        m.d.le_fall += ever_closed.eq(1)

        not_yet_closed = (opened ^ closed) | (clocked_open & ~ever_closed)
        if delay := getattr(platform, "delay", None):
            not_yet_closed = delay(m, not_yet_closed)
        m.d.comb += self.q.eq(Mux(self.le | not_yet_closed, self.d, self.held))
        m.d.comb += self.settled.eq(Mux(self.le, self.d, self.held))
        return m
