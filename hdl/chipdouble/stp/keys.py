"""The two five-clock keys that enter and leave detection mode."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class KeyMatcher(wiring.Component):
    """Watches OE and LE in the `shift` domain. `detecting` changes at a key's fifth edge.

    The keys differ only in LE at the fourth edge, so one matcher serves both. It has a flag for
    each length of prefix, and so finds a key that overlaps a false start.
    """

    oe_n: Signal
    le: Signal
    detecting: Signal

    def __init__(self) -> None:
        super().__init__({"oe_n": In(1), "le": In(1), "detecting": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        matched = Signal(4)
        previous_le = Signal(reset_less=True)  # Read only after a match, which power clears.
        resting = self.oe_n & ~self.le

        m.d.shift += [
            matched[0].eq(resting),
            matched[1].eq(matched[0] & ~self.oe_n & ~self.le),
            matched[2].eq(matched[1] & resting),
            matched[3].eq(matched[2] & self.oe_n),
            previous_le.eq(self.le),
        ]
        with m.If(matched[3] & resting):
            m.d.shift += self.detecting.eq(previous_le)
        return m
