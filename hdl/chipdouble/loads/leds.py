"""What hangs on one output of an STP chip, and what flows through it."""

import enum
import math
from dataclasses import dataclass

from ..errors import InputError
from .quantities import Span, tidy


class Fault(enum.StrEnum):
    """The four switches of ST's detection circuit."""

    OPEN = "open"
    """SW-1: the line is broken, or nothing is fitted."""
    SHORTED_LED = "shorted-led"
    """SW-2: one LED of the string is bridged."""
    SHORT_TO_SUPPLY = "short-to-supply"
    """SW-3a: the output touches the LED supply."""
    SHORT_TO_GROUND = "short-to-ground"
    """SW-3b: the output touches ground."""


@dataclass(frozen=True, kw_only=True)
class LedString:
    """`count` LEDs of `forward_volts` each and a resistor, from a supply to an output."""

    supply_volts: float
    forward_volts: float
    count: int = 1
    series_ohms: float = 0

    def __post_init__(self) -> None:
        Span(0, math.inf, "V").check("supply_volts", self.supply_volts)
        Span(0, math.inf, "V").check("forward_volts", self.forward_volts)
        Span(0, math.inf, "ohms").check("series_ohms", self.series_ohms)
        if type(self.count) is not int or self.count < 1:
            raise InputError(f"count must be a whole number from 1, not {self.count!r}")

    def operating_point(
        self, fault: Fault | None, *, set_ma: float, dropout_volts: float
    ) -> tuple[float, float]:
        """The milliamperes into an output that is on, and the volts on it.

        An LED drops `forward_volts` at any current. The output sinks `set_ma` from
        `dropout_volts` up, and is a resistor below.
        """
        if fault in (Fault.OPEN, Fault.SHORT_TO_GROUND):
            return 0, 0
        volts, ohms = self.supply_volts, 0.0
        if fault is not Fault.SHORT_TO_SUPPLY:
            working = self.count - (fault is Fault.SHORTED_LED)
            volts, ohms = max(volts - working * self.forward_volts, 0), self.series_ohms
        amps = min(set_ma / 1000, volts / (ohms + 1000 * dropout_volts / set_ma))
        return tidy(1000 * amps), tidy(volts - amps * ohms)
