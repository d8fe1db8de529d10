"""Faults as users spell them, to and from the values of the condition ports.

`open:3`, `open:OUT3` and, on chip 1 of a chain, `open:OUT3@1` name a channel. `over-temp:1`
names a chip, and `over-temp` all of them. A kind that has levels may end with one.
"""

from collections.abc import Iterable, Mapping

from .errors import InputError, choose
from .spec import Chip, FaultKind, Role, Scope

Conditions = dict[str, int]
"""The value of each condition port."""


def healthy(chip: Chip) -> Conditions:
    return {name: 0 for name, port in chip.ports.items() if port.role is Role.CONDITION}


def with_faults(
    chip: Chip, faults: Iterable[str], present: Mapping[str, int] | None = None
) -> Conditions:
    """The conditions `present` (by default a healthy chip) with `faults` added."""
    conditions = dict(present or healthy(chip))
    for fault in faults:
        port, mask, value = _parse(chip, fault)
        conditions[port] = conditions[port] & ~mask | value
    return conditions


def without_faults(chip: Chip, faults: Iterable[str], present: Mapping[str, int]) -> Conditions:
    """The conditions `present` with `faults` mended."""
    conditions = dict(present)
    for fault in faults:
        port, mask, _ = _parse(chip, fault)
        conditions[port] &= ~mask
    return conditions


def fault_names(chip: Chip, conditions: Mapping[str, int]) -> list[str]:
    """Spell `conditions` as faults that `with_faults` reads back."""
    names = []
    for kind in chip.type.faults:
        value = conditions[kind.port]
        count = _count(chip, kind)
        if kind.scope is not Scope.CHANNEL and value == (1 << count) - 1:
            names.append(kind.name)
            continue
        bits = chip.ports[kind.port].width // count
        for index in range(count):
            if level := value >> index * bits & (1 << bits) - 1:
                suffix = f":{kind.levels[level - 1]}" if level < len(kind.levels) else ""
                names.append(f"{kind.name}:{index}{suffix}")
    return names


def channel_index(chip: Chip, channel: str | int) -> int:
    """The bit of `sink` for a number or a pin name."""
    names = chip.type.channel_names
    text = str(channel).strip().upper()
    pin, in_chain, place = text.partition("@")
    if (index := _number_below(text, chip.channels)) is not None:
        return index
    if (
        pin in names
        and (index := _number_below(place if in_chain else "0", chip.chain)) is not None
    ):
        return index * len(names) + names.index(pin)
    raise InputError(
        f"{chip.name} has no channel {channel!r}; use 0 to {chip.channels - 1}, "
        f"or {chip.channel_name(0)} to {chip.channel_name(chip.channels - 1)}"
    )


def _number_below(text: str, limit: int) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 9 and int(text) < limit else None


def _count(chip: Chip, kind: FaultKind) -> int:
    return {Scope.CHANNEL: chip.channels, Scope.CHIP: chip.chain, Scope.WHOLE: 1}[kind.scope]


def _parse(chip: Chip, fault: str) -> tuple[str, int, int]:
    """The port that `fault` drives, the bits that it covers, and their value."""
    if not isinstance(fault, str):
        raise InputError(f'give each fault as text, such as "open:3", not {fault!r}')
    name, *details = (part.strip() for part in fault.split(":"))
    kinds = {kind.name: kind for kind in chip.type.faults}
    kind = choose(f"{chip.name} fault", name.replace("_", "-"), kinds)
    count = _count(chip, kind)

    if kind.scope is Scope.CHANNEL:
        if not 1 <= len(details) <= (2 if kind.levels else 1):
            level_text = "[:LEVEL]" if kind.levels else ""
            raise InputError(f"spell {fault!r} as {kind.name}:CHANNEL{level_text}")
        bits = chip.ports[kind.port].width // count
        place = channel_index(chip, details[0]) * bits
        level = full = (1 << bits) - 1
        if details[1:]:
            levels = {text: number for number, text in enumerate(kind.levels, start=1)}
            level = choose("level", details[1], levels)
        return kind.port, full << place, level << place

    if not details:
        return kind.port, (1 << count) - 1, (1 << count) - 1
    if kind.scope is Scope.WHOLE:
        raise InputError(f"spell {fault!r} as plain {kind.name}")
    index = _number_below(":".join(details), count)
    if index is None:
        raise InputError(f"{fault!r} names no chip of this chain; use 0 to {count - 1}")
    return kind.port, 1 << index, 1 << index
