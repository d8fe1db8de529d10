"""The pins with a special duty on each iCE40 package, from Project IceStorm's chip database."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Package:
    global_pins: frozenset[str]
    """Pins with their own global buffer: `.gbufpin`."""
    pll_pins: frozenset[str]
    """Pins whose input path carries a PLL's output while that PLL is in use: `PLLOUT_A`."""
    open_drain_pins: frozenset[str]
    """The UltraPlus's three LED pins, which cannot drive high."""


def _package(global_pins: str, *, pll: str, open_drain: str = "") -> Package:
    return Package(*(frozenset(pins.split()) for pins in (global_pins, pll, open_drain)))


PACKAGES: dict[tuple[str, str], Package] = {
    ("iCE40HX1K", "TQ144"): _package("20 21 49 50 93 94 128 129", pll="49"),
    ("iCE40HX1K", "VQ100"): _package("13 15 33 34 62 63 89 90", pll="33"),
    ("iCE40HX4K", "TQ144"): _package("20 21 49 52 93 94 128 129", pll="49 129"),
    ("iCE40HX8K", "CT256"): _package("C8 F7 G1 H11 H16 J3 K9 R9", pll="F7 R9"),
    ("iCE40LP1K", "CM36"): _package("A3 B3 B4 C1 C5 D1 F2", pll="F2"),
    ("iCE40LP8K", "CM81"): _package("C4 C5 D3 D8 E3 E8 G4 H4", pll="C4 G4"),
    ("iCE40UP5K", "SG48"): _package("20 23 35 37 41 44", pll="35", open_drain="39 40 41"),
    ("iCE40UP5K", "UWG30"): _package("A2 B3 C5 D3 F2 F4 F5", pll="B3", open_drain="A5 B5 C5"),
}
"""By a platform's `device` and `package`."""
