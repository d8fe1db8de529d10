"""Whole builds, with the real tools."""

import json
from dataclasses import replace

import pytest

from chipdouble import catalogue
from chipdouble.errors import CheckFailedError
from chipdouble_boards import build as flow
from chipdouble_boards.build import build
from chipdouble_boards.top import Top

ICE40_PREAMBLE = bytes.fromhex("7eaa997e")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    chip = catalogue.chip("stp16dp05", chain=2)
    return build(chip, "iCEBreaker", out_dir=tmp_path_factory.mktemp("out"))


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIPDOUBLE_CACHE", str(tmp_path / "cache"))


def pads(result):
    cells = json.loads((result.work_dir / "top.json").read_text())["modules"]["top"]["cells"]
    return {pin.signal: cells[pin.cell] for pin in reversed(result.pins.pins)}


def nextpnr_rate(result, constraint_mhz):
    clocks = json.loads((result.work_dir / "report.json").read_text())["fmax"].values()
    (clock,) = [c for c in clocks if c["constraint"] == pytest.approx(constraint_mhz, rel=1e-3)]
    return clock["achieved"]


def test_a_chain_meets_the_datasheet(built):
    assert ICE40_PREAMBLE in built.bitstream.read_bytes()[:64]
    assert built.logic_cells >= 32
    assert {f.name: (f.limit, f.ok) for f in built.timing if f.binding} == {
        "CLK rate": (30, True),
        "SDI setup": (10, True),
        "SDI hold": (5, True),
        "CLK to SDO": (32, True),
        "Latch handover": (0, True),
    }


def test_clk_is_constrained_and_its_rate_agrees_with_nextpnr(built):
    assert built.timing[0].achieved == pytest.approx(nextpnr_rate(built, 30), rel=1e-3)


def test_outputs_only_pull_low_and_only_oe_is_pulled_up(built):
    cells = pads(built)
    assert cells["OUT0@0"]["connections"]["D_OUT_0"] == ["0"]
    assert cells["OUT0@0"]["parameters"]["PIN_TYPE"] == "101001"
    assert [name for name, cell in cells.items() if int(cell["parameters"]["PULLUP"])] == ["OE"]


def test_the_command_reuses_the_cache(built, cli, tmp_path):
    done = cli("build", "STP16DP05", "--chain", 2, "--board", "icebreaker", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    answer = json.loads(done.stdout)
    assert answer["bitstream"] == "build/stp16dp05-chain2-icebreaker.bin"
    assert (tmp_path / answer["bitstream"]).read_bytes() == built.bitstream.read_bytes()
    assert [figure["ok"] for figure in answer["timing"]] == [True] * 5

    text = cli("build", "stp16dp05", "--chain", 2, "--board", "icebreaker").stdout
    assert "No header pin is left for OUT11@0 to OUT15@1" in text
    assert f"Logic cells: {built.logic_cells} of 5280" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--board", "arty"], "choose from icebreaker"),
        (["--board", "icebreaker", "-o", "file"], "choose another folder"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    (tmp_path / "file").touch()
    done = cli("build", "stp08dp05", *arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_failed_tool_shows_its_log_and_leaves_no_bitstream(own_cache, tmp_path, monkeypatch):
    stale = tmp_path / "stp08dp05-icebreaker.bin"
    stale.write_bytes(b"old")
    monkeypatch.setattr(Top, "rtlil", lambda self: "not a design\n")
    with pytest.raises(CheckFailedError, match=r"(?s)Synthesizing failed.*ERROR"):
        build(catalogue.chip("stp08dp05"), "icebreaker", out_dir=tmp_path)
    assert not stale.exists()


def test_a_binding_miss_tries_each_seed_and_fails(own_cache, tmp_path, monkeypatch):
    chip = catalogue.chip("stp08dp05")
    impossible = {4: replace(chip.datasheet, clk_max_hz=500_000_000)}
    chip = replace(chip.type, datasheets=impossible).configure()
    monkeypatch.setattr(flow, "SEEDS", range(1, 3))
    steps = []
    with pytest.raises(CheckFailedError, match=r"CLK rate is .* not at least 500 MHz"):
        build(chip, "icebreaker", out_dir=tmp_path, progress=steps.append)
    assert steps[-1].endswith("seed 2")
    assert not list(tmp_path.glob("*.bin"))


@pytest.mark.parametrize(("name", "mhz"), [("pm6602", 12), ("stp24dp05", 100.5)])
def test_a_system_clock_and_open_drain_pins(tmp_path, name, mhz):
    result = build(catalogue.chip(name), "icebreaker", out_dir=tmp_path)
    (clock,) = (figure for figure in result.timing if figure.name == "System clock")
    assert clock.limit == mhz
    assert clock.achieved == pytest.approx(nextpnr_rate(result, mhz), rel=1e-3)
    wire = pads(result)["SDA" if name == "pm6602" else "EF"]["connections"]
    assert wire["D_OUT_0"] == ["0"]
    assert "OUTPUT_ENABLE" in wire
