"""Reads a pin file: a short TOML file that names a board, moves pins and fixes straps."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chipdouble.errors import InputError

FORMAT = 1
MAX_BYTES = 64 * 1024

_KEYS = ("format", "board", "platform", "pins", "straps")
_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, kw_only=True)
class PinFile:
    """What the file says. `pins.plan` checks the names in it against the chip and the board."""

    board: str | None = None
    platform: str | None = None
    pins: Mapping[str, str] = field(default_factory=dict)
    """Each signal's place: a header position, or an FPGA pin."""
    straps: Mapping[str, object] = field(default_factory=dict)


def read(path: Path) -> PinFile:
    """Raises `InputError`, whose message leaves it to the caller to name the file."""
    content = _parse(_text(path))
    _check_format(content)
    for key in content:
        if key not in _KEYS:
            raise InputError(
                f"unknown key {key!r}; the keys are format, board and platform, then the tables "
                "[pins] and [straps]"
            )
    if "board" in content and "platform" in content:
        raise InputError("it has both board and platform; keep one")
    pins = _entry(content, "pins", dict, "a table, under the line [pins]") or {}
    for signal, place in pins.items():
        if type(place) not in (str, int):
            raise InputError(
                f'{signal} must be a position such as "J2 pin 1", or an FPGA pin, not {place!r}'
            )
    return PinFile(
        board=_entry(content, "board", str, "a name in quotes"),
        platform=_entry(content, "platform", str, "a name in quotes"),
        pins={signal: str(place) for signal, place in pins.items()},
        straps=_entry(content, "straps", dict, "a table, under the line [straps]") or {},
    )


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"it is over {MAX_BYTES // 1024} KiB, the limit for a pin file")
    encoding = next((name for mark, name in _ENCODINGS if data.startswith(mark)), "utf-8-sig")
    # Every name is ASCII, so a legacy code page can only garble a comment.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError("it is not text in UTF-8; save it as that")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text + "\n")  # Without it, an error in the last line has no number.
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        where = f" in {line[:60]!r}" if line else ""
        raise InputError(
            f"this is not valid TOML: {error}{where}. Give each key once, with text in quotes"
        ) from None


def _check_format(content: Mapping[str, Any]) -> None:
    version = content.get("format")
    if version is None:
        strange = [key for key in content if key not in _KEYS]
        found = f", but has the unknown key {strange[0]!r}" if strange else ""
        raise InputError(f"it has no format{found}; begin it with the line: format = {FORMAT}")
    if type(version) is not int or version < 1:
        raise InputError(f"format must be the number {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(
            f"it has format {version}, and this release reads up to format {FORMAT}; "
            "upgrade chipdouble"
        )


def _entry(content: Mapping[str, Any], key: str, kind: type, wanted: str) -> Any:
    value = content.get(key)
    if value is not None and not isinstance(value, kind):
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return value
