"""The slow tick that paces the PWMI filter and every long timer."""

import math

from .datasheet import REV1

FILTER_SHIFT = 6
"""Each step of the filter closes 1/64 of the gap."""

TICK_HZ = 2 * math.pi * REV1.filter_hz / -math.log(1 - 2**-FILTER_SHIFT)
"""About 78 kHz: one filter step a tick gives the datasheet's faster corner."""


def ticks(nanoseconds: float) -> int:
    return round(nanoseconds * TICK_HZ / 1e9)
