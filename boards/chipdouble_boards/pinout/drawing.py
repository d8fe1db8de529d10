"""Draws a pin table as the board's headers, hole by hole, in SVG."""

import textwrap
from collections.abc import Iterator, Mapping
from html import escape

from ..headers import GROUND, Header, Site
from ..pins import LINK_RX, LINK_TX, Drive, Pin, PinTable
from .sheet import describe, package_pin

_PITCH = 26
_MARGIN = 20
_LINE = 18
_LABEL = 180
"""The room for the words beside a hole."""
_PANEL = 2 * (_LABEL + _PITCH)
_WIDTH = 2 * (_PANEL + _MARGIN)
_CHARACTERS = 112
"""In a line of notes."""

_INK, _FAINT, _SUPPLY, _UNUSED = "#1a1a1a", "#666666", "#b3261e", "#ffffff"
_COLOURS = {
    "from the host": "#0b62b0",
    "to the host": "#1a7f37",
    "both ways": "#00747a",
    "LED output": "#a35a00",
    "control link": "#8250df",
}


def draw(table: PinTable) -> str:
    sheet = describe(table)
    parts = [
        _text(_MARGIN, 32, sheet.title, size=18, bold=True),
        _text(_MARGIN, 54, sheet.warning, fill=_SUPPLY),
    ]
    on_headers = {
        site.position
        for each in table.board.headers
        for site in table.board.sites_on(each).values()
    }
    meanings = {_meaning(pin) for pin in table.pins if pin.site.position in on_headers}
    for place, meaning in enumerate(each for each in _COLOURS if each in meanings):
        x, colour = _MARGIN + 140 * place, _COLOURS[meaning]
        parts += [
            f'<circle cx="{x + 6}" cy="74" r="6" fill="{colour}"/>',
            _text(x + 18, 78, meaning),
        ]

    at_position = {pin.site.position: pin for pin in table.pins}
    top = 100
    bottoms = [top, top]
    for header in table.board.headers:
        sites = table.board.sites_on(header)
        if not any(site.position in at_position for site in sites.values()):
            continue
        side = bottoms.index(min(bottoms))
        parts += _header(table, header, sites, at_position, _MARGIN + side * _PANEL, bottoms[side])
        bottoms[side] += (len(header.rows()[0]) + 2) * _PITCH

    y = max(bottoms)
    for note in (*_off_the_headers(table), *sheet.notes):
        for line in textwrap.wrap(note, _CHARACTERS):
            y += _LINE
            parts.append(_text(_MARGIN, y, line))
        y += 4
    height = y + _MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
            f'viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif" font-size="13" role="img">',
            f"<title>{escape(sheet.title)}</title>",
            '<rect width="100%" height="100%" fill="white"/>',
            *parts,
            "</svg>\n",
        ]
    )


def _header(
    table: PinTable,
    header: Header,
    sites: Mapping[int, Site],
    at_position: Mapping[str, Pin],
    left: int,
    top: int,
) -> Iterator[str]:
    """One header on end, pin 1 uppermost, as seen looking into it."""
    rows = header.rows()
    x = left + _LABEL
    name = header.name + (" (bare holes)" if header.bare else "")
    yield _text(x + len(rows) * _PITCH // 2, top + 16, name, anchor="middle", bold=True)
    yield (
        f'<rect x="{x - 2}" y="{top + _PITCH - 2}" width="{len(rows) * _PITCH + 4}" '
        f'height="{len(rows[0]) * _PITCH + 4}" rx="4" fill="#e4e4e4" stroke="{_FAINT}"/>'
    )
    for column, row in enumerate(rows):
        for place, number in enumerate(row):
            site = sites.get(number)
            pin = at_position.get(site.position) if site else None
            words, colour = _legend(table, pin, site, header.labels.get(number, "do not use"))
            mark = (site.pin if site else "") if header.marked else str(number)
            cx = x + column * _PITCH + _PITCH // 2
            cy = top + (place + 1) * _PITCH + _PITCH // 2
            fill = _UNUSED if colour == _FAINT else colour
            corner = 2 if number == 1 else 11
            on_left = column < len(rows) - 1
            beside = (cx - 22, "end") if on_left else (cx + 22, "start")
            yield (
                f'<g><rect x="{cx - 11}" y="{cy - 11}" width="22" height="22" rx="{corner}" '
                f'fill="{fill}" stroke="{colour}"/>'
                + _text(cx, cy + 4, mark, size=11, anchor="middle", fill=_contrast(fill))
                + _text(beside[0], cy + 4, words, anchor=beside[1], fill=colour, bold=bool(pin))
                + "</g>"
            )


def _legend(table: PinTable, pin: Pin | None, site: Site | None, label: str) -> tuple[str, str]:
    """The words beside a hole, and its colour."""
    if pin is not None:
        number = package_pin(table, pin)
        return pin.signal + (f" (chip pin {number})" if number else ""), _COLOURS[_meaning(pin)]
    if site is not None:
        return (f"({site.shared_with})" if site.shared_with else ""), _FAINT
    if label == GROUND:
        return label, _INK
    return label, _SUPPLY if "V" in label else _FAINT


def _meaning(pin: Pin) -> str:
    if pin.port in (LINK_RX, LINK_TX):
        return "control link"
    if pin.drive is Drive.SINK:
        return "LED output"
    if pin.sensed_by:
        return "both ways"
    return "from the host" if pin.drive is Drive.INPUT else "to the host"


def _off_the_headers(table: PinTable) -> Iterator[str]:
    """What the holes cannot show."""
    yield "Each header is drawn looking into it. The square hole is its first."
    if shown := [f"{p.signal} on {p.site.position}" for p in table.pins if p.drive is Drive.LED]:
        yield f"The board's LEDs show {', '.join(shown)}."
    notes: dict[str, list[str]] = {}
    for pin in table.pins:
        if pin.note and pin.port != LINK_RX:
            notes.setdefault(pin.note, []).append(pin.signal)
    for note, signals in notes.items():
        yield f"{', '.join(signals)}: {note}."


def _contrast(fill: str) -> str:
    return _FAINT if fill == _UNUSED else "white"


def _text(
    x: int,
    y: int,
    words: str,
    *,
    fill: str = _INK,
    size: int | None = None,
    anchor: str = "start",
    bold: bool = False,
) -> str:
    if not words:
        return ""
    style = f' font-size="{size}"' if size else ""
    style += f' text-anchor="{anchor}"' if anchor != "start" else ""
    style += ' font-weight="bold"' if bold else ""
    return f'<text x="{x}" y="{y}" fill="{fill}"{style}>{escape(words, quote=False)}</text>'
