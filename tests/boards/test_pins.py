from dataclasses import replace

import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError
from chipdouble_boards.boards import BOARDS, ICEBREAKER
from chipdouble_boards.clocks import solve_pll
from chipdouble_boards.pins import Drive, assign


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
@pytest.mark.parametrize("name", catalogue.CHIPS)
def test_no_pin_is_used_twice_and_no_output_is_lost(name, board):
    chip = catalogue.chip(name)
    table = assign(chip, board)
    assert len({pin.site.pin for pin in table.pins}) == len(table.pins)
    placed = [pin.signal for pin in table.pins if pin.drive is Drive.SINK]
    assert (*placed, *table.left_out) == chip.type.channel_names


def test_the_icebreakers_table():
    table = assign(catalogue.chip("stp16dp05"), ICEBREAKER)
    assert [(pin.signal, pin.site.position, pin.site.pin) for pin in table.pins[:6]] == [
        ("CLK", "PMOD1A pin 10", "44"),
        ("SDI", "PMOD1A pin 1", "4"),
        ("LE", "PMOD1A pin 2", "2"),
        ("OE", "PMOD1A pin 3", "47"),
        ("SDO", "PMOD1A pin 4", "45"),
        ("OUT0", "PMOD1A pin 7", "3"),
    ]
    assert [pin.signal for pin in table.pins if pin.global_buffer] == ["CLK"]
    leds = [(p.site.pin, p.site.active_low) for p in table.pins if p.drive is Drive.LED]
    assert leds[:3] == [("11", True), ("37", True), ("26", False)]


def test_le_takes_a_second_global_pin():
    board = replace(ICEBREAKER, global_pins=frozenset({"44", "28"}))
    table = assign(catalogue.chip("stp08dp05"), board)
    assert {p.signal: p.site.pin for p in table.pins if p.global_buffer} == {
        "CLK": "44",
        "LE": "28",
    }


def test_too_few_header_pins():
    with pytest.raises(InputError, match="needs 5 pins"):
        assign(catalogue.chip("stp08dp05"), replace(ICEBREAKER, headers={}))


def test_pll_settings_are_icepll_s():
    pll = solve_pll(12e6, 100e6)
    assert (pll.divr, pll.divf, pll.divq, pll.filter_range) == (0, 66, 3, 1)
    with pytest.raises(InputError, match="--clock 12000000"):
        solve_pll(12e6, 4e6)
