"""Snapshots across clock domains, with the skew that a simulator does not otherwise have.

The count of clocks is made to change 10 ns after the count of frames. A sample taken in between,
and kept, would pair one frame's number with another's length.
"""

import random
import re

import cocotb
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer, with_timeout

from chipdouble.stp.chips import STP08DP05
from chipdouble.stp.monitor import StpMonitor
from chipdouble.verilog import convert
from chipdouble_tb.runner import Verilog, simulate


class Watched(wiring.Component):
    clk: In(1)
    sdi: In(1)
    le: In(1)
    power_off: In(1)
    want: In(1)
    ready: Out(1)
    latch: Out(8)
    frames: Out(16)
    clocks: Out(16)

    def elaborate(self, platform):
        m = Module()
        m.submodules.chip = chip = STP08DP05()
        m.submodules.monitor = monitor = StpMonitor(chip, clock_hz=12_000_000)
        m.d.comb += [chip.clk.eq(self.clk), chip.sdi.eq(self.sdi), chip.le.eq(self.le)]
        m.d.comb += [monitor.want.eq(self.want), self.ready.eq(monitor.ready)]
        m.d.comb += [self.latch.eq(monitor.status.latch), self.frames.eq(monitor.status.frames)]
        m.d.comb += [self.clocks.eq(monitor.status.frame_clocks), chip.power_off.eq(self.power_off)]
        return m


# Frame n is the number n, in 8 clocks or (if odd) 9, at 30 MHz. The gaps between frames are from
# none to several cycles of the link's clock.
HOST = """
module top(input sys_clk, input want, output ready, output [7:0] latch,
           output [15:0] frames, clocks);
  reg clk = 0, sdi = 0, le = 0, power_off = 1;
  reg [8:0] frame = 0;
  integer place, seed = 1;
  watched dut(clk, sdi, le, power_off, want, ready, latch, frames, clocks, sys_clk);
  initial #5 power_off = 0;
  initial forever begin
    frame = frame + 1;
    for (place = 7 + frame[0]; place >= 0; place = place - 1) begin
      sdi = frame[place]; #16.7 clk = 1; #16.7 clk = 0;
    end
    le = 1; #20 le = 0;
    #(20 + $dist_uniform(seed, 0, frame[6] ? 600 : 10));
  end
endmodule
"""


@cocotb.test
async def snapshots_are_whole(dut):
    rng = random.Random(1)
    dut.want.value = 0
    Clock(dut.sys_clk, 83_334, "ps", impl="gpi").start()
    await Timer(2, "us")
    for _ in range(1500):
        await Timer(rng.randrange(600, 1200), "ns")
        await RisingEdge(dut.sys_clk)
        dut.want.value = 1
        await with_timeout(RisingEdge(dut.ready), 10, "us")
        await FallingEdge(dut.sys_clk)
        frames, latch = int(dut.frames.value), int(dut.latch.value)
        assert int(dut.clocks.value) == 8 + frames % 2
        # While LE is high the latch already shows the frame that is about to be counted.
        assert (latch - frames) % 256 in (0, 1)
        dut.want.value = 0


def test_a_snapshot_is_never_torn(need):
    need("iverilog", apt="iverilog")
    text = convert(Watched(), name="watched", system_clock=True)
    text, delayed = re.subn(r"(else clocks <=) ", r"\1 #10 ", text)
    assert delayed == 1
    simulate([Verilog(text), Verilog(HOST)], "top", __file__, sim="icarus").check()
