"""Flashing, against fake programmers that print what the real ones do."""

import os
from types import SimpleNamespace

import pytest

from chipdouble import catalogue
from chipdouble.errors import MissingToolError, ToolFailedError
from chipdouble_boards import flash as flashing
from chipdouble_boards.boards import BOARDS

CHIP = catalogue.chip("stp08dp05")
NO_FTDI = "Can't find iCE FTDI USB device (vendor_id 0x0403, device_id 0x6010 or 0x6014)."


@pytest.fixture
def fake(tmp_path, monkeypatch):
    """Installs a programmer, and returns the file in which it notes its arguments."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(flashing, "USB_DEVICES", tmp_path / "usb")

    def install(name, *, says="", status=0):
        script = tmp_path / name
        script.write_text(f'#!/bin/sh\necho "$@" > "$0.args"\necho "{says}" >&2\nexit {status}\n')
        script.chmod(0o755)
        return tmp_path / f"{name}.args"

    return install


@pytest.fixture
def prebuilt(monkeypatch):
    monkeypatch.setattr(flashing, "build", lambda *_, **__: SimpleNamespace(bitstream="chip.bin"))


@pytest.mark.parametrize("board", BOARDS)
def test_each_board_gets_its_programmer_and_arguments(board, fake, prebuilt):
    program, arguments = {
        "hx8k-evn": ("iceprog", "-S chip.bin"),
        "icesugar": ("icesprog", "chip.bin"),
    }.get(board, ("iceprog", "chip.bin"))
    noted = fake(program)
    flashing.flash(CHIP, board)
    assert noted.read_text().strip() == arguments


def test_a_missing_programmer_is_reported_before_any_build(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(flashing, "build", None)
    with pytest.raises(MissingToolError, match="sudo apt install fpga-icestorm"):
        flashing.flash(CHIP, "icebreaker")


@pytest.mark.parametrize(
    ("board", "program", "says", "status", "usb_id"),
    [
        ("icestick", "iceprog", NO_FTDI, 2, ("0403", "6010")),
        ("icesugar", "icesprog", "iCELink open fail!", 255, ("1d50", "602b")),
    ],
)
def test_no_board_and_no_permission_each_get_their_remedy(
    board, program, says, status, usb_id, fake, prebuilt
):
    fake(program, says=says, status=status)
    with pytest.raises(flashing.NoBoardError, match="plug it in"):
        flashing.flash(CHIP, board)

    device = flashing.USB_DEVICES / "1-1"
    device.mkdir(parents=True)
    for name, value in zip(("idVendor", "idProduct"), usb_id, strict=True):
        (device / name).write_text(f"{value}\n")
    with pytest.raises(flashing.NoBoardError, match=rf"(?s)no permission.*udev.*{usb_id[1]}"):
        flashing.flash(CHIP, board)


def test_another_failure_shows_the_programmers_output(fake, prebuilt):
    fake("iceprog", says="Found difference between flash and file!", status=3)
    with pytest.raises(ToolFailedError, match=r"(?s)status 3.*Found difference"):
        flashing.flash(CHIP, "icebreaker")


def test_the_command_builds_and_a_dry_run_only_prints(cli, fake, tmp_path):
    noted = fake("iceprog")
    done = cli("flash", "stp08dp05", "--board", "icebreaker", "--dry-run")
    assert (done.returncode, done.stdout) == (0, "iceprog build/stp08dp05-icebreaker.bin\n")
    assert not noted.exists()
    assert cli("flash", "stp08dp05", "--board", "icebreaker").returncode == 0
    assert (tmp_path / noted.read_text().strip()).stat().st_size > 100_000
