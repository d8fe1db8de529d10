"""Memory and time of `chipdouble check` on a recording, and on one ten times as long.

The recording is of 2,500 frames a second into an STP16DP05, clocked at 1 MHz and sampled at 20 MHz.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from chipdouble.errors import CheckFailedError
from chipdouble.tools import Progress, require

from . import Result

SAMPLE_NS = 50
FRAME_SAMPLES = 8000
HALF_CLOCK_SAMPLES = 10
FRAME = 0xA5C3
PINS = ("CLK", "SDI", "LE")

# One frame, as half clocks. Bit 0 is CLK, bit 1 SDI and bit 2 LE.
_STEPS = [0, *((FRAME >> n & 1) << 1 | clk for n in range(15, -1, -1) for clk in (0, 1)), 0, 4, 0]
_SAMPLES = bytes(s for s in _STEPS for _ in range(HALF_CLOCK_SAMPLES)).ljust(FRAME_SAMPLES, b"\0")

# A process inherits the peak memory of the one that starts it, so a small one stands between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(used.ru_utime + used.ru_stime, peak, file=sys.stderr)
"""


def _steps(frames: int) -> Iterator[tuple[int, int]]:
    """Each step's time in nanoseconds, and its sample."""
    for frame in range(frames):
        for n, sample in enumerate(_STEPS):
            yield (frame * FRAME_SAMPLES + n * HALF_CLOCK_SAMPLES) * SAMPLE_NS, sample


def _rows() -> list[str]:
    return [f"{sample & 1},{sample >> 1 & 1},{sample >> 2}\n" for sample in range(8)]


def _write_session(path: Path, frames: int) -> None:
    probes = "".join(f"probe{n}={pin}\n" for n, pin in enumerate(PINS, 1))
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("metadata", f"[device 1]\nsamplerate=20 MHz\nunitsize=1\n{probes}")
        for number, start in enumerate(range(0, frames, 1000), 1):
            archive.writestr(f"logic-1-{number}", _SAMPLES * min(1000, frames - start))


def _write_saleae(path: Path, frames: int) -> None:
    rows = _rows()
    with path.open("w") as file:
        file.write(f"Time [s],{','.join(PINS)}\n")
        file.writelines(f"{ns / 1e9:.9f},{rows[sample]}" for ns, sample in _steps(frames))


def _write_sigrok_csv(path: Path, frames: int) -> None:
    frame = "".join(map(_rows().__getitem__, _SAMPLES))
    with path.open("w") as file:
        file.write(f"; Samplerate: 20 MHz\n{','.join(PINS)}\n")
        file.writelines([frame] * frames)


def _dump(flag: str) -> Callable[[Path, int], None]:
    def write(path: Path, frames: int) -> None:
        half = HALF_CLOCK_SAMPLES * SAMPLE_NS
        steps = " ".join(f"{{le, sdi, clk}} = {sample}; #{half};" for sample in _STEPS)
        rest = FRAME_SAMPLES * SAMPLE_NS - len(_STEPS) * half
        path.with_name("tb.v").write_text(
            f"""`timescale 1ns / 1ns
            module tb; reg clk, sdi, le; initial begin
              $dumpfile("{path.name}"); $dumpvars; repeat ({frames}) begin {steps} #{rest}; end
            end endmodule"""
        )
        for program, *arguments in (["iverilog", "-o", "tb", "tb.v"], ["vvp", "tb", flag]):
            command = [require(program, apt="iverilog"), *arguments]
            subprocess.run(command, cwd=path.parent, check=True, capture_output=True)

    return write


# Each format's writer, and the samples in its longer recording.
FORMATS = {
    "sigrok .sr": (_write_session, 100_000_000),
    "VCD": (_dump("-vcd"), 100_000_000),
    "FST": (_dump("-fst"), 100_000_000),
    "Saleae CSV": (_write_saleae, 100_000_000),
    "sigrok CSV": (_write_sigrok_csv, 10_000_000),
}


def _check(path: Path, frames: int) -> tuple[float, float]:
    """Seconds of processor time, and the megabytes of the largest process."""
    command = [sys.executable, "-m", "chipdouble_host", "check", str(path), "--chip", "stp16dp05"]
    done = subprocess.run(
        [sys.executable, "-c", _METER, *command, "--json"], capture_output=True, text=True
    )
    found = [] if done.returncode else json.loads(done.stdout)["frames"]
    if [int(frame["value"], 16) for frame in found] != [FRAME] * frames:
        raise CheckFailedError(f"`chipdouble check` did not find the {frames} frames, and no fault")
    seconds, peak = map(float, done.stderr.split())
    return seconds, peak / 1e6


def measure(progress: Progress) -> Iterator[Result]:
    for name, (write, samples) in FORMATS.items():
        progress(f"Checking recordings as {name}")
        runs = []
        for frames in (samples // FRAME_SAMPLES // 10, samples // FRAME_SAMPLES):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "recording.dump"), frames)
                runs.append(_check(path, frames))
        (short_seconds, short_peak), (seconds, peak) = runs
        what = f"`chipdouble check`, {samples // 10**6} million samples as {name}"
        detail = f"{short_peak:.3g} MB for a tenth"
        if name == "FST":
            peak, detail = 2 * peak, f"two processes of at most {peak:.3g}; {detail}"
        yield Result(what, peak, "MB", 300, detail=detail)
        detail = f"{seconds:.3g} s against {short_seconds:.3g} s"
        yield Result(
            f"{what}, against a tenth", seconds / short_seconds, "times", 12, detail=detail
        )
