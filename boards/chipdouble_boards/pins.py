"""Which signal of a chip goes on which pin of a board. The top and the printed table follow it."""

import enum
from dataclasses import dataclass

from chipdouble.errors import InputError
from chipdouble.spec import Chip, Port, Pull, Role

from .boards import Board, Site

CHANNELS = "sink"
"""The port whose bits are the chip's current sinks."""


class Drive(enum.Enum):
    INPUT = "in"
    OUTPUT = "out"
    OPEN_DRAIN = "open drain"
    """Pulls low while the port is 0."""
    SINK = "pulls low when on"
    """Pulls low while the port is 1."""
    LED = "lit when on"


@dataclass(frozen=True, kw_only=True)
class Pin:
    """One bit of a port, on one pin of the FPGA."""

    signal: str
    """The datasheet's name."""
    port: str
    bit: int = 0
    drive: Drive
    site: Site
    sensed_by: str | None = None
    """The input port that reads this open-drain wire."""
    pull: Pull = Pull.NONE
    """The real chip's resistor. An iCE40 has pull-ups only."""
    inverted: bool = False
    """The port is 1 while the pin is low."""
    global_buffer: bool = False
    """The pin drives a clock network directly."""

    @property
    def pad(self) -> str:
        """The name of the FPGA's top-level port."""
        return f"pin{self.site.pin}"

    @property
    def cell(self) -> str:
        """The name of its I/O cell, in the netlist and so in the timing data."""
        return f"{self.pad}_cell"

    @property
    def note(self) -> str:
        if self.pull is Pull.DOWN:
            return "add a pull-down: an iCE40 has none"
        if self.inverted:
            return "pulled up: ground it, or leave it open"
        return "pulled up" if self.pull is Pull.UP else ""


@dataclass(frozen=True)
class PinTable:
    pins: tuple[Pin, ...]
    left_out: tuple[str, ...]
    """The outputs for which no header pin remained."""

    def of(self, port: str) -> list[Pin]:
        """The header pins that carry `port`."""
        return [
            pin
            for pin in self.pins
            if port in (pin.port, pin.sensed_by) and pin.drive is not Drive.LED
        ]


def assign(chip: Chip, board: Board) -> PinTable:
    """Place the host's pins, then as many outputs as fit, and show the first ones on LEDs."""
    free = board.header_sites()
    readers = {p.shares_pin_with: p.name for p in chip.ports.values() if p.shares_pin_with}
    host_bits = [
        (port, bit)
        for port in chip.ports.values()
        if port.role in (Role.PIN_IN, Role.PIN_OUT)
        and port.name != CHANNELS
        and not port.shares_pin_with
        for bit in range(port.width)
    ]
    if len(host_bits) > len(free):
        raise InputError(
            f"{chip.name} needs {len(host_bits)} pins for its host, and the {board.title} has "
            f"{len(free)}; choose a larger board"
        )

    clocks = [(port, bit) for port, bit in host_bits if port.clocks_logic]
    capable = [site for site in free if site.pin in board.global_pins]
    on_globals = dict(zip(clocks, capable, strict=False))
    free = [site for site in free if site not in on_globals.values()]

    pins = [
        Pin(
            signal=(port.label or port.name) + (str(bit) if port.width > 1 else ""),
            port=port.name,
            bit=bit,
            drive=_drive(port),
            site=on_globals.get((port, bit)) or free.pop(0),
            sensed_by=readers.get(port.name),
            pull=Pull.UP if port.inverted else port.pull,
            inverted=port.inverted,
            global_buffer=(port, bit) in on_globals,
        )
        for port, bit in host_bits
    ]
    for drive, sites in ((Drive.SINK, free), (Drive.LED, board.led_sites())):
        pins += [
            Pin(signal=chip.channel_name(bit), port=CHANNELS, bit=bit, drive=drive, site=site)
            for bit, site in enumerate(sites[: chip.channels])
        ]
    return PinTable(tuple(pins), tuple(map(chip.channel_name, range(len(free), chip.channels))))


def _drive(port: Port) -> Drive:
    if port.is_input:
        return Drive.INPUT
    return Drive.OPEN_DRAIN if port.open_drain else Drive.OUTPUT
