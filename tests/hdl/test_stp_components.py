"""The components inside a user's design, under Amaranth's own simulator."""

import random

from amaranth import Cat, Module
from amaranth.sim import Simulator

from chipdouble.stp.chips import STP08DP05
from chipdouble.stp.datasheets import ENTER_KEY, EXIT_KEY


def test_a_chain_equals_separate_chips_wired_sdo_to_sdi():
    m = Module()
    m.submodules.chain = chain = STP08DP05(chain=2)
    m.submodules.near = near = STP08DP05()
    m.submodules.far = far = STP08DP05()
    m.d.comb += [near.sdi.eq(chain.sdi), far.sdi.eq(near.sdo)]
    for port in ("clk", "le", "oe_n", "power_off"):
        m.d.comb += [getattr(chip, port).eq(getattr(chain, port)) for chip in (near, far)]
    for port in ("led_open", "led_short", "over_temp"):
        m.d.comb += Cat(getattr(near, port), getattr(far, port)).eq(getattr(chain, port))
    seen = set()

    async def bench(ctx):
        rng = random.Random(1)
        for _ in range(200):
            ctx.set(chain.led_open, rng.getrandbits(16) & rng.getrandbits(16))
            ctx.set(chain.over_temp, rng.choice([0, 0, 1, 2]))
            noise = [(rng.getrandbits(1), rng.getrandbits(1)) for _ in range(8)]
            for oe_n, le in rng.choice([ENTER_KEY, EXIT_KEY, noise, [(1, 0)] * 16]):
                ctx.set(
                    Cat(chain.sdi, chain.oe_n, chain.le), rng.getrandbits(1) | oe_n << 1 | le << 2
                )
                for level in (1, 0):
                    ctx.set(chain.clk, level)
                    assert ctx.get(chain.sink) == ctx.get(Cat(near.sink, far.sink))
                    assert ctx.get(chain.sdo) == ctx.get(far.sdo)
                    seen.add((ctx.get(chain.detecting), ctx.get(far.sink) != 0))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(seen) == 4
