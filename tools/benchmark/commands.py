"""How long a warm command takes."""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from chipdouble.tools import Progress, require

from . import Result


def _median_seconds(*arguments: str) -> float:
    command = [str(Path(sys.executable).with_name("chipdouble")), *arguments]
    times = []
    for _ in range(8):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])  # The first fills the caches.


def measure(progress: Progress) -> Iterator[Result]:
    progress("Timing the commands")
    yield Result("`chipdouble --help`", _median_seconds("--help"), "s", 0.3)
    i2cget = shutil.which("i2cget", path="/usr/sbin") or require("i2cget", apt="i2c-tools")
    seconds = _median_seconds("run", "pm6602", "--", i2cget, "-y", "1", "0x2c", "3")
    yield Result("`chipdouble run pm6602 -- i2cget`", seconds, "s", 1)
