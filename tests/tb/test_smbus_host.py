import itertools
import random
import shutil
from pathlib import Path

import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError
from chipdouble_tb.runner import Verilog, simulate
from chipdouble_tb.sequence import NS, SECOND, US, play
from chipdouble_tb.smbus.host import NakError, SmbusHost, SmbusTiming
from chipdouble_tb.smbus.noise import SCL, SDA, Spikes, chatter


class Wire:
    """Records what a host drives. A target pulls SDA low in the numbered SCL pulses, from 1."""

    def __init__(self, pulled=()):
        self.pulled = set(pulled)
        self.edges = []  # Time, and one of the names below.
        self.now = 0
        self.text = ""
        self._scl = self._sda = 1
        self._pulses = 0

    def play(self, sequence):
        return play(sequence, self._play_batch)

    def _play_batch(self, batch):
        return bytes(self._step(now["scl"], now["sda_i"], wait) for now, wait in batch.steps())

    def _step(self, scl, sda, wait):
        if scl != self._scl:
            self.edges.append((self.now, "rise" if scl else "fall"))
            self._pulses += scl
            self.text += str(sda) * scl
        if sda != self._sda:
            self.edges.append((self.now, ("stop" if sda else "start") if scl else "data"))
            self.text += "SP"[sda] * scl
        self._scl, self._sda = scl, sda
        self.now += wait
        return sda and self._pulses not in self.pulled

    def gaps(self, first, then):
        """The time to each `then` from the latest `first` before it."""
        found, since = [], None
        for time, name in self.edges:
            if name == then and since is not None:
                found.append(time - since)
                since = None
            if name == first:
                since = time
        return found


WRITE_ACKS, READ_ACKS = (9, 18, 27), (9, 18, 28)


def test_write_byte_on_the_wire():
    wire = Wire(WRITE_ACKS)
    wire.play(SmbusHost().write_byte(0x2C, 0x01, 0x85))
    assert wire.text == "".join(["S", "010110001", "000000011", "100001011", "0P"])


def test_read_byte_on_the_wire():
    wire = Wire([*READ_ACKS, 30, 32, 34, 35, 36])
    assert wire.play(SmbusHost().read_byte(0x2C, 0x03)) == 0xA8
    assert wire.text == "".join(["S", "010110001", "000000111", "1S", "010110011", "1" * 9, "0P"])


@pytest.mark.parametrize("scl_hz", [10_000, 55_000, 100_000])
def test_the_timing_meets_smbus(scl_hz):
    host, wire = SmbusHost(SmbusTiming.at(scl_hz)), Wire([*READ_ACKS, 47, 56, 65])
    wire.play(host.read_byte(0x2C, 0))
    assert 0 <= min(wire.gaps("rise", "rise")) - SECOND / scl_hz < 2
    wire.play(host.write_byte(0x2C, 0, 0x55))
    least_ns = {
        ("fall", "rise"): 4700,
        ("rise", "fall"): 4000,
        ("fall", "data"): 300,
        ("data", "rise"): 250,
        ("rise", "start"): 4700,
        ("start", "fall"): 4000,
        ("rise", "stop"): 4000,
        ("stop", "start"): 4700,
    }
    for pair, least in least_ns.items():
        assert min(wire.gaps(*pair)) >= least * NS, pair


@pytest.mark.parametrize("hold", [-300 * NS, 0, 1 * US])
def test_data_hold_moves_sda_and_leaves_the_clock_alone(hold):
    wire = Wire()
    wire.play(SmbusHost(SmbusTiming(data_hold=hold)).bits([0, 1, 0, 1]))
    falls = [time for time, name in wire.edges if name == "fall"]
    moves = [time for time, name in wire.edges if name not in ("rise", "fall")]
    assert moves == [fall + hold for fall in falls]
    assert wire.gaps("fall", "rise") == [5 * US] * 4
    assert wire.gaps("rise", "fall") == [5 * US] * 3


def test_stall_lengthens_the_low_phase():
    wire = Wire()
    wire.play(SmbusHost().bits([1], stall=70 * US))
    assert wire.gaps("fall", "rise") == [75 * US]


@pytest.mark.parametrize(
    ("acks", "transfer", "stage", "byte"),
    [
        ((), ("write_byte", 0x2C, 7, 0x12), "address", 0x58),
        ((9,), ("write_byte", 0x2C, 7, 0x12), "command", 0x07),
        ((9, 18), ("write_byte", 0x2C, 7, 0x12), "data", 0x12),
        ((9, 18), ("read_byte", 0x2C, 7), "read address", 0x59),
    ],
)
def test_a_nak_is_named_and_the_bus_is_freed(acks, transfer, stage, byte):
    wire = Wire(acks)
    with pytest.raises(NakError, match=f"the {stage} byte 0x{byte:02X} was not") as caught:
        wire.play(getattr(SmbusHost(), transfer[0])(*transfer[1:]))
    assert (caught.value.stage, caught.value.byte) == (stage, byte)
    assert wire.text.endswith(f"{byte:08b}10P")


@pytest.mark.parametrize("arguments", [(0x80, 0, 0), (0x2C, 256, 0), (0x2C, 0, -1)])
def test_a_value_out_of_range_is_refused_before_the_bus_moves(arguments):
    wire = Wire()
    with pytest.raises(InputError, match=r"is 0 to 0x[7F]F, not"):
        wire.play(SmbusHost().write_byte(*arguments))
    assert not wire.edges


@pytest.mark.parametrize(
    "arguments", [{"scl_hz": 0}, {"low": 0}, {"data_hold": 5 * US}, {"data_hold": -4 * US}]
)
def test_impossible_timing_is_refused(arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))} must be"):
        SmbusTiming.at(**{"scl_hz": 100_000, **arguments})


def test_spikes_last_50_ns_and_reach_every_phase():
    spikes, wire = Spikes(SDA, 10 * US), Wire()
    assert wire.play(spikes.over(SmbusHost().bits([1] * 140))) == [1] * 140
    times = [time for time, name in wire.edges if name not in ("rise", "fall")]
    assert {end - start for start, end in zip(times[::2], times[1::2], strict=False)} == {50 * NS}
    assert {start % (10 * US) // (50 * NS) for start in times[::2]} == set(range(200))
    assert not spikes.missed


def test_chatter_bounces_each_edge_and_takes_no_extra_time():
    wire = Wire()
    wire.play(chatter(SmbusHost().bits([1]), SCL, random.Random(1)))
    gaps = [b - a for (a, _), (b, _) in itertools.pairwise(wire.edges)]
    assert len(gaps) > 20
    assert sum(gap > 50 * NS for gap in gaps) == 1
    assert wire.now == 10 * US


@pytest.fixture(scope="module")
def outcomes():
    """What became of each test in `smbus_fake_target`, on a module that is only ports."""
    if not shutil.which("iverilog"):
        pytest.skip("needs iverilog: sudo apt install iverilog")
    ports = ", ".join(
        f"input wire [{port.width - 1}:0] {'clock_line' if name == 'scl' else 'bl_' + name}"
        for name, port in catalogue.chip("pm6602").ports.items()
    ).replace("[0:0] ", "")
    source = Verilog(f"`timescale 1ns/1ps\nmodule board({ports});\nendmodule\n")
    tests = Path(__file__).with_name("smbus_fake_target.py")
    result = simulate(source, "board", tests, sim="icarus")
    assert result.problem is None
    return {test.name.rpartition(".")[2].rpartition("=")[2]: test for test in result.tests}


@pytest.mark.parametrize(("prefix", "count"), [("legal_", 5), ("pins_", 4)])
def test_legal_moves_and_the_pins_pass(outcomes, prefix, count):
    chosen = [test for name, test in outcomes.items() if name.startswith(prefix)]
    assert [test.status for test in chosen] == ["passed"] * count, chosen


@pytest.mark.parametrize(
    ("move", "message"),
    [
        ("early", "299.0 ns after SCL fell"),
        ("late", "3451.0 ns after SCL fell"),
        ("early_timeout", "24000000.0 ns after SCL fell"),
        ("late_timeout", "36000000.0 ns after SCL fell"),
        ("pull_at_the_timeout", "30000000.0 ns after SCL fell"),
        ("pull_while_high", "while SCL was high"),
        ("release_while_high", "while SCL was high"),
        ("pull_after_a_spike", "while SCL was high"),
        ("pull_without_power", "without power"),
        ("unpowered_pull_in_time", "without power"),
    ],
)
def test_the_monitor_fails_a_target_that_moves_sda_out_of_turn(outcomes, move, message):
    assert outcomes[move].status == "failed"
    assert message in outcomes[move].message
