"""The PM6602's catalogue entry."""

from functools import partial

from ..loads.figures import PM6602_REV1
from ..smbus.options import CLOCK, address_option
from ..spec import ChipType, FaultKind, Option, Port, Reading, Role, Scope
from .datasheet import ADDRESS, REV1, ROWS

_pin_in = partial(Port, role=Role.PIN_IN)
_pin_out = partial(Port, role=Role.PIN_OUT)
_condition = partial(Port, role=Role.CONDITION)

PM6602 = ChipType(
    name="pm6602",
    summary="8-row backlight driver with SMBus",
    family="pm6602",
    component="chipdouble.pm6602.chip:PM6602",
    monitor="chipdouble.pm6602.monitor:Pm6602Monitor",
    link_id=4,
    # A steady level, seven slow time constants, the dark spell, and a dimming period.
    settling_ns=150_000_000,
    readings=(
        Reading(name="sink", width=ROWS, doc="the rows that are on at this instant"),
        Reading(name="rows", width=ROWS, doc="the rows that light in each dimming pulse"),
        Reading(name="brightness", width=8, doc="the level that they are dimmed to"),
        Reading(name="registers", width=40, doc="the five registers, register 0 lowest"),
        Reading(name="fault_o", doc="0 while FAULT is pulled low"),
        Reading(name="transfers", width=16, counter=True, doc="Read Bytes and Write Bytes"),
        Reading(name="naks", width=16, counter=True, doc="bytes for this chip that it NAKed"),
    ),
    channel_names=tuple(f"FB{row + 1}" for row in range(ROWS)),
    ports=(
        _pin_in(
            name="scl",
            label="SCL",
            aliases=("smbclk", "scli", "sclo", "clk", "clock"),
            package_pins=(22,),
            idle=1,
            doc="SMBus clock.",
        ),
        _pin_in(
            name="sda_i",
            label="SDA",
            aliases=("smbdat", "data"),
            package_pins=(23,),
            idle=1,
            shares_pin_with="sda_o",
            doc="The level on the SDA wire, this chip's own pull included.",
        ),
        _pin_in(
            name="pwmi",
            label="PWMI",
            aliases=("pwm",),
            package_pins=(20,),
            idle=1,
            doc="Dimming input.",
        ),
        _pin_in(
            name="en",
            label="EN",
            package_pins=(21,),
            doc="Switches the light while DFSET is grounded, and is ignored otherwise.",
        ),
        _pin_in(
            name="dfset_gnd",
            label="DFSET",
            package_pins=(24,),
            strap=True,
            inverted=True,
            doc="1 if DFSET is grounded: the rows follow PWMI directly.",
        ),
        _pin_in(
            name="pwmo_gnd",
            label="PWMO",
            package_pins=(3,),
            strap=True,
            inverted=True,
            doc="1 if PWMO is grounded: the PWMI filter's corner is 12.225 Hz, not 195.6 Hz.",
        ),
        _pin_out(
            name="sda_o",
            label="SDA",
            package_pins=(23,),
            open_drain=True,
            doc="Open drain: 0 pulls SDA low, 1 releases it.",
        ),
        _pin_out(
            name="fault_o",
            label="FAULT",
            package_pins=(8,),
            open_drain=True,
            doc="Open drain, for the gate of the input P-MOSFET: 0 from turn-on, 1 when off or "
            "locked out.",
        ),
        _pin_out(
            name="sink",
            label="FB",
            width=ROWS,
            package_pins=tuple(range(10, 18)),
            doc="1 while the row's current generator is on. Bit 0 is FB1.",
        ),
        _condition(name="row_open", width=ROWS, doc="1 for an open row."),
        _condition(name="row_unused", width=ROWS, doc="1 for a row whose FB pin is grounded."),
        _condition(
            name="row_short",
            width=2 * ROWS,
            doc="Two bits a row, for the voltage on FB: 0 below 2 V, 1 above 2 V, 2 above 3.3 V, "
            "3 above 8 V.",
        ),
        _condition(name="over_temp", doc="1 overheats the chip, which locks the light out."),
        _condition(name="over_current", doc="1 for input over-current, which locks the light out."),
        _condition(name="power_off", doc="1 removes power and clears all state, without a clock."),
        Port(
            name="brightness",
            role=Role.PROBE,
            width=8,
            doc="The level that the rows are dimmed to, out of 255. 0 when dark.",
        ),
    ),
    options=(
        CLOCK,
        address_option(ADDRESS),
        Option(
            name="dim_hz",
            doc="the dimming oscillator's rate, in Hz",
            default=1000,
            allowed=range(REV1.dimming_hz[0], REV1.dimming_hz[1] + 1),
        ),
        Option(
            name="revision",
            doc="the silicon revision in the ID register",
            default=0,
            allowed=range(8),
        ),
    ),
    faults=(
        FaultKind(name="open", port="row_open", scope=Scope.CHANNEL),
        FaultKind(name="short", port="row_short", scope=Scope.CHANNEL, levels=("1", "2", "3")),
        FaultKind(name="unused", port="row_unused", scope=Scope.CHANNEL),
        FaultKind(name="over-temp", port="over_temp", scope=Scope.CHIP),
        FaultKind(name="over-current", port="over_current", scope=Scope.WHOLE),
        FaultKind(name="power-off", port="power_off", scope=Scope.WHOLE),
    ),
    datasheets={REV1.revision: REV1},
    electrical={REV1.revision: PM6602_REV1},
)
