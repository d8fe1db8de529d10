"""The delays that nextpnr's SDF leaves out, in nanoseconds.

They are from Project IceStorm's `timings_up5k.txt`, `timings_hx1k.txt` and `timings_hx8k.txt`, in
the slow corner, which nextpnr uses too. Each field names the cells whose delays it adds up.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple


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


_HX1K = PadDelays(
    input=Edges(0.590 + 0.617, 0.540 + 0.463),
    global_input=Edges(0.590 + 1.408, 0.540 + 1.254),
    global_mux=Edges(0.154, 0.077),
    output=Edges(2.006 + 2.292, 2.237 + 2.353),
    output_enable=Edges(0.175 + 2.292, 0.210 + 2.353),
    fast_wire=0.83,
    fast_logic=0.85,
)

PAD_DELAYS = {
    "iCE40UP5K": PadDelays(
        input=Edges(0.590 + 0.490, 0.540 + 0.490),
        global_input=Edges(0.590 + 4.371, 0.540 + 2.980),
        global_mux=Edges(0.252, 0.278),
        output=Edges(0.755 + 2.292, 0.768 + 2.353),
        output_enable=Edges(0.456 + 2.292, 0.534 + 2.353),
        fast_wire=0.69,
        fast_logic=0.95,
    ),
    "iCE40HX1K": _HX1K,
    "iCE40HX8K": replace(_HX1K, global_input=Edges(0.590 + 1.862, 0.540 + 1.708)),
}
