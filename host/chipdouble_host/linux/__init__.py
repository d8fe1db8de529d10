"""A `/dev/i2c-N` for unmodified Linux programs, with a chip's gateware on it."""

import sys

from chipdouble.errors import MissingToolError

if sys.platform != "linux":
    raise MissingToolError("/dev/i2c-N exists only on Linux; use a container or virtual machine")

from .bus import I2cBus, bus_chip
from .program import find_program

__all__ = ["I2cBus", "bus_chip", "find_program"]
