"""The cells of a CSV export: splitting a line, and reading a level or a time."""

import csv
import functools
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from .capture import LEVELS, Level
from .timebase import PS_PER_SECOND

CELL_LEVELS: dict[str, Level] = {
    **{name: LEVELS[name] for name in "01xz"},
    **dict.fromkeys(("low", "false"), 0),
    **dict.fromkeys(("high", "true"), 1),
    # A spreadsheet's number format. A voltage has more decimals, or other values.
    **{f"{n}{point}{zeros}": n for n in (0, 1) for point in ".," for zeros in ("0", "00")},
    # The same with an exponent, which is also what NumPy writes.
    **{f"{n:.{decimals}e}": n for n in (0, 1) for decimals in range(19)},
}

_NUMBER = re.compile(
    r"[-+]?(?=[.,]?\d)\d{0,20}(?:[.,](\d{0,30}))?(?:[eE]([-+]?0?\d{1,2}))?", re.ASCII
)
_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,30}))? ?(Z|[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    if separator == " ":
        line = line.strip().replace(" [", "[").replace(" (", "(")
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether `cell` belongs in a row of samples, and not in a header."""
    return cell.lower() in CELL_LEVELS or _NUMBER.fullmatch(cell) is not None or is_date(cell)


def read_number(cell: str) -> Decimal | None:
    return Decimal(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def read_date(cell: str) -> int | None:
    """Picoseconds since 1970 from an ISO 8601 date. `datetime` alone stops at microseconds."""
    match = _DATE.fullmatch(cell)
    if not match or (seconds := _whole_seconds(match[1] + (match[3] or "Z"))) is None:
        return None
    return seconds * PS_PER_SECOND + int((match[2] or "")[:12].ljust(12, "0"))


def last_digits(cells: Sequence[str]) -> list[int]:
    """The power of ten to which each of a column's times was rounded.

    Any one may have lost its last zeros, so the longest of its kind speaks for it.
    """
    forms = [_decimals_and_exponent(cell) for cell in cells]
    plain = max((decimals for decimals, exponent in forms if exponent is None), default=0)
    scientific = max((decimals for decimals, exponent in forms if exponent is not None), default=0)
    # Times given an exponent later keep their first rounding, so no finer digit is ever used.
    used = [
        int(number.normalize().as_tuple().exponent)
        for cell, (_, exponent) in zip(cells, forms, strict=True)
        if exponent is not None and (number := read_number(cell))
    ]
    finest = min([-plain, *used])
    return [
        -plain if exponent is None else max(finest, exponent - scientific) for _, exponent in forms
    ]


def _decimals_and_exponent(cell: str) -> tuple[int, int | None]:
    if match := _NUMBER.fullmatch(cell):
        return len(match[1] or ""), int(match[2]) if match[2] else None
    match = _DATE.fullmatch(cell)
    return len(match[2] or "") if match else 0, None


@functools.lru_cache(maxsize=4)
def _whole_seconds(text: str) -> int | None:
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        return None
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(seconds=1)
