"""Finding outside programs, and telling the user that slow work has begun."""

import shutil
from collections.abc import Callable

from .errors import MissingToolError

Progress = Callable[[str], None]
"""Called with a short description, such as "Placing and routing", as each slow step begins."""


def silent(step: str) -> None:
    """The `Progress` that shows nothing."""


def require(program: str, *, apt: str, brew: str | None = None) -> str:
    """Return the path of `program`, or raise with the command that installs it."""
    path = shutil.which(program)
    if path is None:
        macos = f" (macOS: brew install {brew})" if brew else ""
        raise MissingToolError(
            f"{program} is not on PATH. Install it with: sudo apt install {apt}{macos}"
        )
    return path
