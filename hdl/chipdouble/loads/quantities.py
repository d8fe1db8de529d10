"""Ranges and tables that refuse what they do not cover."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real

from ..errors import InputError


def tidy(value: float) -> float:
    """Drop binary rounding, so that 5 V less 2.8 V is on a 2.2 V limit and not past it."""
    return round(value, 9)


@dataclass(frozen=True)
class Span:
    """A range that includes both ends."""

    low: float
    high: float
    unit: str = ""

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{self.low:g} {self.unit}".rstrip() + " or more"
        ends = f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"
        return f"{ends} {self.unit}".rstrip()

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def check(self, name: str, value: object, source: str = "") -> float:
        """Return `value` if it is a number in this range, and raise `InputError` if not."""
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number ({self}), not {value!r}")
        number = float(value)
        if not math.isfinite(number) or number not in self:
            why = f" ({source})" if source else ""
            raise InputError(f"{name} must be {self}{why}, not {number:g}")
        return number


def interpolate(table: Mapping[float, float], x: float) -> float:
    """Read a table along straight lines between its rows, and never beyond them."""
    if x in table:
        return table[x]
    for (x0, y0), (x1, y1) in pairwise(sorted(table.items())):
        if x0 < x < x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    raise InputError(f"{x:g} is outside a table that runs from {min(table):g} to {max(table):g}")


def covered(table: Mapping[float, object], unit: str) -> Span:
    return Span(min(table), max(table), unit)
