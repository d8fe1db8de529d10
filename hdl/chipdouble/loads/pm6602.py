"""The rows of a PM6602."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, choose
from ..spec import Chip
from .circuit import EVERY_CHANNEL, Circuit, by_channel, require_all
from .figures import Pm6602Figures
from .quantities import Span, tidy
from .report import Channel, Die, Report, Verdict

_DEAD_ROWS = {Verdict.OPEN: "the string is broken", Verdict.UNUSED: "FB is grounded"}


@dataclass(frozen=True, kw_only=True)
class Pm6602Circuit(Circuit):
    """Keys of `fb_volts` and `faults` are `"*"`, a pin name or a bit of `sink`.

    The datasheet has no formula for ISET or the boost's output, so current and volts are given.
    """

    row_ma: float
    fb_volts: float | Mapping[Any, float]
    faults: Mapping[Any, str] = field(default_factory=dict)
    """Rows that are `"open"` or `"unused"`."""
    threshold_volts: float | None = 8
    """What the firmware sets VTH to, `None` for no protection. `row_short` is the same for all."""
    boost_watts: float = 0
    """The converter's loss inside the chip."""

    def solve(self, chip: Chip) -> Report:
        figures = chip.electrical
        if not isinstance(figures, Pm6602Figures):
            raise InputError(f"{chip.name} is not a PM6602")
        figures.row_ma.check("row_ma", self.row_ma, "ST's range")
        boost_watts = Span(0, math.inf, "W").check("boost_watts", self.boost_watts)
        if self.threshold_volts not in (*figures.short_volts, None):
            raise InputError(
                f"threshold_volts must be {', '.join(map(str, figures.short_volts))} or None, "
                f"not {self.threshold_volts!r}"
            )
        kinds = {verdict.value: verdict for verdict in _DEAD_ROWS}
        dead = {
            index: choose("row fault", str(name), kinds)
            for index, name in by_channel(chip, "faults", self.faults).items()
        }
        fb = self.fb_volts if isinstance(self.fb_volts, Mapping) else {EVERY_CHANNEL: self.fb_volts}
        volts = by_channel(chip, "fb_volts", fb)
        require_all(chip, "fb_volts", [*volts, *dead])

        rows = tuple(
            self._dead_row(chip, index, dead[index])
            if index in dead
            else self._row(chip, figures, index, volts[index])
            for index in range(chip.channels)
        )
        # The chip switches a shorted row off.
        lit = [row for row in rows if row.verdict is not Verdict.SHORT]
        dies = self._dies(chip, figures.thermal, [lit], [boost_watts])
        warnings = (*_warnings(figures, rows, dies[0]), *self._heat_warnings(figures.thermal, dies))
        return Report(chip=chip, channels=rows, dies=dies, warnings=warnings)

    def _dead_row(self, chip: Chip, index: int, verdict: Verdict) -> Channel:
        return Channel(
            name=chip.channel_name(index),
            set_ma=self.row_ma,
            current_ma=0,
            volts=0,
            verdict=verdict,
            reason=_DEAD_ROWS[verdict],
            at_best=f"{verdict}:{index}",
            at_worst=f"{verdict}:{index}",
        )

    def _row(self, chip: Chip, figures: Pm6602Figures, index: int, given: float) -> Channel:
        name, limit = chip.channel_name(index), self.threshold_volts
        volts = tidy(figures.fb_volts.check(f"fb_volts of {name}", given, "the absolute maximum"))
        passed = sum(volts > threshold for threshold in figures.short_volts)
        reached = sum(volts >= threshold for threshold in figures.short_volts)
        if passed != reached:
            verdict, reason = Verdict.UNCERTAIN, "is exactly on one of VTH's thresholds"
        elif limit is None:
            verdict, reason = Verdict.GOOD, "is ignored, with protection off"
        elif volts > limit:
            verdict, reason = Verdict.SHORT, f"is above the threshold of {limit:g} V"
        else:
            verdict, reason = Verdict.GOOD, f"is below the threshold of {limit:g} V"
        return Channel(
            name=name,
            set_ma=self.row_ma,
            current_ma=self.row_ma if volts > 0 else 0,
            volts=volts,
            verdict=verdict,
            reason=f"{volts:.4g} V {reason}",
            at_best=f"short:{index}:{passed}" if passed else None,
            at_worst=f"short:{index}:{reached}" if reached else None,
        )


def _warnings(figures: Pm6602Figures, rows: Sequence[Channel], die: Die) -> Iterator[str]:
    for row in rows:
        if row.volts > figures.boost_max_volts:
            yield f"{row.name} is above the boost's highest output, {figures.boost_max_volts:g} V"
        if row.volts <= 0 and row.verdict not in _DEAD_ROWS:
            yield f'{row.name} has no voltage, so no current; list it as "open" or "unused"'
    if die.watts > figures.max_watts:
        yield f"{die.watts:.2f} W is above the absolute maximum of {figures.max_watts:g} W"
