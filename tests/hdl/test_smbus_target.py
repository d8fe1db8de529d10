# amaranth: UnusedElaboratable=no
"""The SMBus target alone, with a toy register file, under Amaranth's own simulator."""

import pytest
from amaranth import Array, Module, Signal
from amaranth.sim import Simulator

from chipdouble.errors import InputError
from chipdouble.smbus.target import SmbusTarget
from chipdouble.smbus.timeout import ClockLowTimeout
from chipdouble_tb.sequence import NS, SECOND
from chipdouble_tb.smbus.host import NakError, SmbusHost, SmbusTiming
from chipdouble_tb.smbus.noise import SCL, SDA, Spikes

ADDRESS = 0x53
FIRST = 0xC0  # The toy's four registers begin here.
CLOCKS = [4_000_000, 7_372_800, 20_000_000, 48_000_000, 200_000_000]


class Rig:
    """Plays a sequence, and records the strobes and how long after SCL fell SDA moved."""

    def __init__(self, clock_hz):
        self.clock_hz = clock_hz
        self.strobes = []
        self.delays = []

    def run(self, sequence):
        m = Module()
        m.submodules.target = target = SmbusTarget(address=ADDRESS, clock_hz=self.clock_hz)
        port, host_sda = target.registers, Signal(init=1)
        selected = Array(Signal(8, init=0x10 + n, name=f"r{n}") for n in range(4))[port.command[:2]]
        m.d.comb += [
            target.sda_i.eq(host_sda & target.sda_o),
            port.defined.eq(port.command[2:] == FIRST >> 2),
            port.read_data.eq(selected),
        ]
        with m.If(port.write):
            m.d.sync += selected.eq(port.write_data)
        cycle = Signal(32)
        m.d.sync += cycle.eq(cycle + 1)
        fell_at, result = 0, None

        async def play(ctx):
            nonlocal fell_at, result
            seen = None
            while True:
                try:
                    batch = sequence.send(seen)
                except StopIteration as end:
                    result = end.value
                    return
                seen = bytearray()
                for levels, wait in batch.steps():
                    if ctx.get(target.scl) and not levels["scl"]:
                        fell_at = ctx.get(cycle)
                    ctx.set(target.scl, levels["scl"])
                    ctx.set(host_sda, levels["sda_i"])
                    await ctx.delay(wait / SECOND)
                    seen.append(ctx.get(target.sda_i))

        async def time_sda(ctx):
            async for _ in ctx.changed(target.sda_o):
                if ctx.get(cycle):  # Its initial value is reported as a change.
                    self.delays.append((ctx.get(cycle) - fell_at) * 1e9 / self.clock_hz)

        def count(name, strobe):
            async def watch(ctx):
                while True:
                    await ctx.posedge(strobe)
                    began = ctx.get(cycle)
                    await ctx.negedge(strobe)
                    self.strobes += [name] * (ctx.get(cycle) - began)

            return watch

        async def after_reset(ctx):
            await ctx.delay(5e-6)
            await play(ctx)

        simulator = Simulator(m)
        simulator.add_clock(1 / self.clock_hz)
        simulator.add_testbench(after_reset)
        simulator.add_testbench(time_sda, background=True)
        for name, strobe in dict(read=port.read, write=port.write, refused=target.refused).items():
            simulator.add_testbench(count(name, strobe), background=True)
        simulator.run()
        return result


def write_and_read(host, value):
    yield from host.write_byte(ADDRESS, FIRST + 2, value)
    return (yield from host.read_byte(ADDRESS, FIRST + 2))


@pytest.mark.parametrize("clock_hz", CLOCKS)
def test_sda_may_lead_scl_by_300_ns_and_is_held_as_long(clock_hz):
    rig = Rig(clock_hz)
    host = SmbusHost(SmbusTiming(low=5007 * NS, data_hold=-300 * NS))
    assert rig.run(write_and_read(host, 0x56)) == 0x56
    assert rig.strobes == ["write", "read"]
    # Counted in whole cycles, so up to one too long.
    assert min(rig.delays) - 1e9 / clock_hz >= 300
    assert max(rig.delays) <= 3450


@pytest.mark.parametrize("line", [SCL, SDA], ids=["scl", "sda"])
@pytest.mark.parametrize("clock_hz", CLOCKS)
def test_spikes_are_ignored(clock_hz, line):
    rig = Rig(clock_hz)
    assert rig.run(Spikes(line, 10_000 * NS).over(write_and_read(SmbusHost(), 0xA9))) == 0xA9
    assert rig.strobes == ["write", "read"]


def test_the_register_file_decides_which_commands_exist():
    def probe(host, *pairs):
        answers = []
        for address, command in pairs:
            try:
                answers.append((yield from host.read_byte(address, command)))
            except NakError as refusal:
                answers.append(refusal.stage)
        return answers

    rig = Rig(4_000_000)
    ours = [(ADDRESS, command) for command in (0, FIRST, FIRST + 3, FIRST + 4)]
    answers = rig.run(probe(SmbusHost(), *ours, (0x2C, FIRST)))
    assert answers == ["command", 0x10, 0x13, "command", "address"]
    assert rig.strobes == ["refused", "read", "read", "refused"]


def test_each_refusal_is_reported_once_and_writes_nothing():
    def refused(host):
        for data in ([ADDRESS << 1 | 1, 0], [ADDRESS << 1, FIRST, 1, 2, 3]):
            yield from host.start()
            for byte in data:
                yield from host.send_byte(byte)
            yield from host.stop()

    rig = Rig(4_000_000)
    rig.run(refused(SmbusHost()))
    assert rig.strobes == ["refused", "refused"]


def test_the_timeout_is_25_to_35_ms_at_any_clock():
    for clock_hz in [*range(4_000_000, 200_000_000, 499_979), 200_000_000]:
        assert 0.025 < ClockLowTimeout(clock_hz=clock_hz).cycles / clock_hz < 0.035


@pytest.mark.parametrize(
    ("address", "clock_hz", "message"),
    [
        (0x07, 12_000_000, "0x08 to 0x77, not 0x07"),
        (0x78, 12_000_000, "0x08 to 0x77, not 0x78"),
        (0xA6, 12_000_000, "in seven bits"),
        (ADDRESS, 3_999_999, "4000000 to 200000000, not 3999999"),
        (ADDRESS, 200_000_001, "4000000 to 200000000, not 200000001"),
    ],
)
def test_a_parameter_out_of_range_is_refused_with_the_range(address, clock_hz, message):
    with pytest.raises(InputError, match=message):
        SmbusTarget(address=address, clock_hz=clock_hz)
