"""The host's sequences, played on the reference model and timed against the datasheets."""

import itertools

import pytest

from chipdouble.catalogue import chip
from chipdouble.errors import InputError
from chipdouble_tb.sequence import NS
from chipdouble_tb.stp.host import StpHost
from chipdouble_tb.stp.model import StpModel


class Player:
    def __init__(self, part):
        self.model = StpModel(channels=part.channels // part.chain, chain=part.chain)
        self.levels = {"clk": 0, "sdi": 0, "le": 0, "oe_n": 1}
        self.edges = []
        self.now = 0

    def play(self, sequence):
        seen = None
        while True:
            try:
                batch = sequence.send(seen)
            except StopIteration as end:
                return end.value
            seen = b""
            for levels, wait in batch.steps():
                for pin, level in levels.items():
                    if self.levels[pin] != level:
                        self.levels[pin] = level
                        self.edges.append((self.now / NS, pin, level))
                        self.model.set(pin, level)
                self.now += wait
                if batch.watch:
                    seen += bytes([getattr(self.model, batch.watch)])

    def times(self, pin, level=None):
        return [t for t, name, to in self.edges if name == pin and level in (None, to)]


def shortest(starts, ends):
    return min(end - start for start in starts for end in ends if end >= start)


@pytest.mark.parametrize(
    ("name", "revision"), [("stp08dp05", 4), ("stp16dp05", 4), ("stp16dp05", 8)]
)
def test_default_timing_meets_the_datasheet(name, revision):
    part = chip(name, datasheet=revision)
    host, player, sheet = StpHost(part), Player(part), part.datasheet
    for sequence in (host.write_frames([0x55, 0xAA]), host.output_enable(), host.detect()):
        player.play(sequence)
    times = player.times
    rises = times("clk", 1)
    assert host.unmet_limits == []
    assert shortest(rises, times("clk", 0)) >= sheet.clk_width
    assert shortest(times("le", 1), times("le", 0)) >= sheet.le_width
    assert min(b - a for a, b in itertools.pairwise(times("oe_n"))) >= sheet.oe_width
    assert shortest(times("sdi"), rises) >= sheet.sdi_setup
    assert shortest(rises, times("sdi")) >= sheet.sdi_hold
    assert shortest(times("le"), rises) >= sheet.le_setup
    assert shortest(rises, times("le")) >= sheet.le_setup


def test_measuring_takes_three_clocks_and_a_microsecond():
    part = chip("stp16dp05")
    player = Player(part)
    player.play(StpHost(part, clock_hz=30e6).measure())
    (fell,), rises = player.times("oe_n", 0), player.times("clk", 1)
    assert len(rises) == 3
    assert rises[-1] - fell >= 1000


def test_top_rate_is_30_mhz_and_says_what_it_leaves_unmet():
    part = chip("stp16dp05", datasheet=4)
    host, player = StpHost(part, clock_hz=30e6, square=True), Player(part)
    player.play(host.shift(0))
    assert player.times("clk")[:3] == pytest.approx([16.667, 33.334, 50.001])
    assert host.unmet_limits == ["clk_width", "sdi_setup"]


def test_detect_names_the_faults_and_restores_the_frame():
    part = chip("stp16dp05", chain=2)
    host, player = StpHost(part), Player(part)
    player.model.set("led_open", 1 << 3)
    player.model.set("led_short", 1 << 31)
    player.play(host.write_frame(0x12345678))
    player.play(host.output_enable())
    found = player.play(host.detect())
    assert (found.faulty, found.raw) == ([3, 31], 0x7FFFFFF7)
    assert (player.model.sink, player.model.detecting) == (0x12345678, 0)


@pytest.mark.parametrize(
    "sequence",
    [
        lambda host: host.write_frame(0x100),
        lambda host: host.write_frames([1, -1]),
        lambda host: host.shift(4, 2),
        lambda host: host.shift(0, 0),
        lambda host: host.detect(0x100),
    ],
)
def test_bad_values_are_refused_before_a_pin_moves(sequence):
    with pytest.raises(InputError):
        next(sequence(StpHost(chip("stp08dp05"))))


@pytest.mark.parametrize("clock_hz", [0, 30_000_001, float("nan")])
def test_bad_clock_rates_are_refused(clock_hz):
    with pytest.raises(InputError, match="1 to 30000000"):
        StpHost(chip("stp08dp05"), clock_hz=clock_hz)
