"""The ATmega328P's TWI as a bus master, in place of the simulator's own.

yasimavr 0.1.6's TWI never raises its interrupt, so Arduino's Wire hangs at the first START. It
also lets go of SCL and SDA together for a STOP. This one follows the datasheet's master modes.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

from yasimavr.lib import core

T = TypeVar("T")
Steps = Generator[int, None, T]
"""Bus activity that yields the number of cycles until its next step."""

_TWBR, _TWSR, _TWAR, _TWDR, _TWCR, _TWAMR = range(0xB8 - 0x20, 0xBE - 0x20)
_TWINT, _TWEA, _TWSTA, _TWSTO, _TWWC, _TWEN, _TWIE = 0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x01
_VECTOR = 24
_SCL, _SDA = 0, 1
TWI_PINS = ("PC5", "PC4")

# Status codes. The code for a NAK is that for the ACK, plus 8.
_START, _REPEATED_START, _ARBITRATION_LOST, _NO_STATE = 0x08, 0x10, 0x38, 0xF8
_WRITE_ADDRESS_ACK, _SENT_ACK, _READ_ADDRESS_ACK, _RECEIVED_ACK = 0x18, 0x28, 0x40, 0x50
_NAK = 8


class _OpenDrainPins(core.PinDriver):
    def __init__(self) -> None:
        super().__init__("TWI0", len(TWI_PINS))
        self.released = [True, True]

    def override_gpio(self, line: int, gpio: Any) -> Any:
        return core.Pin.controls_t(int(not self.released[line]), 0, False, bool(gpio.drive))


class _LevelInterrupt(core.InterruptHandler):
    def interrupt_ack_handler(self, vector: int) -> bool:
        return False  # Entering the handler does not clear TWINT.


class TwiMaster(core.Peripheral):
    """`at_cycle` is told the exact cycle of each step before the step moves a pin."""

    def __init__(self, at_cycle: Callable[[int | None], None]) -> None:
        super().__init__("TWI0")
        self.has_started = False
        """It has begun a transfer."""
        self._at_cycle = at_cycle
        self._pins = _OpenDrainPins()
        self._interrupt = _LevelInterrupt()
        self._timer = core.CallableCycleTimer(self._step)
        self._steps: Steps[None] | None = None
        self._status = _NO_STATE
        self._owns_bus = False

    def init(self, device: Any) -> bool:
        super().init(device)
        read_only = core.IORegister.BitMode.RO
        for register in (_TWBR, _TWAR, _TWDR, _TWAMR):
            self.add_ioreg(core.reg_addr_t(register))
        self.add_ioreg(_bits(_TWSR, 0x03))
        self.add_ioreg(_bits(_TWSR, 0xF8), read_only)
        self.add_ioreg(_bits(_TWCR, _TWINT | _TWEA | _TWSTA | _TWSTO | _TWEN | _TWIE))
        self.add_ioreg(_bits(_TWCR, _TWWC), read_only)
        self.register_interrupt(_VECTOR, self._interrupt)
        self._cycles = device.cycle_manager()
        self._wires = [device.find_pin(name) for name in TWI_PINS]
        pins = device.pin_manager()
        registered = pins.register_driver(self._pins)
        return bool(registered and pins.add_mux_config("TWI0", list(TWI_PINS)))

    def reset(self, flags: int) -> None:
        self._switch_off()
        self._write(_TWDR, 0xFF)
        self._write(_TWAR, 0xFE)

    def ioreg_write_handler(self, address: Any, write: Any) -> None:
        if int(address) == _TWDR:
            control = self._read(_TWCR)
            self._write(_TWCR, control & ~_TWWC if control & _TWINT else control | _TWWC)
            if not control & _TWINT:
                self._write(_TWDR, write.old)
        elif int(address) == _TWCR:
            # A 1 written to TWINT clears it, and a 0 leaves it alone.
            flag = write.old & ~write.value & _TWINT
            self._set_control(write.value & ~_TWINT | flag)
            if not write.value & _TWEN:
                self._switch_off()
                return
            self._pins.set_enabled(True)
            if not flag and self._steps is None:
                self._show(_NO_STATE)
                self._steps = self._obey()
                self._cycles.delay(self._timer, 1)

    def _switch_off(self) -> None:
        self._cycles.cancel(self._timer)
        self._steps, self._owns_bus = None, False
        self._pins.set_enabled(False)
        self._pins.released = [True, True]
        self._show(_NO_STATE)

    def _step(self, cycle: int) -> int:
        assert self._steps
        self._at_cycle(cycle)
        delay = next(self._steps, None)
        self._at_cycle(None)
        if delay is None:
            self._steps = None
            return 0
        return cycle + delay

    def _obey(self) -> Steps[None]:
        if self._read(_TWCR) & _TWSTO:
            if self._owns_bus:
                yield from self._stop()
            self._write(_TWCR, self._read(_TWCR) & ~_TWSTO)
        if self._read(_TWCR) & _TWSTA:
            self._status = yield from self._start()
        elif not self._owns_bus:
            return
        elif self._status in (_START, _REPEATED_START):
            reading = self._read(_TWDR) & 1
            self._status = yield from self._send(
                _READ_ADDRESS_ACK if reading else _WRITE_ADDRESS_ACK
            )
        elif self._status >= _READ_ADDRESS_ACK:
            self._status = yield from self._receive()
        else:
            self._status = yield from self._send(_SENT_ACK)
        self._show(self._status)
        self._set_control(self._read(_TWCR) | _TWINT)

    def _start(self) -> Steps[int]:
        self.has_started = True
        repeated = self._owns_bus
        if repeated:
            yield from self._rise_with(True)
        while not (self._level(_SCL) and self._level(_SDA)):
            yield self._half_period
        yield self._half_period
        self._drive(_SDA, False)
        yield self._half_period
        self._drive(_SCL, False)
        self._owns_bus = True
        return _REPEATED_START if repeated else _START

    def _stop(self) -> Steps[None]:
        yield from self._rise_with(False)
        yield self._half_period
        self._drive(_SDA, True)
        self._owns_bus = False

    def _send(self, acknowledged: int) -> Steps[int]:
        byte = self._read(_TWDR)
        for place in reversed(range(8)):
            bit = bool(byte >> place & 1)
            if (yield from self._rise_with(bit)) != bit:
                self._owns_bus = False
                return _ARBITRATION_LOST
            yield from self._fall()
        refused = yield from self._rise_with(True)
        yield from self._fall()
        return acknowledged + _NAK * refused

    def _receive(self) -> Steps[int]:
        byte = 0
        for _ in range(8):
            byte = byte << 1 | (yield from self._rise_with(True))
            yield from self._fall()
        self._write(_TWDR, byte)
        refuse = not self._read(_TWCR) & _TWEA
        yield from self._rise_with(refuse)
        yield from self._fall()
        return _RECEIVED_ACK + _NAK * refuse

    def _rise_with(self, bit: bool) -> Steps[bool]:
        """SCL's low phase, with SDA set half-way. Returns SDA as SCL rises."""
        half = self._half_period
        yield half // 2
        self._drive(_SDA, bit)
        yield half - half // 2
        self._drive(_SCL, True)
        while not self._level(_SCL):
            yield half
        return self._level(_SDA)

    def _fall(self) -> Steps[None]:
        yield self._half_period
        self._drive(_SCL, False)

    @property
    def _half_period(self) -> int:
        return 8 + (self._read(_TWBR) << 2 * (self._read(_TWSR) & 3))

    def _drive(self, line: int, released: bool) -> None:
        self._pins.released[line] = released
        self._pins.update_pin_state(line)

    def _level(self, line: int) -> bool:
        return bool(self._wires[line].digital_state())

    def _set_control(self, control: int) -> None:
        self._write(_TWCR, control)
        if control & _TWINT and control & _TWIE:
            self._interrupt.raise_interrupt(_VECTOR)
        else:
            self._interrupt.cancel_interrupt(_VECTOR)

    def _show(self, status: int) -> None:
        self._write(_TWSR, status | self._read(_TWSR) & 3)

    def _read(self, register: int) -> int:
        return int(self.read_ioreg(core.reg_addr_t(register)))

    def _write(self, register: int, value: int) -> None:
        self.write_ioreg(core.reg_addr_t(register), value)


def _bits(register: int, mask: int) -> Any:
    return core.regmask_t(core.reg_addr_t(register), core.bitmask_t(mask))
