"""What the circuits of all chips share: heat, and values given by chip or by channel."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import InputError, choose
from ..faults import channel_index
from ..spec import Chip
from .figures import Thermal
from .quantities import Span, tidy
from .report import Channel, Die

T = TypeVar("T")

EVERY_CHANNEL = "*"


@dataclass(frozen=True, kw_only=True)
class Circuit:
    package: str | None = None
    """Needed where the chip comes in several, unless `die_celsius` is given."""
    ambient_celsius: float = 25
    duty: float = 1
    """The share of the time that the outputs are on. It affects only the heat."""
    die_celsius: float | Sequence[float] | None = None
    """In place of the estimate: one for all, or one for each chip of a chain."""

    def _dies(
        self,
        chip: Chip,
        thermal: Thermal,
        lit: Sequence[Iterable[Channel]],
        other_watts: Sequence[float],
    ) -> tuple[Die, ...]:
        """Each chip's die, from the channels that heat it and whatever else does."""
        ambient = thermal.ambient.check("ambient_celsius", self.ambient_celsius, "ST's range")
        duty = Span(0, 1).check("duty", self.duty)
        watts = [
            duty * sum(channel.watts for channel in channels) + other
            for channels, other in zip(lit, other_watts, strict=True)
        ]
        resistance = self._thermal_resistance(chip, thermal)
        if self.die_celsius is not None:
            given = by_chip(chip, "die_celsius", self.die_celsius)
            celsius = [Span(-273.15, math.inf, "°C").check("die_celsius", each) for each in given]
        elif resistance is not None:
            celsius = [tidy(ambient + each * resistance) for each in watts]
        else:
            raise InputError(
                f"the temperature of {chip.name} depends on its package; give package= "
                f"({', '.join(thermal.packages)}) or die_celsius="
            )
        return tuple(
            Die(watts=power, celsius=heat, overheated=heat >= thermal.shutdown_celsius)
            for power, heat in zip(watts, celsius, strict=True)
        )

    def _thermal_resistance(self, chip: Chip, thermal: Thermal) -> float | None:
        if self.package is not None:
            return choose(f"{chip.name} package", str(self.package), thermal.packages)
        first, *others = thermal.packages.values()
        return None if others else first

    def _heat_warnings(self, thermal: Thermal, dies: Sequence[Die]) -> Iterator[str]:
        if thermal.to_case and self.die_celsius is None:
            yield "this revision's thermal resistance is junction-to-case; it is used as to ambient"
        for place, die in enumerate(dies):
            if die.celsius not in thermal.operating:
                yield (
                    f"chip {place} is at {die.celsius:.0f} °C, outside the operating range of "
                    f"{thermal.operating}; shutdown is typically at {thermal.shutdown_celsius:g} °C"
                )


def by_chip(chip: Chip, name: str, value: object) -> list[Any]:
    """A value for each chip of the chain, from one for all or a list."""
    if isinstance(value, str) or not isinstance(value, Sequence):
        return [value] * chip.chain
    if len(value) != chip.chain:
        raise InputError(
            f"{name} has {len(value)} values for a chain of {chip.chain}; "
            "give one for each chip, or one without a list"
        )
    return list(value)


def by_channel(
    chip: Chip, name: str, values: Mapping[Any, T], banks: Sequence[str] = ()
) -> dict[int, T]:
    """Values by bit of `sink`. A channel's own key beats its bank's, and that beats `"*"`."""
    if not isinstance(values, Mapping):
        raise InputError(f"{name} must be a dict whose keys are channels, not {values!r}")
    given: dict[str | int, T] = {}
    for key, value in values.items():
        text = str(key).strip().upper()
        target = text if text in (EVERY_CHANNEL, *banks) else channel_index(chip, key)
        if target in given:
            raise InputError(f"{name} names {key!r} twice; remove one")
        given[target] = value
    return {
        index: given[key]
        for index in range(chip.channels)
        for key in (EVERY_CHANNEL, bank_of(chip, index, banks), index)
        if key in given
    }


def bank_of(chip: Chip, index: int, banks: Sequence[str]) -> str:
    return next((bank for bank in banks if chip.channel_name(index).startswith(bank)), "")


def require_all(chip: Chip, name: str, given: Iterable[int]) -> None:
    if missing := set(range(chip.channels)).difference(given):
        raise InputError(
            f"{name} has nothing for {chip.channel_name(min(missing))}; "
            f'name it, or add a "{EVERY_CHANNEL}" key for all other channels'
        )
