"""The chip's end of the wires. Every change of its logic pins goes through `ChipSide`."""

from collections.abc import Iterable

from chipdouble import faults
from chipdouble.spec import Port, Pull
from chipdouble_tb.sequence import SECOND, US

from ..model import CompiledModel
from .pinmap import PinMap, single_pins

CLOCK_NEEDED_WHILE_LOW = "dg_n"
"""A chip that has this pin uses its system clock for nothing else."""


class ChipSide:
    """Drives a model from the levels on AVR pins, and says how the chip pulls those pins."""

    def __init__(self, model: CompiledModel, pin_map: PinMap) -> None:
        self.model = model
        self.changes: list[tuple[int, dict[str, int]]] = []
        """Times and the pins that changed then, for the owner to take away."""
        self.watch_until = 0
        """Up to this time, a clocked chip may still answer the last change."""
        self.clock_period = SECOND // (model.chip.clock_hz or SECOND)
        self._pins = single_pins(model.chip)
        self._levels: dict[str, int] = {}
        self._nets: dict[str, list[Port]] = {}
        for name, avr_pin in pin_map.wired.items():
            self._nets.setdefault(avr_pin, []).append(self._pins[name])
        self._watched = [
            name for name, port in self._pins.items() if not port.is_input or port.shares_pin_with
        ]
        self._gated = CLOCK_NEEDED_WHILE_LOW in self._pins
        self._gate_is_wired = CLOCK_NEEDED_WHILE_LOW in pin_map.wired
        self._stop_clock_at: int | None = None
        self._answering = [
            avr_pin
            for avr_pin, (port, *_) in self._nets.items()
            if not port.is_input or port.shares_pin_with
        ]
        self._answers_late = bool(model.chip.clock_hz) and not self._gated

        for name, value in pin_map.tied.items():
            model.set(name, value)
        for avr_pin, ports in self._nets.items():
            self._set(ports, self._rests_high(avr_pin))
        self._inputs_changed()
        self._note(self._pins)

    def pulls(self, *, every_pin: bool = False) -> dict[str, str]:
        """What the chip does to each AVR pin that it can drive, or to every wired one.

        H and L drive it. U and D pull it up or down through a resistor.
        """
        return {pin: self._pull(pin) for pin in (self._nets if every_pin else self._answering)}

    def drive(self, time: int, avr_pin: str, level: bool) -> None:
        """The wire on `avr_pin` has taken this level."""
        inputs = [port for port in self._nets[avr_pin] if port.is_input]
        if not inputs:
            return
        self.advance(time)
        self._set(inputs, level)
        self._note([*(port.name for port in inputs), *self._watched])
        self._inputs_changed()

    def set_conditions(self, conditions: faults.Conditions) -> None:
        for name, value in conditions.items():
            self.model.set(name, value)
        self._note(self._watched)
        self._inputs_changed()

    def advance(self, time: int) -> None:
        if self._stop_clock_at is not None and self._stop_clock_at <= time:
            self.model.wait(self._stop_clock_at - self.model.now)
            self.model.run_clock(False)
            self._stop_clock_at = None
        if (duration := time - self.model.now) > 0:
            self.model.wait(duration)
            if self._answers_late:
                self._note(self._watched)

    def _inputs_changed(self) -> None:
        if self._answers_late:
            # The input filter and SDA's hold time, and the flip-flops before and after them.
            self.watch_until = self.model.now + US + 12 * self.clock_period
        elif self._gated:
            needed = not self.model.get(CLOCK_NEEDED_WHILE_LOW)
            # If DG may fall later, its delay line must first catch up with OE.
            briefly = self._gate_is_wired and not needed
            self.model.run_clock(needed or briefly)
            self._stop_clock_at = self.model.now + US if briefly else None

    def _set(self, ports: Iterable[Port], level: bool) -> None:
        for port in ports:
            if port.is_input:
                self.model.set(port.name, level ^ port.inverted)

    def _note(self, names: Iterable[str]) -> None:
        levels = {name: self.model.get(name) for name in names}
        changed = {name: level for name, level in levels.items() if self._levels.get(name) != level}
        if changed:
            self._levels |= changed
            self.changes.append((self.model.now, changed))

    def _rests_high(self, avr_pin: str) -> bool:
        """The chip's resistor decides. Without one, the pin rests where a host would leave it."""
        ports = self._nets[avr_pin]
        if resistors := {port.pull for port in ports} - {Pull.NONE}:
            return Pull.UP in resistors
        return any(port.idle ^ port.inverted for port in ports)

    def _pull(self, avr_pin: str) -> str:
        ports = self._nets[avr_pin]
        if ports[0].open_drain or ports[0].shares_pin_with:
            released = all(self.model.get(port.shares_pin_with or port.name) for port in ports)
            return "U" if released else "L"
        if not ports[0].is_input:
            return "H" if self.model.get(ports[0].name) else "L"
        return "U" if self._rests_high(avr_pin) else "D"
