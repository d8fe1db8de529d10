import re
from pathlib import Path

import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError
from chipdouble_boards import platforms
from chipdouble_boards.pins import Drive, plan

SAMPLES = Path(__file__).parent / "pin_files"
ICEBREAKER = 'format = 1\nboard = "icebreaker"\n'
UPDUINO = 'format = 1\nboard = "upduino-v3"\n'


@pytest.fixture
def planned(tmp_path):
    def run(content, chip="stp16dp05", board=None, **keywords):
        path = tmp_path / "pins.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return plan(catalogue.chip(chip), board, pin_file=path, **keywords)

    return run


def places(table):
    return {pin.signal: pin.site.pin for pin in table.pins if pin.drive is not Drive.LED}


def test_format_1_still_opens():
    table = plan(catalogue.chip("stp24dp05"), None, pin_file=SAMPLES / "format1.toml")
    moved = {"CLK": "23", "SDI": "28", "OE-R": "32", "G2": "44", "LINK-RX": "36"}
    assert places(table).items() >= moved.items()
    assert (table.board.name, table.straps) == ("icebreaker", {"df0": 0, "dg_n": 1})
    assert table.of("clk")[0].global_buffer
    assert [pin.signal for pin in table.pins if pin.site.pin == "23"] == ["CLK"]

    table = plan(catalogue.chip("pm6602"), None, pin_file=SAMPLES / "format1-platform.toml")
    assert places(table).items() >= {"SCL": "A2", "SDA": "A1"}.items()
    assert (table.board.name, table.board.oscillator) == ("tinyfpga_bx", "clk16")
    assert table.straps == {"dfset_gnd": 1}


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n"), ("utf-8", "\r")],
)
def test_a_file_as_editors_save_it(planned, encoding, newline):
    text = "# Geändert\n" + (SAMPLES / "format1.toml").read_text()
    saved = text.replace("\n", newline).encode(encoding)
    assert planned(saved, "stp24dp05") == planned(text, "stp24dp05")


def test_only_the_moved_and_the_displaced_change(planned):
    before = places(planned(ICEBREAKER))
    after = places(planned(ICEBREAKER + '[pins]\nsdi = "PMOD1A pin 3"'))
    assert after == before | {"SDI": before["OE"], "OE": before["SDI"]}


def test_the_host_outranks_the_last_output(planned):
    before = places(planned(ICEBREAKER))
    table = planned(ICEBREAKER + '[pins]\nOUT15 = "PMOD1A pin 1"')
    last = before.pop("OUT10")
    assert places(table) == before | {"OUT15": before["SDI"], "SDI": last}
    assert table.left_out == ("OUT10", "OUT11", "OUT12", "OUT13", "OUT14")


def test_arguments_complete_and_override_the_file(planned):
    text = "format = 1\n[straps]\nDG = 0\nDF0 = 0"
    table = planned(text, "stp24dp05", "icestick", straps={"DG": 1})
    assert (table.board.name, table.straps) == ("icestick", {"df0": 0, "dg_n": 1})
    with pytest.raises(InputError, match="it is for icebreaker"):
        planned(ICEBREAKER, board="icestick")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ICEBREAKER + "[pins]\nCLK = 4\nLE = 'PMOD1A.1'", "pin 4) is used twice, by CLK and LE"),
        ('format = 1\nboard = "icesugar"\n[pins]\nLE = 4', "used twice, by LINK-RX and LE"),
        (ICEBREAKER + "[pins]\nCLK = 4\nclk = 2", "CLK is given twice"),
        (ICEBREAKER + "[pins]\nCLK = 4\nCLK = 2", "(at line 5, column 8) in 'CLK = 2'"),
        (ICEBREAKER + "[pins]\nCLK = J2", "in 'CLK = J2'"),
        (ICEBREAKER + "[pins]\nCLK = 99", "unknown pin '99' for CLK"),
        (ICEBREAKER + "[pins]\nCLK = 'PMOD1A pin 5'", "unknown pin 'PMOD1A pin 5'"),
        (ICEBREAKER + "[pins]\nCLK = 4.0", "CLK must be a position"),
        (ICEBREAKER + "[pins]\nCKL = 4", "unknown signal 'CKL'"),
        (ICEBREAKER + "[pins]\nDG = 4\n[straps]\nDG = 1", "DG has a pin, and is also fixed"),
        (ICEBREAKER + "[straps]\nDG = 'x'", "DG must be 0"),
        (ICEBREAKER + "[pinz]", "unknown key 'pinz'"),
        (ICEBREAKER + "pins = 3", "pins must be a table"),
        (ICEBREAKER + "platform = 'blackice'", "both board and platform"),
        (UPDUINO + "[pins]\nSDI = 35", "the PLL takes over"),
        (UPDUINO + "[pins]\nSDO = 39", "can only pull low"),
        (UPDUINO + "[pins]\nR1 = 20", "the oscillator drives it"),
        (UPDUINO + "[pins]\nR1 = 'J3 pin 9'", 'such as "J2, marked 23"'),
        ("format = 2\n[wires]", "it has format 2"),
        ("format = true", "format must be the number 1"),
        ("fromat = 1", "unknown key 'fromat'"),
        ("", "it has no format"),
        ("format = 1", "it names no board"),
        ("format = 1\nplatform = 'os'", "unknown iCE40 platform 'os'"),
        ("format = 1\nplatform = 'ulx3s'", "unknown iCE40 platform 'ulx3s'"),
        ("format = 1\nplatform = 'upduino_v1'", "has no oscillator"),
        ("format = 1\nplatform = 'nandland_go'", "no free header pin is left for EF, TF"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
        pytest.param("#" * 70_000, "over 64 KiB", id="large"),
        pytest.param(b"\x7fELF\0\0", "not text", id="binary"),
    ],
)
def test_refusals_name_the_file_and_the_cause(planned, content, message):
    with pytest.raises(InputError, match=rf"^pin file \S*pins.toml: .*{re.escape(message)}"):
        planned(content, "stp24dp05")


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        plan(catalogue.chip("pm6602"), "icestick", pin_file=tmp_path / "absent.toml")


TOO_SMALL = {"fomu_hacker", "fomu_pvt", "upduino_v1"}


@pytest.mark.parametrize("name", sorted(set(platforms.names()) - TOO_SMALL))
def test_every_other_ice40_platform_takes_a_chip(planned, name):
    table = planned(f"format = 1\nplatform = '{name}'", "stp08dp05")
    assert len({pin.site.pin for pin in table.pins}) == len(table.pins)
    assert places(table).keys() >= {"CLK", "SDI", "LE", "OE", "SDO", "LINK-RX", "LINK-TX"}
    assert table.board.platform().lookup(table.board.oscillator).clock


def test_the_manual_s_files_open(planned):
    page = (Path(__file__).parents[2] / "docs/pin-files.md").read_text()
    first, second = re.findall(r"```toml\n(.*?)```", page, re.S)
    assert places(planned(first, "stp24dp05")).items() >= {"SDI": "28", "LE": "32"}.items()
    assert planned(second).of("clk")[0].global_buffer
