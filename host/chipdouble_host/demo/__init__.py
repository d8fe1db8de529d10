"""The demo: short cocotb scenes whose every figure is read from the simulated pins."""

import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from chipdouble import catalogue
from chipdouble.spec import Chip
from chipdouble.tools import Progress, silent
from chipdouble_boards.build import Build, build
from chipdouble_tb.runner import run_benches

BOARD = "icebreaker"
STORY_FILE = "CHIPDOUBLE_DEMO_STORY"

_SCENES = (
    ("led_chain", catalogue.chip("stp16dp05", chain=2), "Two STP16DP05 in a chain"),
    ("backlight", catalogue.chip("pm6602"), "A PM6602 on SMBus"),
)


@dataclass(frozen=True)
class Story:
    title: str
    sim: str
    rows: list[list[str]]
    """Each has what was done, and what was seen."""


@dataclass(frozen=True)
class Demo:
    stories: list[Story]
    chip: Chip
    build: Build


def run_demo(*, sim: str | None = None, progress: Progress = silent) -> Demo:
    """Play each scene, and build the first one's chip into `build/`."""
    stories = []
    for module, chip, title in _SCENES:
        with tempfile.TemporaryDirectory() as folder:
            rows = Path(folder) / "story.json"
            result = run_benches(
                chip,
                sim=sim,
                modules=[f"{__name__}.{module}"],
                env={STORY_FILE: str(rows)},
                progress=progress,
            )
            result.check()
            stories.append(Story(title, result.sim, json.loads(rows.read_text())))
    chip = _SCENES[0][1]
    return Demo(stories, chip, build(chip, BOARD, progress=progress))


def tell(rows: list[tuple[str, str]]) -> None:
    """Hand a scene's rows from the simulator back to `run_demo`."""
    Path(os.environ[STORY_FILE]).write_text(json.dumps(rows))
