"""From a chip and a board's name to a bitstream that meets the datasheet's timing."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from chipdouble.errors import CheckFailedError, InputError, ToolFailedError
from chipdouble.files import cached, gateware_digest, write_whole
from chipdouble.spec import Chip
from chipdouble.tools import Progress, silent

from . import boards, toolchain
from .boards import Board
from .pins import PinTable, assign
from .timing import limits, sdf
from .timing.devices import PAD_DELAYS
from .timing.limits import Figure
from .timing.paths import NoPathError, Paths
from .top import Top

SEEDS = range(1, 7)
"""The placements to try before giving up on timing."""

_RESULT = "result.json"


@dataclass(frozen=True, kw_only=True)
class Build:
    board: Board
    bitstream: Path
    logic_cells: int
    logic_cells_available: int
    timing: tuple[Figure, ...]
    pins: PinTable
    work_dir: Path
    """The cache folder with the tools' logs, the netlist and the SDF."""


def build(
    chip: Chip, board: str, *, out_dir: Path | None = None, progress: Progress = silent
) -> Build:
    """Write `CHIP-BOARD.bin` into `out_dir`, by default `build`.

    If a tool fails or no placement meets the binding limits, this raises `CheckFailedError`, and
    no bitstream of that name is left.
    """
    target = boards.board(board)
    table = assign(chip, target)
    top = Top(chip, target, table)
    bitstream = (out_dir or Path("build")) / f"{chip.slug}-{target.name}.bin"
    _clear(bitstream)

    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    key: list[str | bytes] = [
        gateware_digest(),
        *sources,
        *toolchain.versions(),
        chip.slug,
        target.name,
        repr(table),
    ]
    folder = cached("bitstream", key, lambda folder: _make(folder, top, progress))
    result = json.loads((folder / _RESULT).read_text())
    write_whole(bitstream, (folder / toolchain.BITSTREAM).read_bytes())
    return Build(
        board=target,
        bitstream=bitstream,
        logic_cells=result["logic_cells"],
        logic_cells_available=result["logic_cells_available"],
        timing=tuple(Figure(**figure) for figure in result["timing"]),
        pins=table,
        work_dir=folder,
    )


def _clear(bitstream: Path) -> None:
    """Remove an earlier build, and refuse an unusable folder before any slow work."""
    try:
        bitstream.parent.mkdir(parents=True, exist_ok=True)
        bitstream.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {bitstream}: {error.strerror}; choose another folder"
        ) from None


def _make(folder: Path, top: Top, progress: Progress) -> None:
    platform = top.board.platform()
    family = limits.FAMILIES[top.chip.type.family]
    progress("Elaborating")
    (folder / toolchain.DESIGN).write_text(top.rtlil())
    (folder / toolchain.CONSTRAINTS).write_text(top.constraints(family.clock_rates(top.chip)))
    toolchain.synthesize(folder, progress)

    for seed in SEEDS:
        routed = toolchain.place_and_route(folder, platform, seed, progress)
        try:
            paths = Paths(sdf.parse(routed.sdf), PAD_DELAYS[platform.device])
            timing = list(family.figures(top.chip, top.table, paths))
            if top.clock is not None:
                period = paths.period(top.clock.CELL)
                timing.append(limits.rate("System clock", top.clock.hz, period))
        except (NoPathError, ValueError) as error:
            raise CheckFailedError(f"cannot check the timing in {folder}: {error}") from None
        misses = [figure for figure in timing if figure.binding and not figure.ok]
        if not misses:
            break
    else:
        listed = "; ".join(f"{m.name} is {m.achieved_text}, not {m.limit_text}" for m in misses)
        advice = " Try a shorter --chain." if top.chip.chain > 1 else ""
        raise ToolFailedError(
            f"{top.chip.slug} misses its timing on the {top.board.title} in all {len(SEEDS)} "
            f"placements.{advice} In the last, {listed}",
            folder / "nextpnr.log",
            lines=8,
        )

    toolchain.pack(folder, progress)
    result = {
        "logic_cells": routed.logic_cells,
        "logic_cells_available": routed.logic_cells_available,
        "timing": [asdict(figure) for figure in timing],
    }
    (folder / _RESULT).write_text(json.dumps(result))
