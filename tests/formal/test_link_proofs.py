"""The property of `link.sv`, on the request reader of each chip."""

import pytest

from chipdouble import catalogue
from chipdouble.link import protocol
from chipdouble.link.frames import RequestReader
from chipdouble.verilog import convert

pytestmark = pytest.mark.formal

LENGTHS = {
    protocol.packed_bytes(protocol.condition_widths(catalogue.chip(name)))
    for name in catalogue.CHIPS
}


@pytest.mark.parametrize("length", sorted(LENGTHS), ids="{}-bytes".format)
def test_no_frame_with_a_bad_checksum_changes_a_condition(harness, length):
    reader = convert(RequestReader(condition_bytes=length), name="chip", system_clock=True)
    link = harness("link.sv", reader, BYTES=length)
    link.prove(depth=2)
    link.cover(depth=2 * length + 10)
