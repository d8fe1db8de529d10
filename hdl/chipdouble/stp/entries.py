"""The STP chips' catalogue entries."""

from functools import partial

from ..spec import ChipType, FaultKind, Option, Port, Pull, Role, Scope
from . import datasheets
from .datasheets import StpDatasheet

_pin_in = partial(Port, role=Role.PIN_IN)
_pin_out = partial(Port, role=Role.PIN_OUT)
_condition = partial(Port, role=Role.CONDITION)

_FAULTS = (
    FaultKind(name="open", port="led_open", scope=Scope.CHANNEL),
    FaultKind(name="short", port="led_short", scope=Scope.CHANNEL),
    FaultKind(name="over-temp", port="over_temp", scope=Scope.CHIP),
    FaultKind(name="power-off", port="power_off", scope=Scope.WHOLE),
)


def _options(*sheets: StpDatasheet) -> tuple[Option, ...]:
    revisions = tuple(sheet.revision for sheet in sheets)
    return (
        Option(name="chain", doc="chips in cascade", default=1, allowed=range(1, 257)),
        Option(
            name="datasheet",
            doc="the datasheet revision to follow",
            default=max(revisions),
            allowed=revisions,
        ),
    )


def _serial_inputs(*, clk: int, sdi: int, le: int, le_pull: Pull) -> tuple[Port, ...]:
    return (
        _pin_in(
            name="clk",
            label="CLK",
            package_pins=(clk,),
            clocks_logic=True,
            doc="Serial clock. SDI is taken, and SDO changes, on its rising edge.",
        ),
        _pin_in(
            name="sdi",
            label="SDI",
            package_pins=(sdi,),
            doc="Serial data. The last bit in goes to the first output.",
        ),
        _pin_in(
            name="le",
            label="LE",
            package_pins=(le,),
            pull=le_pull,
            clocks_logic=True,
            doc="Latch enable. The latch is transparent while it is high.",
        ),
    )


def _outputs_and_conditions(*, sdo: int, outputs: tuple[int, ...], order: str) -> tuple[Port, ...]:
    per_channel = partial(_condition, width=len(outputs), per_chip=True)
    return (
        _pin_out(
            name="sdo",
            label="SDO",
            package_pins=(sdo,),
            doc="Serial data out: the far end of the shift register. A detection result is 1 for "
            "a good channel.",
        ),
        _pin_out(
            name="sink",
            label="OUT",
            width=len(outputs),
            per_chip=True,
            package_pins=outputs,
            doc=f"1 where the output is switched on, whatever its load. {order}",
        ),
        per_channel(name="led_open", doc="1 for an open line or a short to ground."),
        per_channel(name="led_short", doc="1 for a shorted LED or a short to the LED supply."),
        _condition(
            name="over_temp",
            per_chip=True,
            doc="1 overheats a chip, which switches its outputs off and nothing else.",
        ),
        _condition(name="power_off", doc="1 removes power and clears all state, without a clock."),
        Port(name="detecting", role=Role.PROBE, doc="1 in error detection mode."),
    )


def _single_colour(channels: int, *sheets: StpDatasheet) -> ChipType:
    name = f"STP{channels:02}DP05"
    after_outputs = 5 + channels
    return ChipType(
        name=name.lower(),
        summary=f"{channels}-channel LED driver with error detection",
        family="stp",
        component=f"chipdouble.stp.chips:{name}",
        channel_names=tuple(f"OUT{bit}" for bit in range(channels)),
        ports=(
            *_serial_inputs(clk=3, sdi=2, le=4, le_pull=Pull.DOWN),
            _pin_in(
                name="oe_n",
                label="OE",
                package_pins=(after_outputs,),
                idle=1,
                pull=Pull.UP,
                doc="Output enable, active low. It needs no clock.",
            ),
            *_outputs_and_conditions(
                sdo=after_outputs + 1,
                outputs=tuple(range(5, after_outputs)),
                order="Bit 0 is OUT0.",
            ),
        ),
        options=_options(*sheets),
        faults=_FAULTS,
        datasheets={sheet.revision: sheet for sheet in sheets},
    )


STP08DP05 = _single_colour(8, datasheets.STP08DP05_REV4)
STP16DP05 = _single_colour(16, datasheets.STP16DP05_REV4, datasheets.STP16DP05_REV8)
