"""A stand-in as a picture in the terminal."""

import time
from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from chipdouble.faults import channel_index

from .client import StandIn
from .connection import PortBusyError
from .status import Status

_COLOURS = {"R": "bright_red", "G": "bright_green", "B": "bright_blue"}
_PLAIN = "bright_yellow"


def snapshots(
    port: str | None, *, chip: str | None = None, every: float = 0.1
) -> Iterator[Status | None]:
    """Snapshots without end. The port is free between them, and None means that another has it."""
    while True:
        try:
            with StandIn(port, chip=chip) as stand_in:
                status = stand_in.status()
        except PortBusyError:
            status = None
        yield status
        time.sleep(every)


def picture(status: Status | None) -> RenderableType:
    """The LEDs, a row for each chip, and then the faults and the other readings."""
    if status is None:
        return Text("Another program has the port. Waiting for it to finish.", "yellow")
    chip, names = status.chip, status.chip.type.channel_names
    # A dimmed row would flicker from one snapshot to the next, which no eye would see.
    lit = status.sink
    if "rows" in status.readings:
        lit = status.rows if status.brightness else 0
    broken = {
        channel_index(chip, parts[1]): parts[0]
        for parts in (fault.split(":") for fault in status.faults)
        if parts[0] in ("open", "short")
    }

    leds = Table.grid(padding=(0, 1))
    leds.add_row("", *(name.removeprefix("OUT") for name in names), style="dim")
    for place in range(chip.chain):
        cells = []
        for channel, name in enumerate(names, start=place * len(names)):
            if channel in broken:
                cells.append(Text(broken[channel][0].upper(), "bold reverse magenta"))
            elif lit >> channel & 1:
                cells.append(Text("●", _COLOURS.get(name[0], _PLAIN)))
            else:
                cells.append(Text("·", "dim"))
        leds.add_row(f"#{place}", *cells)

    readings = Table.grid(padding=(0, 2))
    readings.add_row("faults", " ".join(status.faults) or "none")
    for name in status.readings:
        readings.add_row(name, Text(status.describe(name), overflow="fold"))
    return Group(
        Text.assemble((chip.slug, "bold"), ("   ● on  · off  O open  S shorted", "dim")),
        leds,
        readings,
        *(Text(f"Warning: {warning}", "yellow") for warning in status.warnings),
    )
