"""A pin table as its user reads it: rows of text, and a drawing of the headers."""

from collections.abc import Mapping
from pathlib import Path

from chipdouble.files import write_whole
from chipdouble.spec import Chip

from ..pins import plan
from .drawing import draw
from .sheet import Pinout, Row, describe

__all__ = ["Pinout", "Row", "describe", "draw", "pinout"]


def pinout(
    chip: Chip,
    board: str | None,
    *,
    pin_file: Path | None = None,
    straps: Mapping[str, int] | None = None,
    svg: Path | None = None,
) -> Pinout:
    """The wiring of the bitstream that `build` makes of the same arguments, drawn into `svg`."""
    table = plan(chip, board, pin_file=pin_file, straps=straps)
    if svg is not None:
        write_whole(Path(svg), draw(table))
    return describe(table)
