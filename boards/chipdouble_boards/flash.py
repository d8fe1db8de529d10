"""Handing a bitstream to a board's programmer."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from chipdouble.errors import ChipdoubleError, MissingToolError, ToolFailedError
from chipdouble.spec import Chip
from chipdouble.tools import Progress, silent

from .build import build
from .pins import plan

USB_DEVICES = Path("/sys/bus/usb/devices")


class NoBoardError(ChipdoubleError):
    """The programmer cannot reach the board."""


@dataclass(frozen=True, kw_only=True)
class Programmer:
    program: str
    arguments: tuple[str, ...] = ()
    install: str
    usb_ids: tuple[tuple[str, str], ...]
    cannot_open: str
    """What it prints when the board is absent, and also when it may not open it."""
    note: str = ""


_ICEPROG = Programmer(
    program="iceprog",
    install="Install it with: sudo apt install fpga-icestorm (macOS: brew install icestorm)",
    usb_ids=(("0403", "6010"), ("0403", "6014")),
    cannot_open="Can't find iCE FTDI USB device",
)

PROGRAMMERS = {
    "icebreaker": _ICEPROG,
    "icestick": _ICEPROG,
    "upduino-v3": _ICEPROG,
    "hx8k-evn": replace(
        _ICEPROG,
        arguments=("-S",),
        note="This loads the FPGA's SRAM, so set the board's jumpers for SRAM programming, and "
        "flash again after each loss of power.",
    ),
    "icesugar": Programmer(
        program="icesprog",
        install="Build it from the tools folder of github.com/wuxx/icesugar, or copy the file "
        "that `chipdouble build` writes onto the board's iCELink drive",
        usb_ids=(("1d50", "602b"),),
        cannot_open="iCELink open fail",
    ),
}


@dataclass(frozen=True)
class Flashed:
    command: list[str]
    note: str


def flash(
    chip: Chip,
    board: str | None,
    *,
    pin_file: Path | None = None,
    straps: Mapping[str, int] | None = None,
    host_clock_hz: int | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Flashed:
    """Build if needed, and run the board's programmer. A dry run needs no programmer or board."""
    target = plan(chip, board, pin_file=pin_file, straps=straps).board
    programmer = PROGRAMMERS.get(target.name)
    if programmer is None:
        raise MissingToolError(
            f"chipdouble knows no programmer for the {target.title}; run `chipdouble build`, and "
            "flash the file as the board's own manual says"
        )
    # The variable is the one that amaranth-boards reads.
    program = os.environ.get(programmer.program.upper()) or programmer.program
    if not dry_run and not shutil.which(program):
        raise MissingToolError(f"{program} is not on PATH. {programmer.install}")

    bitstream = build(
        chip,
        board,
        pin_file=pin_file,
        straps=straps,
        host_clock_hz=host_clock_hz,
        progress=progress,
    ).bitstream
    command = [program, *programmer.arguments, str(bitstream)]
    if not dry_run:
        progress(f"Flashing the {target.title}")
        try:
            done = subprocess.run(
                command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
            )
        except OSError as error:
            raise MissingToolError(
                f"cannot run {program}: {error.strerror}. {programmer.install}"
            ) from None
        if programmer.cannot_open in done.stdout:
            raise NoBoardError(_why_not_found(programmer, target.title))
        if done.returncode:
            raise ToolFailedError(f"{program} failed with status {done.returncode}", done.stdout)
    return Flashed(command, programmer.note)


def _why_not_found(programmer: Programmer, title: str) -> str:
    """The programmers do not tell an absent board from a forbidden one, but Linux does."""
    present = {
        (vendor.read_text().strip(), vendor.with_name("idProduct").read_text().strip())
        for vendor in USB_DEVICES.glob("*/idVendor")
    }
    for vendor, product in programmer.usb_ids:
        if (vendor, product) in present:
            return (
                f"the {title} is plugged in, but {programmer.program} has no permission to open "
                "it, or another program has it open. Put this line in "
                "/etc/udev/rules.d/53-chipdouble.rules, and plug the board in again:\n"
                f'  ATTRS{{idVendor}}=="{vendor}", ATTRS{{idProduct}}=="{product}", '
                'MODE="0660", GROUP="plugdev", TAG+="uaccess"'
            )
    return f"no {title} is on USB; plug it in, with a cable that carries data and not only power"
