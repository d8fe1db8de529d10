"""The design under test: on `start`, it runs ST's error detection on a chain of STP chips."""

from amaranth import Array, Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from chipdouble.stp.datasheets import ENTER_KEY, EXIT_KEY


class LedChecker(wiring.Component):
    """For a 4 MHz clock. Each CLK pulse takes four cycles."""

    def __init__(self, channels: int) -> None:
        control = {"start": In(1), "busy": Out(1), "faulty": Out(channels)}
        pins = {"clk": Out(1), "sdi": Out(1), "le": Out(1), "oe_n": Out(1, init=1), "sdo": In(1)}
        super().__init__(control | pins)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        channels = len(self.faulty)
        # For each CLK pulse: OE, LE, and whether a result bit is on SDO after it.
        script = [
            *((oe_n, le, 0) for oe_n, le in ENTER_KEY),
            *((1, bit == channels - 1, 0) for bit in range(channels)),
            *[(0, 0, 0)] * 3,
            *[(1, 0, 1)] * channels,
            *((oe_n, le, 0) for oe_n, le in EXIT_KEY),
        ]
        pulse = Signal(range(len(script)))
        quarter = Signal(2)
        oe_n, le, reading = (Array(column)[pulse] for column in zip(*script, strict=True))

        m.d.comb += self.sdi.eq(1)
        with m.If(~self.busy):
            m.d.sync += [self.busy.eq(self.start), pulse.eq(0)]
        with m.Else():
            m.d.sync += [quarter.eq(quarter + 1), self.clk.eq(quarter == 1)]
            m.d.sync += [self.oe_n.eq(oe_n), self.le.eq(le)]
            with m.If(quarter == 3):
                m.d.sync += [pulse.eq(pulse + 1), self.busy.eq(pulse != len(script) - 1)]
                with m.If(reading):
                    m.d.sync += self.faulty.eq(Cat(~self.sdo, self.faulty))
        return m
