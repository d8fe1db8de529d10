"""Version 1 of the wire format. Flashed boards speak it, so these frames must always decode."""

import binascii

import pytest

from chipdouble import catalogue
from chipdouble.faults import fault_names, with_faults
from chipdouble.link import protocol


def reply(text):
    body = bytes.fromhex(text)
    return f"={(body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2)).hex().upper()}\n".encode()


STP_COUNTS = 1 | 2 << 1 | 3 << 17 | 4 << 33 | 5 << 49
STP_READINGS = {
    "detecting": 1,
    "frames": 2,
    "frame_clocks": 3,
    "detections": 4,
    "short_detections": 5,
}


@pytest.mark.parametrize(
    ("identity", "slug", "width", "conditions", "faults"),
    [
        ("01 02 01 04", "stp08dp05", 8, "01 80 01", ["open:0", "short:7", "over-temp"]),
        (
            "02 02 02 04",
            "stp16dp05-chain2-datasheet4",
            32,
            "06" + "00" * 8,
            ["over-temp:1", "power-off"],
        ),
        ("03 03 01 05 80C2D72F", "stp24dp05", 24, "00 000001 800000", ["open:23", "short:0"]),
    ],
)
def test_an_stp_reply(identity, slug, width, conditions, faults):
    status = (0x11 | 0x33 << width | STP_COUNTS << 2 * width).to_bytes(width // 4 + 8).hex()
    decoded = protocol.decode_reply(reply(f"7F 01 {identity} {conditions} {status}"))
    assert (decoded.tag, decoded.chip.slug) == (0x7F, slug)
    assert fault_names(decoded.chip, decoded.conditions) == faults
    assert decoded.status == {"sink": 0x11, "latch": 0x33, **STP_READINGS}


def test_a_pm6602_reply():
    identity = "04 04 80B6DC05 2C E807 00"
    status = "00 000E 0013" + "02A8190580" + "80 FE 00"
    decoded = protocol.decode_reply(b"noise=1" + reply(f"00 01 {identity} 02 0008 80 01 {status}"))
    assert decoded.chip == catalogue.chip("pm6602")
    faults = fault_names(decoded.chip, decoded.conditions)
    assert faults == ["open:0", "short:1:2", "unused:7", "over-current"]
    assert decoded.status == {
        **{"sink": 0, "rows": 0xFE, "brightness": 0x80, "registers": 0x02A8190580},
        **{"fault_o": 1, "transfers": 9, "naks": 7},
    }


def test_requests():
    chip = catalogue.chip("stp08dp05")
    assert protocol.encode_query(7) == b"?" + reply("07")[1:]
    request = protocol.encode_set(chip, with_faults(chip, ["short:1", "power-off"]), 9)
    assert request == b"!" + reply("02 02 00 09")[1:]


@pytest.mark.parametrize(
    ("line", "error", "message"),
    [
        (reply("00 02 01 00"), protocol.LinkError, "version 2 .* upgrade"),
        (reply("00 01 63 00"), protocol.LinkError, "chip number 99"),
        (reply("00 01 01 01 00"), protocol.LinkError, r"options \[0\]"),
        (reply("00 01 01 02 01"), protocol.DamagedFrameError, "inside its options"),
        (reply("00 01 01 02 01 04 00"), protocol.DamagedFrameError, "wrong length"),
        (b"=000101020104FFFF\n", protocol.DamagedFrameError, "damaged"),
        (b"\n", protocol.DamagedFrameError, "damaged"),
    ],
)
def test_what_cannot_be_read_says_why(line, error, message):
    with pytest.raises(error, match=message):
        protocol.decode_reply(line)
