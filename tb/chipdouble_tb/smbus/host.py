"""What a host does on an SMBus, from single bits to whole transfers, as sequences."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Literal, Self

from chipdouble.errors import CheckFailedError, InputError

from ..sequence import NS, SECOND, Batch, PinSequence

Stage = Literal["address", "command", "data", "read address"]

_SCL, _SDA = 1, 2


class NakError(CheckFailedError):
    """A byte was not acknowledged. The host has already sent its STOP."""

    def __init__(self, stage: Stage, byte: int) -> None:
        super().__init__(f"the {stage} byte 0x{byte:02X} was not acknowledged")
        self.stage = stage
        self.byte = byte


@dataclass(frozen=True, kw_only=True)
class SmbusTiming:
    """A host's timing, in picoseconds. The defaults meet SMBus 2.0 at 100 kHz."""

    low: int = 5000 * NS
    high: int = 5000 * NS
    data_hold: int = 300 * NS
    """From SCL falling to SDA moving. If negative, SDA moves that long before SCL falls."""
    start_setup: int = 4700 * NS
    start_hold: int = 4000 * NS
    stop_setup: int = 4000 * NS
    bus_free: int = 4700 * NS

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name != "data_hold" and getattr(self, field.name) <= 0:
                raise InputError(f"{field.name} must be a positive time in picoseconds")
        if not -min(self.high, self.start_hold) < self.data_hold < self.low:
            raise InputError("data_hold must be shorter than the SCL phase that it falls in")

    @classmethod
    def at(cls, scl_hz: float, **changes: int) -> Self:
        """A square clock at `scl_hz`, with `changes` to any field."""
        if scl_hz <= 0:
            raise InputError(f"scl_hz must be positive, not {scl_hz!r}")
        half = math.ceil(SECOND / scl_hz / 2)
        # The clock pulse that holds a repeated START is no shorter than the others.
        start_setup = max(cls.start_setup, half - cls.start_hold)
        return replace(cls(low=half, high=half, start_setup=start_setup), **changes)


class SmbusHost:
    """Sequences for an SMBus host. Give them to an adapter's `play`.

    `start`, `bits`, `send_byte`, `receive_byte` and `stop` can be called in any order, so
    malformed traffic is easy to write. Each begins by taking SCL low (except a START on an idle
    bus) and ends with SCL high. Addresses are in seven bits.
    """

    def __init__(
        self, timing: SmbusTiming | None = None, *, scl: str = "scl", sda: str = "sda_i"
    ) -> None:
        self.timing = timing or SmbusTiming()
        self._pins = (scl, sda)
        self._sda = 1
        self._idle = True

    def start(self) -> PinSequence[None]:
        """A START, or a repeated START if there has been no STOP since the last."""
        timing = self.timing
        steps = [] if self._idle else self._clock(1, timing.start_setup)
        self._sda, self._idle = 0, False
        yield self._batch([*steps, (_SCL, timing.start_hold - self._early)])

    def stop(self) -> PinSequence[None]:
        """A STOP, and the bus-free time after it."""
        steps = self._clock(0, self.timing.stop_setup)
        self._sda, self._idle = 1, True
        yield self._batch([*steps, (_SCL | _SDA, self.timing.bus_free)])

    def bits(self, levels: Iterable[int], *, stall: int = 0) -> PinSequence[list[int]]:
        """A clock for each level, 1 releasing SDA. Returns the wire's level in each.

        `stall` lengthens each low phase.
        """
        high = self.timing.high - self._early
        steps = [step for level in levels for step in self._clock(level, high, stall)]
        self._idle = False
        seen = yield self._batch(steps)
        return list(seen[2::3])

    def send_byte(self, byte: int) -> PinSequence[bool]:
        """Eight bits and the ACK clock. Returns whether the byte was acknowledged."""
        _check(byte, 0xFF, "a byte")
        seen = yield from self.bits([*(byte >> place & 1 for place in range(7, -1, -1)), 1])
        return not seen[-1]

    def receive_byte(self, *, ack: bool = False) -> PinSequence[int]:
        """Eight bits, answered by a NAK unless `ack` is set."""
        seen = yield from self.bits([*[1] * 8, int(not ack)])
        return sum(bit << 7 - place for place, bit in enumerate(seen[:8]))

    def write_byte(self, address: int, command: int, data: int) -> PinSequence[None]:
        """The Write Byte protocol. Raises `NakError`."""
        _check(data, 0xFF, "a byte")
        yield from self._select(address, command)
        yield from self._send("data", data)
        yield from self.stop()

    def read_byte(self, address: int, command: int) -> PinSequence[int]:
        """The Read Byte protocol. Raises `NakError`."""
        yield from self._select(address, command)
        yield from self.start()
        yield from self._send("read address", address << 1 | 1)
        data = yield from self.receive_byte()
        yield from self.stop()
        return data

    def _select(self, address: int, command: int) -> PinSequence[None]:
        _check(address, 0x7F, "a seven-bit address")
        _check(command, 0xFF, "a command byte")
        yield from self.start()
        yield from self._send("address", address << 1)
        yield from self._send("command", command)

    def _send(self, stage: Stage, byte: int) -> PinSequence[None]:
        if not (yield from self.send_byte(byte)):
            yield from self.stop()
            raise NakError(stage, byte)

    @property
    def _early(self) -> int:
        """How much of a high phase is left to the next clock, whose SDA moves in it."""
        return max(0, -self.timing.data_hold)

    def _clock(self, sda: int, high: int, stall: int = 0) -> list[tuple[int, int]]:
        """Three steps that take SCL low, move SDA, and take SCL high."""
        hold, low = self.timing.data_hold, self.timing.low + stall
        old, new = self._sda * _SDA, bool(sda) * _SDA
        self._sda = bool(sda)
        if hold > 0:
            return [(old, hold), (new, low - hold), (_SCL | new, high)]
        first = (_SCL | new, -hold) if hold else (new, 0)
        return [first, (new, low), (_SCL | new, high)]

    def _batch(self, steps: list[tuple[int, int]]) -> Batch:
        levels = bytes(level for level, _ in steps)
        return Batch(self._pins, levels, tuple(wait for _, wait in steps), self._pins[1])


def _check(value: int, most: int, what: str) -> None:
    if not 0 <= value <= most:
        raise InputError(f"{what} is 0 to 0x{most:X}, not {value:#x}")
