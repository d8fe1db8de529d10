"""The PM6602 as an Amaranth component. Its ports are described in `entry`."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import AsyncFFSynchronizer, FFSynchronizer

from ..component import ChipComponent
from ..smbus.target import SmbusTarget
from ..ticker import Ticker
from . import entry
from .dimmer import Dimmer
from .duty import DutyFilter, DutyMeter
from .level import LevelSelector
from .protection import Protection
from .registers import RegisterFile
from .sequencer import Sequencer
from .timebase import TICK_HZ


class PM6602(ChipComponent):
    """The backlight driver, in your `sync` domain, which must run at `clock` Hz.

    The pins and `power_off` may change at any time. The other conditions must be synchronous.
    `address` is in seven bits. An option left out takes the catalogue's default.
    """

    def __init__(
        self,
        *,
        clock: int | None = None,
        address: int | None = None,
        dim_hz: int | None = None,
        revision: int | None = None,
    ) -> None:
        chip = entry.PM6602.configure(
            clock=clock, address=address, dim_hz=dim_hz, revision=revision
        )
        super().__init__(chip)
        options = chip.options
        self.target = SmbusTarget(address=options["address"], clock_hz=options["clock"])
        self.registers = RegisterFile(revision=options["revision"])
        self.rows = Signal.like(self.sink, name="rows")
        """The rows that light while `pulse` is high."""
        self.pulse = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Rises at once, and outlasts the shortest loss of power by two clock edges.
        unpowered = Signal()
        m.submodules.power = AsyncFFSynchronizer(self.power_off, unpowered)
        m.submodules.powered = ResetInserter(unpowered)(self._logic(unpowered))
        return m

    def _logic(self, unpowered: Signal) -> Module:
        m = Module()
        clock_hz, dim_hz = self.chip.options["clock"], self.chip.options["dim_hz"]
        m.submodules.target = target = self.target
        m.submodules.registers = registers = self.registers
        m.submodules.ticker = ticker = Ticker(rate_hz=TICK_HZ, clock_hz=clock_hz)
        m.submodules.meter = meter = DutyMeter(clock_hz=clock_hz)
        m.submodules.smoother = smoother = DutyFilter()
        m.submodules.selector = selector = LevelSelector()
        m.submodules.sequencer = sequencer = Sequencer()
        m.submodules.protection = protection = Protection()
        m.submodules.dimmer = dimmer = Dimmer(dim_hz=dim_hz, clock_hz=clock_hz)

        pwmi = Signal()
        en = Signal()
        direct = Signal()
        m.submodules.pins = FFSynchronizer(
            Cat(self.pwmi, self.en, self.dfset_gnd, self.pwmo_gnd),
            Cat(pwmi, en, direct, smoother.slow),
            init=0b0001,  # So that PWMI high from the start shows no rising edge.
        )
        enable = Mux(direct, en, registers.control.bl_ctl)
        at_zero = Mux(direct, ~pwmi, selector.level == 0)

        wiring.connect(m, target.registers, registers.bus)
        m.d.comb += [
            target.scl.eq(self.scl),
            target.sda_i.eq(self.sda_i),
            meter.tick.eq(ticker.tick),
            meter.pwm.eq(pwmi),
            smoother.tick.eq(ticker.tick),
            smoother.i.eq(meter.duty),
            registers.duty.eq(smoother.o),
            registers.status.eq(protection.status),
            selector.control.eq(registers.control),
            selector.brightness.eq(registers.brightness),
            selector.brightness_written.eq(registers.brightness_written),
            selector.duty.eq(smoother.o),
            selector.lit.eq(protection.status.bl_stat & (selector.level != 0)),
            sequencer.tick.eq(ticker.tick),
            sequencer.enable.eq(enable),
            sequencer.at_zero.eq(at_zero),
            protection.enable.eq(enable),
            protection.started.eq(sequencer.started),
            protection.watching.eq(sequencer.watching),
            protection.threshold.eq(registers.threshold),
            protection.row_open.eq(self.row_open),
            protection.row_unused.eq(self.row_unused),
            protection.row_short.eq(self.row_short),
            protection.over_temp.eq(self.over_temp),
            protection.over_current.eq(self.over_current),
        ]

        # A cycle behind the sequencer, so that a fault already there lets no light through.
        released = Signal()
        connected = Signal()
        m.d.sync += [
            released.eq(sequencer.running & enable),
            connected.eq(enable & ~protection.locked_out),
        ]
        shining = released & ~protection.locked_out & ~unpowered
        m.d.comb += [
            dimmer.run.eq(released),
            dimmer.level.eq(selector.level),
            # In direct dimming the pin itself gates the rows, so short pulses keep their width.
            self.pulse.eq(Mux(direct, self.pwmi, dimmer.on)),
            self.rows.eq(Mux(shining, ~protection.disabled & ~self.row_unused, 0)),
            self.sink.eq(Mux(self.pulse, self.rows, 0)),
            self.brightness.eq(Mux(shining, Mux(direct, smoother.o, selector.level), 0)),
            self.fault_o.eq(~connected | unpowered),
            self.sda_o.eq(target.sda_o | unpowered),
        ]
        return m
