"""The errors that a user is meant to read. Each message names the cause and the way out."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


class ChipdoubleError(Exception):
    """Base of them all. The command line prints it and exits with `exit_status`."""

    exit_status = 2


class InputError(ChipdoubleError, ValueError):
    """An argument or a file cannot be used."""


class MissingToolError(ChipdoubleError):
    """A program or package is not installed."""


class CheckFailedError(ChipdoubleError):
    """A bench, a build or a check ran and failed."""

    exit_status = 1


class ToolFailedError(CheckFailedError):
    """An outside tool failed. The message ends with the end of its log."""

    def __init__(self, what: str, log: Path | str, *, lines: int = 25) -> None:
        text = log if isinstance(log, str) else log.read_text(errors="replace")
        source = "its output" if isinstance(log, str) else log
        tail = "\n".join(f"  {line}" for line in text.splitlines()[-lines:])
        super().__init__(f"{what}. The end of {source}:\n{tail}")


def choose(kind: str, name: str, choices: Mapping[str, T]) -> T:
    """Look `name` up in any letter case, or refuse it and list the valid choices."""
    for key, value in choices.items():
        if key.lower() == name.strip().lower():
            return value
    raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}")
