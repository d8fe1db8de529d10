# amaranth: UnusedElaboratable=no
"""The properties of `smbus.sv`, `timeout.sv` and `lock_out.sv`, on the PM6602's exported Verilog.

The proofs have the real timers. A cover run cannot wait for those, so it has shorter ones.
"""

import functools
from unittest import mock

import pytest

from chipdouble import catalogue
from chipdouble.pm6602 import sequencer
from chipdouble.smbus import target
from chipdouble.smbus.timeout import ClockLowTimeout
from chipdouble.verilog import convert, export

pytestmark = pytest.mark.formal

ADDRESS = 0x2C
SLOWEST_HZ, DEFAULT_HZ = 4_000_000, 12_000_000
DWELL = 16
"""The fewest cycles between events on the bus: SMBus's 4 us, at the slowest clock."""
COVER_TIMEOUT_SPEEDUP = 1000

each_clock = pytest.mark.parametrize("clock", [SLOWEST_HZ, DEFAULT_HZ], ids=["4MHz", "12MHz"])


def timeouts(clock):
    return {
        "TIMEOUT_MIN": clock * 25 // 1000,
        "TIMEOUT_MAX": clock * 35 // 1000,
        "CHIP_TIMEOUT": ClockLowTimeout(clock_hz=clock).cycles,
    }


def byte(value):
    """The host's SDA for a byte and its ACK slot."""
    return f"{value:08b}1"


def read_byte(command):
    return f"S{byte(ADDRESS << 1)}{byte(command)}1S{byte(ADDRESS << 1 | 1)}{byte(0xFF)}"


def script(traffic):
    """The macros of `scripted_host.sv`.

    `traffic` has bits, S for START, P for STOP, and _ for SCL held low.
    """
    steps = {"0": ["00", "10"], "1": ["01", "11"], "S": ["10"], "P": ["11"], "_": ["01"]}
    levels = ["11", "11", *(level for symbol in traffic for level in steps[symbol])]
    scl, sda = (f"256'b{''.join(line)[::-1]}" for line in zip(*levels, strict=True))
    return {"SCL": scl, "SDA": sda, "CYCLES": len(levels) * DWELL}


def real(clock):
    return export(catalogue.chip("pm6602", clock=clock), name="chip")


@functools.cache
def hurried(clock):
    """The chip with no soft-start time and a shorter timeout. Not by `export`, which caches."""
    timeout = ClockLowTimeout(clock_hz=clock // COVER_TIMEOUT_SPEEDUP)
    with (
        mock.patch.object(sequencer, "SOFT_START_NS", 0),
        mock.patch.object(target, "ClockLowTimeout", return_value=timeout),
    ):
        component = catalogue.chip("pm6602", clock=clock).component()
        return convert(component, name="chip", system_clock=True)


@pytest.fixture
def holds(harness, need):
    need("iverilog", apt="iverilog")

    def run(source, name, clock, traffic):
        macros = {name: 1, "ADDRESS": ADDRESS, "DWELL": DWELL}
        harness(source, real(clock), **macros, **timeouts(clock)).prove(depth=DWELL + 4)

        macros |= script(traffic) | timeouts(clock // COVER_TIMEOUT_SPEEDUP)
        harness(source, hurried(clock), **macros).cover_by_script()

    return run


@each_clock
def test_sda_is_pulled_only_in_the_targets_own_slots(holds, clock):
    holds("smbus.sv", "SLOTS", clock, read_byte(1))


@each_clock
def test_sda_is_released_once_scl_has_been_low_for_the_timeout(holds, clock):
    holds("timeout.sv", "TIMEOUT", clock, f"S{ADDRESS << 1:08b}" + "_" * 30)


@each_clock
def test_only_a_complete_write_byte_changes_a_register(holds, clock):
    holds("smbus.sv", "WRITES", clock, f"S{byte(ADDRESS << 1)}{byte(0)}{byte(0x5A)}0PP")


def test_the_fault_bit_is_the_or_of_its_causes(holds):
    holds("smbus.sv", "FAULT_BIT", DEFAULT_HZ, read_byte(2))


def test_reserved_bits_read_0(holds):
    holds("smbus.sv", "RESERVED", DEFAULT_HZ, read_byte(2))


def test_no_row_is_lit_after_a_lock_out_until_power_is_cycled(harness):
    harness("lock_out.sv", real(DEFAULT_HZ)).prove(depth=5)
    harness("lock_out.sv", hurried(DEFAULT_HZ)).cover(depth=30)
