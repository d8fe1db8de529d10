"""The STP24DP05's frames: from colours to the order of `sink`, and from there to the wire's."""

import functools
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple, Self

from chipdouble.errors import InputError
from chipdouble.stp.datasheets import CHANNELS_PER_COLOUR, COLOURS

_CHIP_BITS = len(COLOURS) * CHANNELS_PER_COLOUR


class Colours(NamedTuple):
    """A frame by colour. Each has a byte a chip, with channel 1 of the nearest chip in bit 0."""

    red: int = 0
    green: int = 0
    blue: int = 0

    @classmethod
    def of(cls, frame: int) -> Self:
        """Split a value that is in the order of `sink`."""
        banks = frame.to_bytes(frame.bit_length() // 8 + 1, "little")
        return cls(*(int.from_bytes(banks[n :: len(COLOURS)], "little") for n in range(3)))

    def frame(self, chain: int = 1) -> int:
        """The value of `sink` that shows these colours on `chain` chips."""
        bits = chain * CHANNELS_PER_COLOUR
        banks = bytearray(len(COLOURS) * chain)
        for bank, (name, value) in enumerate(self._asdict().items()):
            if not 0 <= value < 1 << bits:
                raise InputError(f"{name}={value:#x} does not fit in {bits} bits, 8 for each chip")
            banks[bank :: len(COLOURS)] = value.to_bytes(chain, "little")
        return int.from_bytes(banks, "little")


class BitOrder:
    """Turns frames into words for the shift register, whose bit 0 is the last in, and back."""

    def __init__(self, one_chip: Sequence[int], chain: int) -> None:
        """`one_chip` is the bit of `sink` at each place of one chip's register."""
        channels = [chip * _CHIP_BITS + bit for chip in range(chain) for bit in one_chip]
        places = sorted(range(len(channels)), key=channels.__getitem__)
        self._spell = f"{{:0{len(channels)}b}}".format
        # These pick from binary digits, which come top bit first.
        self._to_wire = itemgetter(*(~channel for channel in reversed(channels)))
        self._to_sink = itemgetter(*(~place for place in reversed(places)))

    def to_wire(self, frame: int) -> int:
        return int("".join(self._to_wire(self._spell(frame))), 2)

    def to_sink(self, word: int) -> int:
        return int("".join(self._to_sink(self._spell(word))), 2)


@functools.lru_cache(maxsize=16)
def bit_order(one_chip: tuple[int, ...], chain: int) -> BitOrder:
    return BitOrder(one_chip, chain)
