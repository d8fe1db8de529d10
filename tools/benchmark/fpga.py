"""Logic cells and clock rates."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from amaranth.back import verilog

from chipdouble import catalogue
from chipdouble.smbus.target import SmbusTarget
from chipdouble.tools import Progress, silent
from chipdouble.verilog import export
from chipdouble_boards import toolchain
from chipdouble_boards.boards import BOARDS
from chipdouble_boards.build import build

from . import Result

CELL_TARGETS = {"stp08dp05": 60, "stp16dp05": 100, "stp24dp05": 300, "pm6602": 650}


def _on_hx8k(text: str, top: str, *, seeds: int) -> tuple[int, float]:
    """Cells, and the median rate of the slowest clock, from the tools' default settings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "top.v").write_text(text)
        script = f"read_verilog top.v; synth_ice40 -top {top} -json top.json"
        toolchain.run("yosys", ["-p", script], folder, "Synthesizing", silent)
        rates = []
        for seed in range(1, seeds + 1):
            arguments = f"--hx8k --package ct256 --json top.json --report out.json --seed {seed}"
            toolchain.run("nextpnr", arguments.split(), folder, "Placing", silent)
            report = json.loads((folder / "out.json").read_text())
            rates.append(min(clock["achieved"] for clock in report["fmax"].values()))
    return report["utilization"]["ICESTORM_LC"]["used"], statistics.median(rates)


def area(progress: Progress) -> Iterator[Result]:
    for name, target in CELL_TARGETS.items():
        progress(f"Placing {name} on an HX8K")
        cells, _ = _on_hx8k(export(catalogue.chip(name)), name, seeds=1)
        yield Result(f"{name.upper()} on an HX8K", cells, "cells", target)
    progress("Placing the SMBus target on an HX8K")
    text = verilog.convert(SmbusTarget(address=0x2C, clock_hz=12_000_000), name="target")
    cells, mhz = _on_hx8k(text, "target", seeds=3)
    yield Result("SMBus target alone", cells, "cells", 145)
    yield Result("SMBus target alone", mhz, "MHz", 160, at_least=True)


def clock_rates(progress: Progress) -> Iterator[Result]:
    chips = [catalogue.chip(name) for name in catalogue.CHIPS]
    for board in BOARDS:
        ratios = {}
        for chip in (chip for chip in chips if "clk" in chip.ports):
            progress(f"Building {chip.name} for {board}")
            with tempfile.TemporaryDirectory() as folder:
                timing = build(chip, board, out_dir=Path(folder)).timing
            rate = next(figure for figure in timing if figure.name == "CLK rate")
            ratios[chip.name.upper()] = rate.achieved / rate.limit
        worst = min(ratios, key=ratios.__getitem__)
        what = f"CLK rate on {board}, over the datasheet's"
        yield Result(what, ratios[worst], "times", 2, at_least=True, detail=f"{worst}, the lowest")
