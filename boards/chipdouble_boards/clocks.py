"""The system clock: the board's oscillator, through the PLL where the rates differ."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from amaranth import ClockDomain, Instance, IOPort

from chipdouble.errors import InputError

TOLERANCE = 0.01
"""How far the PLL may be from the rate asked for. 12 MHz gives 100.5 MHz, not 100."""


@dataclass(frozen=True, kw_only=True)
class Pll:
    """The dividers of an iCE40 PLL with simple feedback."""

    input_hz: float
    divr: int
    divf: int
    divq: int

    @property
    def detector_hz(self) -> float:
        return self.input_hz / (self.divr + 1)

    @property
    def vco_hz(self) -> float:
        return self.detector_hz * (self.divf + 1)

    @property
    def output_hz(self) -> float:
        return self.vco_hz / (1 << self.divq)

    @property
    def filter_range(self) -> int:
        return 1 + sum(self.detector_hz >= mhz * 1e6 for mhz in (17, 26, 44, 66, 101))


def solve_pll(input_hz: float, output_hz: float) -> Pll:
    """The nearest setting within the ranges that IceStorm's `icepll` keeps to."""
    settings = (
        Pll(input_hz=input_hz, divr=divr, divf=divf, divq=divq)
        for divr, divf, divq in product(range(16), range(128), range(1, 7))
    )
    best = min(
        (
            pll
            for pll in settings
            if 10e6 <= pll.detector_hz <= 133e6
            and 533e6 <= pll.vco_hz <= 1066e6
            and 16e6 <= pll.output_hz <= 275e6
        ),
        key=lambda pll: abs(pll.output_hz - output_hz),
    )
    if abs(best.output_hz - output_hz) > TOLERANCE * output_hz:
        raise InputError(
            f"the board cannot make a {output_hz:.0f} Hz clock; use --clock {input_hz:.0f}, "
            f"its own, or --clock {best.output_hz:.0f}, the nearest from its PLL"
        )
    return best


class SystemClock:
    """Drives `domain` from the platform's oscillator. Flip-flops start at their initial values."""

    PAD = "oscillator"
    CELL = "oscillator_cell"
    NET = "sys_clk"

    def __init__(self, platform: Any, hz: int) -> None:
        self.pin: str = platform.lookup(platform.default_clk).ios[0].names[0]
        oscillator_hz: float = platform.default_clk_frequency
        self.pll = None if hz == oscillator_hz else solve_pll(oscillator_hz, hz)
        self.hz = self.pll.output_hz if self.pll else oscillator_hz
        self.domain = ClockDomain("sync", reset_less=True)
        self.domain.clk.name = self.NET
        self.domain.clk.attrs["keep"] = 1  # The constraints name it.

    def source(self) -> Instance:
        pad = IOPort(1, name=self.PAD)
        if self.pll is None:
            return Instance(
                "SB_GB_IO",
                p_PIN_TYPE=0b000001,
                io_PACKAGE_PIN=pad,
                o_GLOBAL_BUFFER_OUTPUT=self.domain.clk,
            )
        # The oscillator is on the PLL's own pad, which the fabric cannot read while it is in use.
        return Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.pll.divr,
            p_DIVF=self.pll.divf,
            p_DIVQ=self.pll.divq,
            p_FILTER_RANGE=self.pll.filter_range,
            i_PACKAGEPIN=pad,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=self.domain.clk,
        )
