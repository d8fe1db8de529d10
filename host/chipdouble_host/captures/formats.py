"""Telling a recording's format from its first bytes."""

import re
from fractions import Fraction
from pathlib import Path

from chipdouble.errors import InputError

from . import text
from .capture import Capture
from .csv_rows import CsvCapture
from .fst import FstCapture, is_fst
from .sigrok import SigrokCapture
from .timebase import FASTEST_HZ, SLOWEST_HZ
from .vcd import VcdCapture

_FORMATS = "a sigrok .sr, VCD, FST or CSV file"
_OTHER_FORMATS = {
    b"\x1f\x8b": "is packed with gzip; unpack it first",
    b"BZh9": "is packed with bzip2; unpack it first",
    b"\xfd7zXZ": "is packed with xz; unpack it first",
    b"<SALEAE>": "is a Saleae binary export; export the raw data as CSV",
    b"GHDLwave": "is a GHW dump; run GHDL with --fst or --vcd",
    b"\x13\x80\x00\x01": "is an LXT2 dump; run vvp with -fst or -vcd",
    b"\x01\x38\x00\x04": "is an LXT dump; run vvp with -fst or -vcd",
    b"\xd0\xcf\x11\xe0": "is an Office document; save the sheet as CSV",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
}
_VCD_KEYWORD = re.compile(
    r"^[ \t]*\$(date|version|comment|timescale|scope|var|enddefinitions)\b",
    re.IGNORECASE | re.MULTILINE,
)


def open_capture(path: Path, *, sample_rate_hz: float | None = None) -> Capture:
    """Read the header of the recording at `path`, whatever its suffix.

    `sample_rate_hz` is needed where a file has no time base. Where it has times but no rate,
    it sets only `resolution`. A rate that the file states comes first.
    """
    if sample_rate_hz is not None and not SLOWEST_HZ <= sample_rate_hz <= FASTEST_HZ:
        raise InputError(f"--sample-rate is {sample_rate_hz:g} Hz; give 0.001 Hz to 1000 GHz")
    rate = None if sample_rate_hz is None else Fraction(str(sample_rate_hz))
    head = _head(path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return SigrokCapture(path, rate)
    if is_fst(head):
        return FstCapture(path, rate)
    for magic, advice in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(f"{path} {advice}")

    start, encoding = text.decode(head), text.encoding_of(head)
    if not start.strip():
        raise InputError(f"{path} is empty; record or export it again")
    if "\0" in start[:1024]:
        raise InputError(f"{path} is binary data of an unknown kind; give {_FORMATS}")
    reader = VcdCapture if _VCD_KEYWORD.search(start) else CsvCapture
    capture = reader(path, encoding, rate)
    if encoding == text.LEGACY_ENCODING and not all(map(str.isascii, capture.channels)):
        capture.notes.append("The file is not UTF-8, so its names were read as Windows-1252.")
    return capture


def _head(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give {_FORMATS}")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device; save the recording to a file first")
        with path.open("rb") as file:
            return file.read(text.HEAD_BYTES)
    except OSError as error:
        raise text.unreadable(path, error) from None
