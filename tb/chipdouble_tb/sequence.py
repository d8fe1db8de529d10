"""Timed pin changes: the form in which every bus protocol is written, once.

A sequence is a generator that knows no simulator. It yields batches of steps, and is sent what
the watched pin showed after each step. An adapter's `play` method runs it and returns its
result. Batches are packed so that a compiled model can take thousands of edges in one call.
"""

import itertools
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

# Every time in this package is a whole number of picoseconds.
NS = 1_000
US = 1_000_000
MS = 1_000_000_000
SECOND = 1_000_000_000_000


@dataclass(frozen=True)
class Batch:
    """Steps that each set some one-bit inputs together, wait, and then sample one port.

    For an input that shares its wire with an open-drain output, the level is the host's side
    of the wire, and watching that input gives the level of the wire itself.
    """

    pins: tuple[str, ...]
    """Up to eight inputs. Others keep their level."""
    levels: bytes
    """A byte for each step. Bit n is the level of `pins[n]`."""
    waits: tuple[int, ...]
    """The wait after each step. If there are more steps than waits, the waits repeat."""
    watch: str | None = None
    """A one-bit port. The reply has a byte, 0 or 1, for each step; without it, it is empty."""

    def steps(self) -> Iterator[tuple[dict[str, int], int]]:
        """Each step's levels by name, and its wait."""
        for packed, wait in zip(self.levels, itertools.cycle(self.waits)):
            yield {pin: packed >> bit & 1 for bit, pin in enumerate(self.pins)}, wait


PinSequence = Generator[Batch, bytes, T]


def play(sequence: PinSequence[T], play_batch: Callable[[Batch], bytes]) -> T:
    """Run a sequence on an adapter that does not need to await, and return its result."""
    try:
        batch = next(sequence)
        while True:
            batch = sequence.send(play_batch(batch))
    except StopIteration as end:
        result: T = end.value
        return result


def drive(wait: int = 0, **levels: int) -> PinSequence[None]:
    """Set some pins together, or none, and wait."""
    packed = sum(bool(level) << bit for bit, level in enumerate(levels.values()))
    yield Batch(tuple(levels), bytes([packed]), (wait,))


def sample(port: str, *, after: int = 0) -> PinSequence[int]:
    """Wait, and read a one-bit port."""
    seen = yield Batch((), b"\0", (after,), port)
    return seen[0]
