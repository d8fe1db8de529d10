"""Firmware files, pin maps and times. None of these needs the AVR simulator."""

import subprocess
import sys

import pytest

from chipdouble.catalogue import chip
from chipdouble.errors import InputError
from chipdouble_host.avr import quick_chip
from chipdouble_host.avr.board import picoseconds
from chipdouble_host.avr.firmware import read_firmware
from chipdouble_host.avr.pinmap import parse_map


def record(address, kind, data=b""):
    body = bytes([len(data), address >> 8, address & 0xFF, kind]) + data
    return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\n"


LOOP, END = b"\xff\xcf", ":00000001FF\n"  # rjmp .-2
HEX = record(0, 0, LOOP) + record(4, 0, b"\x12\x34") + END
SOURCE = """
#include <avr/eeprom.h>
char EEMEM saved[] = "kept";
volatile char variable[] = "initial value";
int main(void) { return variable[0]; }
"""


@pytest.fixture
def build(need, tmp_path):
    def make(mcu, *flags):
        elf, hex_file = tmp_path / "a.elf", tmp_path / "a.hex"
        command = [need("avr-gcc", apt="gcc-avr avr-libc"), f"-mmcu={mcu}", *flags]
        subprocess.run([*command, "-xc", "-", "-o", elf], input=SOURCE, text=True, check=True)
        subprocess.run(["avr-objcopy", "-O", "ihex", elf, hex_file], check=True)
        return elf, hex_file

    return make


@pytest.mark.parametrize(
    "content",
    [
        HEX.encode(),
        HEX.lower().encode(),
        HEX.strip().encode(),
        HEX.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        HEX.replace("\n", "\r").encode() + b"\x1a",
        HEX.encode("utf-16"),
        HEX.encode("utf-16-be"),
        (record(0, 2, b"\0\0") + record(0, 3, bytes(4)) + HEX).encode(),
    ],
)
def test_a_hex_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert read_firmware(tmp_path / "a").flash == LOOP + b"\xff\xff\x12\x34"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("void setup() {}", "neither ELF nor Intel HEX"),
        ("\x7fELF\1\1\1", "damaged or cut short"),
        (HEX.removesuffix(END), "no end record"),
        (HEX.replace("1234", "1235"), "line 2 has a wrong checksum"),
        (HEX.replace("1234", "12"), "line 2 is not as long"),
        (HEX.replace("1234", "12G4"), "line 2 is not an Intel HEX record"),
        (HEX + HEX, "line 4 comes after the end"),
        (record(0, 9) + HEX, "line 1 is a record of no known type"),
        (record(0, 0, b"\0") + HEX, "address 0x0 two values"),
        (record(0x7E00, 0, LOOP) + END, "no program at address 0"),
        (record(0x7FFF, 0, LOOP) + HEX, "data at 0x8000"),
        (record(0, 4, b"\x08\0") + HEX, "data at 0x8000000"),
        (record(0, 0, bytes.fromhex("00500020c1000000")) + END, "Cortex-M"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (tmp_path / "a.hex").write_text(content)
    with pytest.raises(InputError, match=f"a.hex: .*{message}"):
        read_firmware(tmp_path / "a.hex")


def test_an_elf_file_and_its_hex_hold_the_same_memories(build):
    elf, hex_file = map(read_firmware, build("atmega328p"))
    assert elf == hex_file
    assert b"initial value" in elf.flash
    assert elf.eeprom == b"kept\0"


@pytest.mark.parametrize("mcu", ["atmega2560", "atmega32u4", "atmega168", "attiny85", "at90pwm316"])
def test_another_avr_is_refused_in_both_kinds_of_file(build, mcu):
    elf, hex_file = build(mcu)
    with pytest.raises(InputError, match=f"built for the {mcu}.*-mmcu=atmega328p"):
        read_firmware(elf)
    with pytest.raises(InputError, match="built for an AVR"):
        read_firmware(hex_file)


def test_an_object_file_a_cut_elf_and_another_architecture_are_refused(build):
    elf, _ = build("atmega328p")
    whole = elf.read_bytes()
    for content, message in [
        (whole[:200], "cut short"),
        (whole[:18] + b"\x28\0" + whole[20:], "built for ARM, not AVR"),
        (whole[:16] + b"\1\0" + whole[18:], "object file"),
    ]:
        elf.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_firmware(elf)


@pytest.mark.parametrize("name", ["PB5", "pb5", "D13", "13", 13, "sck"])
def test_every_name_of_an_avr_pin(name):
    assert parse_map(chip("stp08dp05"), {"CLK": name}).wired == {"clk": "PB5"}


def test_labels_rails_and_unmapped_inputs():
    stp = parse_map(chip("stp24dp05"), "clk=8, sdi = d7,OE-G=a0,df0=gnd,ef=2,tf_o=2,")
    assert stp.wired == {"clk": "PB0", "sdi": "PD7", "oe_g_n": "PC0", "ef_o": "PD2", "tf_o": "PD2"}
    assert stp.tied == {"le": 0, "oe_r_n": 0, "oe_b_n": 0, "dm_n": 1, "dg_n": 1, "df0": 0, "df1": 1}
    assert list(parse_map(chip("stp24dp05"), "oe=9").wired) == ["oe_r_n", "oe_g_n", "oe_b_n"]

    backlight = parse_map(chip("pm6602"), "scl=SCL,sda=A4,dfset=gnd,en=vcc")
    assert backlight.wired == {"scl": "PC5", "sda_i": "PC4"}
    assert backlight.tied == {"dfset_gnd": 1, "en": 1, "pwmi": 1, "pwmo_gnd": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "wires no pin"),
        ("clk", "as PIN=PORT"),
        ("clk=13 sdi=11", "commas between"),
        ("scl=A5", "no pin 'scl' to map; choose from CLK, SDI, LE, OE, SDO"),
        ("D13=clk", "chip's pin comes first"),
        ("clk=A6", "no digital pin 'A6'"),
        ("clk=20", "no digital pin '20'"),
        ("oe=9,oe_n=8", "OE twice"),
        ("sdo=gnd", "SDO is an output"),
        ("sdi=11,sdo=MOSI", "SDI and SDO cannot share PB3"),
    ],
)
def test_a_bad_map_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_map(chip("stp16dp05"), text)


def test_times():
    assert [picoseconds(each) for each in ("200ms", "1.5 S", "3us", 7)] == [2e11, 15e11, 3e6, 7]
    for bad in ("200", "0s", "-1s", "3601s", "1min", 0.5):
        with pytest.raises(InputError, match="a number and a unit"):
            picoseconds(bad)


def test_only_a_clock_that_always_runs_is_slowed():
    assert quick_chip("pm6602").clock_hz == 4_000_000
    assert quick_chip("pm6602", clock=12_000_000).clock_hz == 12_000_000
    assert quick_chip("stp24dp05").clock_hz == 100_000_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.hex"], "cannot read missing.hex"),
        (["a.hex", "--map", "le=PE0"], "no digital pin 'PE0'"),
        (["a.hex", "--fault", "open:99"], "no channel '99'"),
        (["a.hex", "--time", "5"], "a number and a unit"),
        (["a.hex", "--waive", "clk-rate,fast"], "unknown stp08dp05 rule 'fast'"),
        (["a.hex", "--cpu-hz", "16"], "--cpu-hz must be"),
        (["a.hex", "--waves", "a.hex"], "would overwrite a.hex"),
    ],
)
def test_the_command_refuses_bad_input(cli, tmp_path, arguments, message):
    (tmp_path / "a.hex").write_text(HEX)
    done = cli("avr", "--chip", "stp08dp05", "--map", "clk=13", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_missing_simulator_is_explained(tmp_path):
    (tmp_path / "a.hex").write_text(HEX)
    without = (
        "import sys; sys.modules['yasimavr'] = None\n"
        "from chipdouble_host.cli import main; sys.exit(main())"
    )
    arguments = ["avr", tmp_path / "a.hex", "--chip", "stp08dp05", "--map", "clk=13"]
    done = subprocess.run(
        [sys.executable, "-c", without, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "libelf-dev" in done.stderr
    assert "chipdouble[avr]" in done.stderr
