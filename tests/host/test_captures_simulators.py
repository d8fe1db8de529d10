"""Dumps as simulators really write them. The expected values are read off the Verilog.

Icarus runs here. Verilator's FST writer needs headers that few machines have, so its two dumps are
kept. They come from `verilator --binary --timing -Wno-fatal` with `--trace` and `--trace-fst`.
"""

import random
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chipdouble.errors import InputError
from chipdouble_host.captures import Z, open_capture

HERE = Path(__file__).parent
DESIGN = (HERE / "test_captures_design.v").read_text()
X = None

TWO_STATES = {
    "tb.clk": [(0, 0), (1500, 1), (5500, 0)],
    "tb.inner.y": [(0, 1), (1500, 0), (5500, 1)],
    "tb.high[7]": [(0, 0)],
    "tb.high[4]": [(0, 0), (1500, 1)],
    "tb.row[0].inner.y": [(0, 1), (1500, 0)],
    "tb.rising[0]": [(0, 0)],
    "tb.rising[3]": [(0, 0), (1500, 1)],
    "tb.wide[69]": [(0, 0), (1500, 1)],
    "tb.wide[0]": [(0, 0)],
    "tb.a/b": [(0, 0), (1500, 1)],
    "tb.memory[1][1]": [(0, 0), (1500, 1)],
    "tb.memory[1][0]": [(0, 0)],
}
FOUR_STATES = TWO_STATES | {
    "tb.late": [(0, X), (3500, 1)],
    "tb.released": [(0, Z), (3500, 1), (5500, 0)],
    "tb.high[7]": [(0, 0), (5500, Z)],
    "tb.high[6]": [(0, 0), (5500, X)],
    "tb.high[5]": [(0, 0), (5500, 1)],
    "tb.high[4]": [(0, 0), (1500, 1), (5500, 0)],
    "tb.row[0].inner.y": [(0, 1), (1500, 0), (5500, 1)],
}


@pytest.fixture
def icarus(need, tmp_path):
    compiler, simulator = need("iverilog", apt="iverilog"), need("vvp", apt="iverilog")

    def dump(source, flag):
        (tmp_path / "tb.v").write_text(source)
        for command in ([compiler, "-o", "tb.vvp", "tb.v"], [simulator, "tb.vvp", flag]):
            subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return tmp_path / "waves.dump"

    return dump


def histories(capture, names):
    found = {name: [] for name in names}
    for time, levels in capture.changes(list(names)):
        for history, level in zip(found.values(), levels, strict=True):
            if not history or history[-1][1] != level:
                history.append((time, level))
    return found


def assert_is_the_design(path, expected):
    capture = open_capture(path)
    assert histories(capture, expected) == expected
    assert (capture.resolution, capture.end_time, capture.notes) == (0, 10_000, [])
    assert capture.same_signal("tb.clk", "tb.inner.a")
    assert not capture.same_signal("tb.clk", "tb.inner.y")
    assert not [name for name in capture.channels if "volts" in name or "tick" in name]


@pytest.mark.parametrize("flag", ["-vcd", "-fst", "-fst-speed", "-fst-space"])
def test_icarus(flag, icarus):
    assert_is_the_design(icarus(DESIGN, flag), FOUR_STATES)


@pytest.mark.parametrize("suffix", ["vcd", "fst"])
def test_verilator(suffix):
    assert_is_the_design(HERE / f"test_captures_verilator.{suffix}", TWO_STATES)


def bench(body, timescale="1ns"):
    return f"""`timescale {timescale} / {timescale}
        module tb; reg [2:0] pins = 0; initial begin $dumpfile("waves.dump"); {body} end endmodule
    """


@pytest.mark.parametrize("flag", ["-vcd", "-fst"])
@pytest.mark.parametrize(
    ("timescale", "ps"), [("1s", 10**15), ("10us", 10**10), ("100ps", 10**5), ("1fs", 1)]
)
def test_timescales_and_a_dump_that_starts_late(flag, timescale, ps, icarus):
    body = "#2000 $dumpvars; #1000 pins = 1; #4000 $finish;"
    capture = open_capture(icarus(bench(body, timescale), flag))
    assert list(capture.changes(["tb.pins[0]"])) == [(2 * ps, (0,)), (3 * ps, (1,))]
    assert capture.end_time == 7 * ps


@pytest.mark.parametrize("flag", ["-vcd", "-fst"])
def test_a_paused_dump_is_unknown_meanwhile_and_says_so(flag, icarus):
    body = "$dumpvars; #1 $dumpoff; #1 pins = 1; #1 $dumpon; #1 $finish;"
    capture = open_capture(icarus(bench(body), flag))
    assert list(capture.changes(["tb.pins[0]"])) == [(0, (0,)), (1000, (X,)), (3000, (1,))]
    assert "$dumpoff" in capture.notes[0]


@pytest.mark.parametrize("flag", ["-vcd", "-fst"])
def test_a_random_signal_reads_back_however_often_it_was_flushed(flag, icarus):
    rng, now, body = random.Random(8), 0, ["$dumpvars;"]
    expected = [(0, (0, 0, 0))]
    for _ in range(400):
        delay, bits = rng.choice([1, 7, 100_000]), rng.choices("01xz", k=3)
        body.append(f"#{delay} pins = 3'b{''.join(bits)};" + "$dumpflush;" * (rng.random() < 0.05))
        now += 1000 * delay
        levels = tuple({"0": 0, "1": 1, "x": X, "z": Z}[bit] for bit in bits)
        if levels != expected[-1][1]:
            expected.append((now, levels))
    capture = open_capture(icarus(bench("\n".join(body)), flag))
    assert list(capture.changes([f"tb.pins[{n}]" for n in (2, 1, 0)])) == expected


def test_the_size_limit_holds_for_a_packed_fst(icarus):
    path = icarus(DESIGN, "-fst-space")
    data = path.read_bytes()
    path.write_bytes(data[:9] + (9 << 30).to_bytes(8) + data[17:])
    with pytest.raises(InputError, match=r"unpacks to 9\.0 GiB, and the limit is 8 GiB"):
        open_capture(path)


def test_an_lxt_dump_is_named(icarus):
    for flag in ("-lxt", "-lxt2"):
        with pytest.raises(InputError, match=r"is an LXT2? dump; run vvp with -fst"):
            open_capture(icarus(DESIGN, flag))


FST = (HERE / "test_captures_verilator.fst").read_bytes()
# Each example starts a process.
few = settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@few
@given(length=st.integers(9, len(FST) - 1))
def test_a_truncated_fst_is_refused_with_the_place(length, tmp_path):
    (path := tmp_path / "cut.fst").write_bytes(FST[:length])
    with pytest.raises(InputError, match=r"cut\.fst, byte \d+: the FST is cut short"):
        open_capture(path)


@few
@given(place=st.integers(330, len(FST) - 1), mask=st.integers(1, 255))
def test_a_corrupt_fst_gives_an_input_error_or_ordered_changes(place, mask, tmp_path, capfd):
    (path := tmp_path / "bad.fst").write_bytes(
        FST[:place] + bytes([FST[place] ^ mask]) + FST[place + 1 :]
    )
    try:
        capture = open_capture(path)
        times = [time for time, _ in capture.changes(capture.channels)]
    except InputError as error:
        assert "bad.fst" in str(error)
    else:
        assert times == sorted(set(times))
    assert capfd.readouterr() == ("", "")
