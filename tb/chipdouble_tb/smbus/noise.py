"""Noise on the lines, laid over any sequence of an `SmbusHost`."""

import itertools
import random
from collections.abc import Callable
from typing import TypeVar

from ..sequence import NS, US, Batch, PinSequence

T = TypeVar("T")

SCL, SDA = 1, 2
"""Each line's bit in a host's steps."""
SPIKE = 50 * NS
_RISE, _FALL = 1000 * NS, 300 * NS  # SMBus 2.0's slowest edges.

_Steps = list[tuple[int, int]]


class Spikes:
    """A train of 50 ns pulses on one line, which drifts through the SCL period.

    `missed` holds the 50 ns slots of that period in which no pulse has begun yet.
    """

    def __init__(self, line: int, period: int) -> None:
        self.missed = set(range(period // SPIKE))
        self._line = line
        self._gap = (period + 37 * NS) // round(period / (5 * US)) - SPIKE
        self._on, self._left = False, self._gap
        self._levels, self._since_fall = SCL | SDA, period

    def over(self, sequence: PinSequence[T]) -> PinSequence[T]:
        return _rewritten(sequence, self._split)

    def _split(self, levels: int, wait: int) -> _Steps:
        if self._levels & ~levels & SCL:
            self._since_fall = 0
        self._levels = levels
        steps = []
        while wait:
            span = min(wait, self._left)
            steps.append((levels ^ self._line * self._on, span))
            wait -= span
            self._left -= span
            self._since_fall += span
            if not self._left:
                self._on = not self._on
                self._left = SPIKE if self._on else self._gap
                if self._on:
                    self.missed.discard(self._since_fall // SPIKE)
        return steps


def chatter(sequence: PinSequence[T], lines: int, rng: random.Random) -> PinSequence[T]:
    """Make each edge of `lines` bounce for as long as the slowest legal edge. Start when idle."""
    before = SCL | SDA

    def split(levels: int, wait: int) -> _Steps:
        nonlocal before
        moved, before = (before ^ levels) & lines, levels
        steady_for = max(wait - (_RISE if moved & levels else _FALL), 0)
        steps: _Steps = []
        while moved and wait - steady_for > 2 * SPIKE:
            for bounce in (levels, levels ^ moved):
                steps.append((bounce, rng.randint(10 * NS, SPIKE)))
                wait -= steps[-1][1]
        return [*steps, (levels, wait)]

    return _rewritten(sequence, split)


def _rewritten(sequence: PinSequence[T], split: Callable[[int, int], _Steps]) -> PinSequence[T]:
    """Play each step as several. The host sees the last of them that is free of noise."""
    try:
        batch = next(sequence)
        while True:
            steps: _Steps = []
            sampled = []
            for levels, wait in zip(batch.levels, itertools.cycle(batch.waits)):
                parts = split(levels, wait) or [(levels, wait)]
                clean = [place for place, part in enumerate(parts) if part[0] == levels]
                sampled.append(len(steps) + max(clean, default=0))
                steps += parts
            noisy, waits = zip(*steps, strict=True)
            seen = yield Batch(batch.pins, bytes(noisy), waits, batch.watch)
            batch = sequence.send(bytes(seen[place] for place in sampled) if seen else b"")
    except StopIteration as end:
        result: T = end.value
        return result
