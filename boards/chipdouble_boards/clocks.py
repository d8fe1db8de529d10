"""The system clocks: the board's oscillator, and the PLL where a chip needs another rate."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from amaranth import ClockDomain, Const, Instance, IOPort, Module, Signal

from chipdouble.errors import InputError
from chipdouble.link.linked import monitor_class
from chipdouble.spec import Chip, Option

from .boards import Board
from .timing.devices import PllPads, device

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
        default=None,
    )
    if best is None:
        raise InputError(
            f"the board cannot make a {output_hz:.0f} Hz clock, since its {input_hz:.0f} Hz "
            "oscillator is too slow for a PLL; use another board"
        )
    if abs(best.output_hz - output_hz) > TOLERANCE * output_hz:
        raise InputError(
            f"the board cannot make a {output_hz:.0f} Hz clock. Its oscillator gives "
            f"--clock {input_hz:.0f}, and the nearest from its PLL is --clock {best.output_hz:.0f}"
        )
    return best


@dataclass(frozen=True, kw_only=True)
class Clock:
    """A clock domain. Its flip-flops start at their initial values, so it needs no reset."""

    title: str
    domain: str
    hz: float
    source: str
    """Where the timing analysis finds it: an I/O cell, or an output of the PLL."""

    @property
    def net(self) -> str:
        return f"{self.domain}_clk"


class Clocks:
    """The link's clock, and the chip's if it has one. They may be the same."""

    PAD = "oscillator"
    CELL = "oscillator_cell"
    PLL = "pll"
    CHIP_TITLE = "System clock"

    def __init__(self, chip: Chip, board: Board) -> None:
        platform = board.platform()
        oscillator = platform.lookup(board.oscillator)
        self.pin: str = oscillator.ios[0].names[0]
        self.oscillator_hz: float = oscillator.clock.frequency
        self.pll: Pll | None = None
        self._on_pll_pad = False
        if not _runs_from_oscillator(chip, self.oscillator_hz):
            self._on_pll_pad = any(
                pll.a == self.pin for pll in _plls(chip, platform, self.oscillator_hz)
            )
            self.pll = solve_pll(self.oscillator_hz, chip.options["clock"])

        direct = f"{self.PLL}_pllout_a" if self._on_pll_pad else self.CELL
        self.link = Clock(title="Link clock", domain="sync", hz=self.oscillator_hz, source=direct)
        self.chip: Clock | None = None
        if chip.clock_hz is not None:
            self.chip = replace(self.link, title=self.CHIP_TITLE)
            if self.pll is not None:
                self.chip = replace(
                    self.chip,
                    domain="sync" if monitor_class(chip).SHARES_CLOCK else "chip",
                    hz=self.pll.output_hz,
                    source=f"{self.PLL}_pllout_{'b' if self._on_pll_pad else 'a'}",
                )
            if self.chip.domain == "sync":
                self.link = self.chip

    @property
    def all(self) -> list[Clock]:
        return [self.chip, self.link] if self.chip and self.chip != self.link else [self.link]

    def add_to(self, m: Module) -> None:
        nets = {}
        for clock in self.all:
            m.domains += (domain := ClockDomain(clock.domain, reset_less=True))
            domain.clk.name = clock.net
            domain.clk.attrs["keep"] = 1  # The constraints name it.
            nets[clock.source] = domain.clk

        pad = IOPort(1, name=self.PAD)
        if self._on_pll_pad:
            # Only the PLL can read its own pad. Port A passes the oscillator on unchanged.
            m.submodules[self.PLL] = self._pll_cell(
                "SB_PLL40_2_PAD",
                i_PACKAGEPIN=pad,
                p_PLLOUT_SELECT_PORTB="GENCLK",
                **{f"o_PLLOUTGLOBAL{source[-1].upper()}": net for source, net in nets.items()},
            )
            return
        level = Signal(name="oscillator_in")
        m.submodules[self.CELL] = Instance(
            "SB_IO", p_PIN_TYPE=Const(0b0000_01, 6), io_PACKAGE_PIN=pad, o_D_IN_0=level
        )
        if self.CELL in nets:
            m.submodules.oscillator_buffer = Instance(
                "SB_GB",
                i_USER_SIGNAL_TO_GLOBAL_BUFFER=level,
                o_GLOBAL_BUFFER_OUTPUT=nets[self.CELL],
            )
        if self.pll is not None:
            m.submodules[self.PLL] = self._pll_cell(
                "SB_PLL40_CORE", i_REFERENCECLK=level, o_PLLOUTGLOBAL=nets[f"{self.PLL}_pllout_a"]
            )

    def _pll_cell(self, kind: str, **wires: Any) -> Instance:
        assert self.pll is not None
        return Instance(
            kind,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.pll.divr,
            p_DIVF=self.pll.divf,
            p_DIVQ=self.pll.divq,
            p_FILTER_RANGE=self.pll.filter_range,
            i_RESETB=1,
            i_BYPASS=0,
            **wires,
        )


def _runs_from_oscillator(chip: Chip, hz: float) -> bool:
    """Unless the user chose a rate, one that suits both the chip and the link saves the PLL."""
    if chip.clock_hz in (None, hz):
        return True
    option = _clock_option(chip)
    shares = monitor_class(chip).SHARES_CLOCK
    return shares and chip.clock_hz == option.default and round(hz) in option.allowed


def _clock_option(chip: Chip) -> Option:
    return next(option for option in chip.type.options if option.name == "clock")


def _plls(chip: Chip, platform: Any, oscillator_hz: float) -> tuple[PllPads, ...]:
    if plls := device(platform.device).plls[platform.package]:
        return plls
    suits = round(oscillator_hz) in _clock_option(chip).allowed
    way_out = f"use --clock {oscillator_hz:.0f}, the board's own" if suits else "use another board"
    raise InputError(
        f"{chip.name} needs a PLL for its {chip.clock_hz} Hz clock, and the "
        f"{platform.device}-{platform.package} has none; {way_out}"
    )
