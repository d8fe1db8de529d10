"""The five SMBus registers."""

from amaranth import Module, Mux
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ..smbus.target import RegisterPort
from .datasheet import MANUFACTURER_ID, Register


class Control(data.Struct):
    """Register 1."""

    bl_ctl: 1  # type: ignore[valid-type]
    """Switches the light on."""
    pwm_sel: 1  # type: ignore[valid-type]
    """PWM mode: the level is the duty of PWMI."""
    pwm_md: 1  # type: ignore[valid-type]
    """Without `pwm_sel`: the level is register 0 alone, and not scaled by PWMI (DPST)."""


class Status(data.Struct):
    """Register 2."""

    fault: 1  # type: ignore[valid-type]
    """The OR of the other bits, `bl_stat` apart."""
    thrm_shdn: 1  # type: ignore[valid-type]
    ov_curr: 1  # type: ignore[valid-type]
    bl_stat: 1  # type: ignore[valid-type]
    one_ch_sd: 1  # type: ignore[valid-type]
    """At least one row is disabled."""
    two_ch_sd: 1  # type: ignore[valid-type]
    """At least two are."""


class Threshold(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Register 4: the voltage on FB above which a row counts as shorted."""

    VOLTS_8 = 0b00
    VOLTS_3_3 = 0b01
    VOLTS_2 = 0b10
    NO_PROTECTION = 0b11


class RegisterFile(wiring.Component):
    """Stores registers 0, 1 and 4, and reads all five. Reserved bits are not stored.

    Members
    -------
    duty : In(8)
        The measured duty of PWMI, which register 0 reads in PWM mode.
    brightness : Out(8)
        The last value that register 0 accepted.
    brightness_written : Out(1)
        High for the cycle before `brightness` takes a write.
    values : Out
        What each register reads as.
    """

    def __init__(self, *, revision: int) -> None:
        self._id = 0x80 | MANUFACTURER_ID << 3 | revision
        super().__init__(
            {
                "bus": In(RegisterPort()),
                "duty": In(8),
                "status": In(Status),
                "brightness": Out(8, init=0xFF),
                "brightness_written": Out(1),
                "control": Out(Control),
                "threshold": Out(Threshold),
                "values": Out(data.ArrayLayout(8, len(Register))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, values = self.bus, self.values
        # An undefined command is NAKed, so reads and writes need only its low bits.
        index = bus.command[:3]

        m.d.comb += [
            values[Register.BRIGHTNESS].eq(Mux(self.control.pwm_sel, self.duty, self.brightness)),
            values[Register.CONTROL].eq(self.control),
            values[Register.STATUS].eq(self.status),
            values[Register.ID].eq(self._id),
            values[Register.CONFIG].eq(self.threshold),
            bus.defined.eq(~bus.command[3:].any() & (index < len(Register))),
            bus.read_data.eq(values[index]),
            self.brightness_written.eq(
                bus.write & (index == Register.BRIGHTNESS) & ~self.control.pwm_sel
            ),
        ]
        with m.If(self.brightness_written):
            m.d.sync += self.brightness.eq(bus.write_data)
        with m.If(bus.write & (index == Register.CONTROL)):
            m.d.sync += self.control.eq(bus.write_data)
        with m.If(bus.write & (index == Register.CONFIG)):
            m.d.sync += self.threshold.as_value().eq(bus.write_data)
        return m
