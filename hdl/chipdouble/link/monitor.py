"""What each family of chips provides so that the link can look inside it."""

from typing import ClassVar

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..component import ChipComponent
from .protocol import status_widths


class Monitor(wiring.Component):
    """Counts what the host does to `watched`, and takes snapshots. It drives nothing of the chip.

    It is in the `sync` domain, which runs at `clock_hz` and also drives the conditions.

    Members
    -------
    want : In(1)
        Asks for a snapshot. It stays high until `ready`, and then low for many cycles.
    ready : Out(1)
        `status` is complete, and holds still until the next `want`.
    status : Out
        A field for each of the chip's readings.
    """

    SHARES_CLOCK: ClassVar[bool]
    """It reads the chip's own `sync` domain, so the two must be the same."""

    def __init__(self, watched: ChipComponent, *, clock_hz: int) -> None:
        self.watched = watched
        self.clock_hz = clock_hz
        layout = data.StructLayout(status_widths(watched.chip))
        super().__init__({"want": In(1), "ready": Out(1), "status": Out(layout)})
