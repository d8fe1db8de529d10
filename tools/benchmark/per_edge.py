"""The plainest cocotb loop: one write and one timer for each edge."""

import os
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer


@cocotb.test
async def shift_frames(dut: Any) -> None:
    for name in ("clk", "le", "oe_n", "led_open", "led_short", "over_temp", "power_off"):
        getattr(dut, name).value = 0
    clk, sdi, le, half = dut.clk, dut.sdi, dut.le, Timer(50, "ns")
    frames, start = int(os.environ["FRAMES"]), time.perf_counter()
    for frame in range(frames):
        for bit in range(15, -1, -1):
            clk.value, sdi.value = 0, frame >> bit & 1
            await half
            clk.value = 1
            await half
        for level in (1, 0):
            le.value = level
            await half
    Path(os.environ["SECONDS_FILE"]).write_text(str(time.perf_counter() - start))
    assert int(dut.sink.value) == frames - 1
