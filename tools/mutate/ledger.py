"""Results that are kept between runs."""

import json
from collections.abc import Iterable
from typing import Any

from chipdouble.files import cache_root, digest, write_whole


class Ledger:
    """One JSON file in the cache. A key lists everything that its value depends on."""

    def __init__(self, name: str) -> None:
        self._path = cache_root() / "mutate-results" / f"{name}.json"
        self._entries = json.loads(self._path.read_text()) if self._path.exists() else {}

    def get(self, key: Iterable[str]) -> Any:
        return self._entries.get(digest(key))

    def put(self, key: Iterable[str], value: Any) -> None:
        self._entries[digest(key)] = value
        write_whole(self._path, json.dumps(self._entries))
