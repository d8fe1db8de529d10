"""The STP chips' datasheet figures. Times are in nanoseconds, from the 3.3 V columns."""

from dataclasses import dataclass, replace

# OE and LE at five rising CLK edges, from the tables on entering and leaving detection mode.
ENTER_KEY = ((1, 0), (0, 0), (1, 0), (1, 1), (1, 0))
EXIT_KEY = ((1, 0), (0, 0), (1, 0), (1, 0), (1, 0))

DETECTION_CLOCKS = 3
"""The fewest clocks with OE low that ST allows for a detection."""
DETECTION_NS = 1000
"""The shortest time from OE falling to the last of them."""


@dataclass(frozen=True, kw_only=True)
class Delay:
    """The longest delay to a pin that rises, and to one that falls."""

    rise: float
    fall: float

    @property
    def longest(self) -> float:
        return max(self.rise, self.fall)


@dataclass(frozen=True, kw_only=True)
class StpDatasheet:
    revision: int

    # What the host must provide: Table 6.
    clk_max_hz: int
    clk_width: float
    """The high phase. Some revisions ask for more than half a period at their own top rate."""
    le_width: float
    oe_width: float
    sdi_setup: float
    sdi_hold: float
    le_setup: float

    # What the chip provides: Table 8.
    clk_to_sdo: Delay
    clk_to_out: Delay
    le_to_out: Delay
    oe_to_out: Delay


STP08DP05_REV4 = StpDatasheet(
    revision=4,
    clk_max_hz=30_000_000,
    clk_width=20,
    le_width=20,
    oe_width=200,
    sdi_setup=7,
    sdi_hold=4,
    le_setup=15,
    clk_to_sdo=Delay(rise=28.6, fall=32.5),
    clk_to_out=Delay(rise=46.8, fall=11.7),
    le_to_out=Delay(rise=49.4, fall=5.2),
    oe_to_out=Delay(rise=54, fall=7.8),
)

STP16DP05_REV8 = StpDatasheet(
    revision=8,
    clk_max_hz=30_000_000,
    clk_width=8,
    le_width=6,
    oe_width=100,
    sdi_setup=10,
    sdi_hold=5,
    le_setup=10,
    clk_to_sdo=Delay(rise=32, fall=38),
    clk_to_out=Delay(rise=65, fall=25),
    le_to_out=Delay(rise=77, fall=20),
    oe_to_out=Delay(rise=77, fall=18),
)

STP16DP05_REV4 = replace(
    STP16DP05_REV8,
    revision=4,
    clk_width=20,
    le_width=20,
    oe_width=200,
    sdi_setup=20,
    sdi_hold=15,
    le_setup=15,
    clk_to_sdo=Delay(rise=20, fall=25),
    clk_to_out=Delay(rise=105, fall=50),
    le_to_out=Delay(rise=90, fall=40),
    oe_to_out=Delay(rise=105, fall=35),
)
