"""The plugin, as another project's test run meets it."""

import subprocess
import sys

import pytest

from chipdouble import catalogue
from chipdouble_host.link import StandIn
from chipdouble_host.virtual import VirtualBoard


@pytest.fixture
def run_tests(tmp_path):
    def run(source, *arguments):
        (tmp_path / "test_theirs.py").write_text(f"import sys, pytest\n{source}")
        command = [sys.executable, "-m", "pytest", "-q", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    return run


def test_unused_it_imports_nothing_else(run_tests):
    source = """
def test_modules():
    ours = {name for name in sys.modules if name.startswith(("chipdouble", "amaranth", "serial"))}
    assert ours == {"chipdouble_host", "chipdouble_host.pytest_plugin"}
"""
    assert "1 passed" in run_tests(source)


def test_a_short_detection_is_pointed_out_even_after_a_power_cycle(run_tests):
    source = """
from chipdouble_tb.stp.host import StpHost

@pytest.mark.chipdouble("stp16dp05")
def test_hasty(stand_in, virtual_board):
    host = StpHost(stand_in.chip)
    virtual_board.play(host.enter_detection())
    virtual_board.play(host.key([(0, 0), (0, 0), (1, 0)]))
    stand_in.power_cycle()
"""
    output = run_tests(source)
    assert "1 passed, 1 warning" in output
    assert "SiliconWarning: test_hasty: 1 of the detections had under 3 clocks" in output


def test_a_given_port_is_reset_checked_and_left_healthy(run_tests):
    source = """
@pytest.mark.chipdouble("stp16dp05")
def test_fresh(stand_in, virtual_board):
    assert (virtual_board, stand_in.status().faults, stand_in.status().frames) == (None, [], 0)
    stand_in.inject("open:1")

@pytest.mark.chipdouble("pm6602")
def test_other(stand_in): ...
"""
    with VirtualBoard(catalogue.chip("stp16dp05")) as board:
        with StandIn(board.port) as leds:
            leds.inject("over-temp")
        for level in (1, 0):
            board.set("le", level)
        output = run_tests(source, f"--chipdouble-port={board.port}")
        with StandIn(board.port) as leds:
            assert leds.status().faults == []
    assert "1 passed, 1 error" in output
    assert "is stp16dp05, not pm6602" in output


def test_a_virtual_board_needs_a_chip(run_tests):
    assert "name the chip" in run_tests("def test_it(stand_in): ...")


def test_no_argument_of_the_mark_is_ignored(run_tests):
    source = """
@pytest.mark.chipdouble(chip="stp16dp05")
def test_by_keyword(stand_in):
    assert stand_in.chip.name == "stp16dp05"

@pytest.mark.chipdouble("stp16dp05", 2)
def test_by_place(stand_in): ...
"""
    output = run_tests(source)
    assert "1 passed, 1 error" in output
    assert "options by name" in output
