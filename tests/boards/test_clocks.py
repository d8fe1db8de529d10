"""Which clock each domain gets."""

import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError
from chipdouble_boards.boards import board
from chipdouble_boards.clocks import Clocks
from chipdouble_boards.pins import plan
from chipdouble_boards.platforms import from_platform
from chipdouble_boards.top import Top


@pytest.mark.parametrize(
    ("name", "clock", "where", "mhz", "pll"),
    [
        ("stp16dp05", None, "icebreaker", {"sync": 12}, None),
        ("stp24dp05", None, "icesugar", {"chip": 100.5, "sync": 12}, "SB_PLL40_2_PAD"),
        ("stp24dp05", None, "upduino-v3", {"chip": 100.5, "sync": 12}, "SB_PLL40_CORE"),
        ("pm6602", None, "icestick", {"sync": 12}, None),
        ("pm6602", 24_000_000, "icebreaker", {"sync": 24}, "SB_PLL40_2_PAD"),
    ],
)
def test_domains(name, clock, where, mhz, pll):
    top = Top(plan(catalogue.chip(name, clock=clock), where))
    assert {clock.domain: clock.hz / 1e6 for clock in top.clocks.all} == mhz
    cells = [word[1:] for word in top.rtlil().split() if word.startswith("\\SB_PLL")]
    assert cells == ([pll] if pll else [])


def test_the_pm6602_takes_another_boards_oscillator_as_it_is():
    clocks = Clocks(catalogue.chip("pm6602"), from_platform("tinyfpga_bx"))
    assert (clocks.pll, [clock.hz for clock in clocks.all]) == (None, [16e6])


def test_a_rate_that_no_pll_makes_is_refused():
    with pytest.raises(InputError, match=r"cannot make a 5000000 Hz clock.*gives --clock 12000000"):
        Clocks(catalogue.chip("pm6602", clock=5_000_000), board("icestick"))


def test_no_input_goes_on_a_pad_that_the_pll_takes():
    table = plan(catalogue.chip("stp24dp05"), "icesugar")
    assert not {"35", "37"} & {pin.site.pin for pin in table.pins if pin.is_read}
