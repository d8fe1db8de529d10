"""Messages on a bus, read as SMBus protocols."""

from dataclasses import dataclass
from typing import Literal

from ..checker import Event, in_ns
from .decoder import Message


@dataclass(frozen=True)
class Transfer(Event):
    """A Write Byte, a Read Byte, or anything else that was sent to one address."""

    GROUP = "transfers"
    messages: tuple[Message, ...]

    @property
    def time(self) -> int:  # type: ignore[override]
        return self.messages[0].time

    @property
    def address(self) -> int:
        return self.messages[0].address

    @property
    def kind(self) -> Literal["write", "read", "other"]:
        if any(message.cut or message.timed_out for message in self.messages):
            return "other"
        shape = [(message.reading, len(message.data) - 1) for message in self.messages]
        if shape == [(False, 1), (True, 1)] and not self.messages[1].acks[1]:
            return "read"
        return "write" if shape == [(False, 2)] else "other"

    @property
    def register(self) -> int | None:
        first = self.messages[0]
        return first.data[1] if not first.reading and first.data[1:] else None

    @property
    def value(self) -> int | None:
        return None if self.kind == "other" else self.messages[-1].data[-1]

    @property
    def acknowledged(self) -> bool:
        """The target ACKed every byte that it was sent."""
        return all(all(each.acks[:1] if each.reading else each.acks) for each in self.messages)

    def spell(self) -> str:
        """The bytes on the wire. A star marks one that got no ACK."""
        return " ".join(
            ("Sr " if number else "S ")
            + " ".join(f"{b:02X}{'*' * (not a)}" for b, a in zip(each.data, each.acks, strict=True))
            + " (cut off)" * each.cut
            + " (timed out)" * each.timed_out
            for number, each in enumerate(self.messages)
        )

    def describe(self) -> str:
        if self.kind == "other" or not self.acknowledged:
            return f"0x{self.address:02X} {self.spell()}"
        return (
            f"0x{self.address:02X} {self.kind} register 0x{self.register:02X}: 0x{self.value:02X}"
        )

    def to_json(self) -> dict[str, object]:
        return {
            "time_ns": in_ns(self.time),
            "address": self.address,
            "kind": self.kind,
            "register": self.register,
            "value": self.value,
            "acknowledged": self.acknowledged,
            "bytes": self.spell(),
        }


class TransferBuilder:
    """Joins a command to the read that follows it after a repeated START."""

    def __init__(self) -> None:
        self._command: Message | None = None

    def add(self, message: Message, *, last: bool) -> list[Transfer]:
        """The transfers that `message` completes."""
        command, self._command = self._command, None
        if command and message.data and message.reading and message.address == command.address:
            return [Transfer((command, message))]
        done = [Transfer((command,))] if command else []
        if len(message.data) == 2 and not (message.reading or message.cut or last):
            self._command = message
        elif message.data:
            done.append(Transfer((message,)))
        return done
