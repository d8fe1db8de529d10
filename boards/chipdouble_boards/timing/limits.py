"""What each family of chips promises its host, measured on a routed design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from chipdouble.spec import Chip
from chipdouble.stp.datasheets import Delay, StpDatasheet

from ..pins import CHANNELS, Drive, PinTable
from .paths import Paths


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One result of the analysis, beside its limit."""

    name: str
    limit: float
    achieved: float
    unit: str = "ns"
    at_least: bool = False
    """The limit is a floor. Otherwise it is a ceiling."""
    binding: bool = True
    """A miss fails the build."""

    @property
    def ok(self) -> bool:
        return self.achieved >= self.limit if self.at_least else self.achieved <= self.limit

    @property
    def limit_text(self) -> str:
        return f"{'at least' if self.at_least else 'at most'} {self.limit:g} {self.unit}"

    @property
    def achieved_text(self) -> str:
        return f"{self.achieved:.1f} {self.unit}"


def rate(name: str, limit_hz: float, period_ns: float) -> Figure:
    return Figure(
        name=name, limit=limit_hz / 1e6, achieved=1e3 / period_ns, unit="MHz", at_least=True
    )


@dataclass(frozen=True, kw_only=True)
class FamilyTiming:
    clock_rates: Callable[[Chip], dict[str, float]]
    """The rate in Hz to which place-and-route constrains each clock pin, by port."""
    figures: Callable[[Chip, PinTable, Paths], Iterator[Figure]]


def _stp_figures(chip: Chip, table: PinTable, paths: Paths) -> Iterator[Figure]:
    sheet: StpDatasheet = chip.datasheet
    clk, sdi, le, sdo = (table.of(port)[0].cell for port in ("clk", "sdi", "le", "sdo"))

    def tighter(delay: Delay) -> float:
        # The analysis gives one figure for both edges.
        return min(delay.rise, delay.fall)

    yield rate("CLK rate", sheet.clk_max_hz, paths.period(clk))
    yield Figure(name="SDI setup", limit=sheet.sdi_setup, achieved=paths.setup(sdi, clk))
    yield Figure(name="SDI hold", limit=sheet.sdi_hold, achieved=paths.hold(sdi, clk))
    yield Figure(
        name="CLK to SDO", limit=tighter(sheet.clk_to_sdo), achieved=paths.delay([clk], [sdo])
    )
    yield Figure(
        name="Latch handover", limit=0, achieved=paths.handover_margin(le, clk), at_least=True
    )

    outputs = table.of(CHANNELS) or [pin for pin in table.pins if pin.drive is Drive.LED]
    enables = [pin.cell for pin in table.pins if pin.port.startswith("oe_")]
    for name, sources, limit in (
        ("CLK", [clk], sheet.clk_to_out),
        ("LE", [le], sheet.le_to_out),
        ("OE", enables, sheet.oe_to_out),
    ):
        yield Figure(
            name=f"{name} to outputs",
            limit=tighter(limit),
            achieved=paths.delay(sources, [pin.cell for pin in outputs]),
            binding=False,
        )


FAMILIES = {
    "stp": FamilyTiming(
        clock_rates=lambda chip: {"clk": chip.datasheet.clk_max_hz}, figures=_stp_figures
    ),
    # Every pin is sampled by the system clock, whose rate each build checks.
    "pm6602": FamilyTiming(
        clock_rates=lambda chip: {}, figures=lambda chip, table, paths: iter(())
    ),
}
