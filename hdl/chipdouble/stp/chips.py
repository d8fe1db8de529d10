"""The STP chips as Amaranth components. Their ports are described in `entries`."""

from amaranth import Cat, Module, Mux, Signal

from ..component import ChipComponent
from ..spec import Chip
from . import entries
from .core import StpCore


class StpChip(ChipComponent):
    """What the three chips have in common: a core, and the ports that go straight to it."""

    clk: Signal
    sdi: Signal
    le: Signal
    sdo: Signal
    sink: Signal
    led_open: Signal
    led_short: Signal
    over_temp: Signal
    power_off: Signal
    detecting: Signal

    def __init__(self, chip: Chip) -> None:
        super().__init__(chip)
        self.core = StpCore(channels=len(chip.type.channel_names), chain=chip.chain)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        m.d.comb += [
            core.clk.eq(self.clk),
            core.le.eq(self.le),
            core.led_open.eq(self.led_open),
            core.led_short.eq(self.led_short),
            core.over_temp.eq(self.over_temp),
            core.power_off.eq(self.power_off),
            self.sink.eq(core.sink),
            self.detecting.eq(core.detecting),
        ]
        return m


class _SingleColour(StpChip):
    oe_n: Signal

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        core = self.core
        m.d.comb += [
            core.oe_n.eq(self.oe_n),
            core.enabled.eq(Mux(self.oe_n, 0, (1 << len(self.sink)) - 1)),
            core.shifted.eq(Cat(self.sdi, core.register[:-1])),
            self.sdo.eq(core.register[-1]),
        ]
        return m


class STP08DP05(_SingleColour):
    """One STP08DP05 or a chain. Its pins clock it, so it uses none of your clock domains."""

    def __init__(self, *, chain: int = 1, datasheet: int | None = None) -> None:
        super().__init__(entries.STP08DP05.configure(chain=chain, datasheet=datasheet))


class STP16DP05(_SingleColour):
    """One STP16DP05 or a chain. Its pins clock it, so it uses none of your clock domains.

    The datasheet's revisions differ in their timing limits, not in logic.
    """

    def __init__(self, *, chain: int = 1, datasheet: int | None = None) -> None:
        super().__init__(entries.STP16DP05.configure(chain=chain, datasheet=datasheet))
