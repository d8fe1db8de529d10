import pytest
from amaranth import Module
from amaranth.sim import Simulator
from led_checker import LedChecker

from chipdouble.faults import with_faults
from chipdouble.stp.chips import STP08DP05


@pytest.mark.parametrize(
    ("faults", "expected"),
    [([], 0x0000), (["open:0", "short:OUT7@1"], 0x8001), (["over-temp:1"], 0xFF00)],
)
def test_the_controller_finds_the_broken_leds(faults, expected):
    m = Module()
    m.submodules.checker = checker = LedChecker(channels=16)
    m.submodules.leds = leds = STP08DP05(chain=2)
    m.d.comb += [
        leds.clk.eq(checker.clk),
        leds.sdi.eq(checker.sdi),
        leds.le.eq(checker.le),
        leds.oe_n.eq(checker.oe_n),
        checker.sdo.eq(leds.sdo),
    ]

    async def bench(ctx):
        for port, value in with_faults(leds.chip, faults).items():
            ctx.set(getattr(leds, port), value)
        ctx.set(checker.start, 1)
        await ctx.tick()
        ctx.set(checker.start, 0)
        await ctx.tick().repeat(200)
        assert not ctx.get(checker.busy)
        assert ctx.get(checker.faulty) == expected
        assert not ctx.get(leds.detecting)

    simulator = Simulator(m)
    simulator.add_clock(250e-9)
    simulator.add_testbench(bench)
    simulator.run()
