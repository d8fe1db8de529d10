"""A chip whose conditions are driven, and whose state is read, over a serial port."""

from amaranth import Cat, Const, DomainRenamer, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..errors import InputError
from ..spec import Chip, Role, load
from . import protocol
from .frames import ReplyWriter, RequestReader
from .monitor import Monitor
from .uart import UartReceiver, UartTransmitter

MIN_DIVISOR = 8


def monitor_class(chip: Chip) -> type[Monitor]:
    found: type[Monitor] = load(chip.type.monitor)
    return found


class LinkedChip(wiring.Component):
    """The chip's pins and probes, with `link_rx` and `link_tx` in place of its conditions.

    The link is in the `sync` domain, at `clock_hz`. A chip with a system clock is in
    `chip_domain`, which may be another domain unless its monitor's `SHARES_CLOCK` is set. Until
    a PC says otherwise, the chip is healthy.
    """

    def __init__(
        self, chip: Chip, *, clock_hz: int, baud: int = protocol.BAUD, chip_domain: str = "sync"
    ) -> None:
        self._divisor = round(clock_hz / baud)
        if self._divisor < MIN_DIVISOR or abs(clock_hz / self._divisor / baud - 1) > 0.02:
            raise InputError(f"a {clock_hz} Hz clock cannot make {baud} baud; use a faster clock")
        if chip_domain != "sync" and monitor_class(chip).SHARES_CLOCK:
            raise InputError(f"{chip.name} must be in the link's clock domain")
        self.chip = chip
        self._clock_hz = clock_hz
        self._chip_domain = chip_domain
        self._passed_through = [p for p in chip.ports.values() if p.role is not Role.CONDITION]
        members = {
            port.name: In(port.width, init=port.idle) if port.is_input else Out(port.width)
            for port in self._passed_through
        }
        super().__init__({**members, "link_rx": In(1, init=1), "link_tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chip = self.chip
        component = chip.component()
        m.submodules.chip = DomainRenamer(self._chip_domain)(component)
        for port in self._passed_through:
            inner, outer = getattr(component, port.name), getattr(self, port.name)
            m.d.comb += inner.eq(outer) if port.is_input else outer.eq(inner)

        widths = protocol.condition_widths(chip)
        conditions = Cat(getattr(component, name) for name in widths)
        m.submodules.monitor = monitor = monitor_class(chip)(component, clock_hz=self._clock_hz)
        m.submodules.receiver = receiver = UartReceiver(divisor=self._divisor)
        m.submodules.reader = reader = RequestReader(condition_bytes=protocol.packed_bytes(widths))

        identity = protocol.identity(chip)
        body = Cat(
            _whole_bytes(monitor.status.as_value()),
            _whole_bytes(conditions),
            Const(int.from_bytes(identity), 8 * len(identity)),
            reader.tag,
        )
        m.submodules.writer = writer = ReplyWriter(body_bytes=len(body) // 8)
        m.submodules.transmitter = transmitter = UartTransmitter(divisor=self._divisor)

        # New conditions get a few cycles to act, so that a SET's reply shows their effect.
        settling = Signal(4)
        m.d.sync += settling.eq(Cat(reader.accepted, settling))
        with m.If(settling[-1]):
            m.d.sync += monitor.want.eq(1)
        with m.Elif(monitor.ready):
            m.d.sync += monitor.want.eq(0)

        m.d.comb += [
            receiver.rx.eq(self.link_rx),
            reader.data.eq(receiver.data),
            reader.valid.eq(receiver.valid),
            reader.damaged.eq(receiver.damaged),
            conditions.eq(reader.conditions),
            writer.body.eq(body),
            writer.hold.eq(reader.accepted | settling.any() | monitor.want),
            writer.ready.eq(transmitter.ready),
            transmitter.data.eq(writer.data),
            transmitter.valid.eq(writer.valid),
            self.link_tx.eq(transmitter.tx),
        ]
        return m


def _whole_bytes(value: Value) -> Value:
    return Cat(value, Const(0, -len(value) % 8))
