"""The iCE40 parts: their sizes, their PLLs, and the delays that nextpnr's SDF leaves out.

The delays are in nanoseconds, from Project IceStorm's `timings_*.txt`, in the slow corner, which
nextpnr uses too. Each field names the cells whose delays it adds up.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from chipdouble.errors import InputError


class Edges(NamedTuple):
    rise: float
    fall: float


@dataclass(frozen=True, kw_only=True)
class PadDelays:
    input: Edges
    """IO_PAD and PRE_IO, from the package pin to the fabric."""
    global_input: Edges
    """IO_PAD and PRE_IO_GBUF, from the package pin to its own global buffer's output."""
    global_mux: Edges
    """GlobalMux, after every global buffer."""
    output: Edges
    """PRE_IO and IO_PAD, from the fabric to the package pin."""
    output_enable: Edges
    """The same, for the enable of a tristate output."""
    fast_wire: float
    """The SDF gives only the slower edge of a delay. The faster takes at least this share of it
    in LocalMux and InMux, which end every wire and are its most uneven parts."""
    fast_logic: float
    """The same share for a LUT."""


class PllPads(NamedTuple):
    """The package pins whose input paths a PLL's two outputs take over, where they are bonded."""

    a: str
    b: str | None


@dataclass(frozen=True, kw_only=True)
class Device:
    die: str
    """IceStorm's name for it."""
    logic_cells: int
    pads: PadDelays
    plls: Mapping[str, tuple[PllPads, ...]]
    """The usable PLLs in each package that amaranth-boards has a board for."""


_HX1K = PadDelays(
    input=Edges(0.590 + 0.617, 0.540 + 0.463),
    global_input=Edges(0.590 + 1.408, 0.540 + 1.254),
    global_mux=Edges(0.154, 0.077),
    output=Edges(2.006 + 2.292, 2.237 + 2.353),
    output_enable=Edges(0.175 + 2.292, 0.210 + 2.353),
    fast_wire=0.83,
    fast_logic=0.85,
)
_HX8K = replace(_HX1K, global_input=Edges(0.590 + 1.862, 0.540 + 1.708))
_LP1K = PadDelays(
    input=Edges(0.590 + 0.910, 0.540 + 0.682),
    global_input=Edges(0.590 + 2.076, 0.540 + 1.848),
    global_mux=Edges(0.227, 0.114),
    output=Edges(2.956 + 2.292, 3.297 + 2.353),
    output_enable=Edges(0.258 + 2.292, 0.310 + 2.353),
    fast_wire=0.83,
    fast_logic=0.85,
)
_LP8K = replace(_LP1K, global_input=Edges(0.590 + 2.745, 0.540 + 2.517))
_UP5K = PadDelays(
    input=Edges(0.590 + 0.490, 0.540 + 0.490),
    global_input=Edges(0.590 + 4.371, 0.540 + 2.980),
    global_mux=Edges(0.252, 0.278),
    output=Edges(0.755 + 2.292, 0.768 + 2.353),
    output_enable=Edges(0.456 + 2.292, 0.534 + 2.353),
    fast_wire=0.69,
    fast_logic=0.95,
)

DEVICES = {
    "iCE40HX1K": Device(
        die="hx1k",
        logic_cells=1280,
        pads=_HX1K,
        plls={"TQ144": (PllPads("49", "50"),), "VQ100": ()},
    ),
    # The HX4K is an HX8K die, all of which nextpnr uses.
    "iCE40HX4K": Device(
        die="hx8k",
        logic_cells=7680,
        pads=_HX8K,
        plls={"TQ144": (PllPads("49", "52"), PllPads("129", "128"))},
    ),
    "iCE40HX8K": Device(
        die="hx8k",
        logic_cells=7680,
        pads=_HX8K,
        plls={"CT256": (PllPads("R9", "K9"), PllPads("F7", "C8"))},
    ),
    "iCE40LP1K": Device(die="lp1k", logic_cells=1280, pads=_LP1K, plls={"CM36": ()}),
    "iCE40LP8K": Device(
        die="lp8k", logic_cells=7680, pads=_LP8K, plls={"CM81": (PllPads("G4", "H4"),)}
    ),
    "iCE40UP5K": Device(
        die="up5k",
        logic_cells=5280,
        pads=_UP5K,
        plls={"SG48": (PllPads("35", "37"),), "UWG30": (PllPads("B3", None),)},
    ),
}


def device(name: str) -> Device:
    if name not in DEVICES:
        raise InputError(
            f"there are no timing figures for the {name}; use a board with one of "
            f"{', '.join(DEVICES)}"
        )
    return DEVICES[name]
