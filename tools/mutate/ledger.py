"""Results that are kept between runs."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from chipdouble.files import cache_root, digest


class Ledger:
    """A file in the cache, with a line for each result. A key lists all that its value rests on."""

    def __init__(self, name: str) -> None:
        self._path = cache_root() / "mutate-results" / f"{name}.jsonl"
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()
        self._entries: dict[str, Any] = {}
        for line in self._path.read_text().splitlines():
            with suppress(ValueError):  # An interrupted run may have cut it short.
                self._entries.update([json.loads(line)])

    def get(self, key: Iterable[str]) -> Any:
        return self._entries.get(digest(key))

    def put(self, key: Iterable[str], value: Any) -> None:
        name = digest(key)
        self._entries[name] = value
        with self._path.open("a") as file:
            file.write("\n" + json.dumps([name, value]))
