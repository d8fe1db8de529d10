"""Pin changes at their exact cycle, which yasimavr 0.1.6 does not give.

It runs an instruction, and only then the events that fell due during the one before, without
saying when they were due. The rule checker would blame the firmware for that jitter.
"""

from collections.abc import Callable, Iterable
from typing import Any

from yasimavr.lib import core

_State = core.Device.State
_SETTINGS = (
    (0x44, 0x45, 0x47, 0x48),
    (0x80, 0x81, 0x82, 0x86, 0x88, 0x8A),
    (0xB0, 0xB1, 0xB3, 0xB4),
)
_COUNT_AND_FLAGS = ((0x46, 0x35), (0x84, 0x36), (0xB2, 0x37))
"""Both are the registers of timers 0, 1 and 2."""
_IO_START = 0x20


def earliest_due(cycles: Any) -> int:
    """The present cycle, or that of an event which is overdue."""
    now, due = cycles.cycle(), cycles.next_when()
    return int(now if due == core.INVALID_CYCLE else min(now, due))


class WholeInstructions:
    """Stops a run between instructions. The simulator's own limit cuts the last one short.

    It goes on while `must_go_on()`, since a stop lets every overdue event happen.
    """

    def __init__(self, loop: Any, must_go_on: Callable[[], bool]) -> None:
        self._must_go_on = must_go_on
        self._loop, self._device, self._cycles = loop, loop.device(), loop.cycle_manager()
        self._held = False
        self._resume_as = _State.Running

    def run(self, cycles: int) -> None:
        alarm = core.CallableCycleTimer(self._stop)
        self._cycles.delay(alarm, cycles)
        self._loop.run(0)
        self._cycles.cancel(alarm)
        if self._device.state() == _State.Break:
            self._set_state(self._resume_as)

    def _stop(self, _: int) -> int:
        self._cycles.process_timers()  # Later, they could not wake a CPU that is at a break.
        state = self._device.state()
        if state == _State.Running and self._must_go_on():
            return int(self._cycles.cycle() + 1)
        held, self._held = self._held, state == _State.Running
        if self._held:  # Start no other instruction, and see when this one ends.
            self._set_state(_State.Halted)
        elif state in (_State.Sleeping, _State.Halted):
            self._resume_as = _State.Running if held else state
            self._set_state(_State.Break)
        return int(self._cycles.cycle() + 1)

    def _set_state(self, state: Any) -> None:
        probe = core.DeviceDebugProbe(self._device)
        probe.set_device_state(state)
        probe.detach()


class TimerShadow(core.Peripheral):
    """Queues just behind each next event, so that `earliest_due` during one is its cycle."""

    def __init__(self) -> None:
        super().__init__("SHD")
        self.touched: dict[int, int] = {}
        """When the firmware last used each followed timer, which can move its next edges."""
        self._timers: dict[int, int] = {}
        self._alarm = core.CallableCycleTimer(self._next)

    def init(self, device: Any) -> bool:
        super().init(device)
        self._cycles = device.cycle_manager()
        for timer, registers in enumerate(_SETTINGS):
            self._watch(timer, registers)
        return True

    def follow(self, timer: int) -> None:
        if timer not in self.touched:
            self.touched[timer] = self._cycles.cycle()
            # No sooner, since Arduino's delay() reads these in a tight loop.
            self._watch(timer, _COUNT_AND_FLAGS[timer])

    def ioreg_read_handler(self, address: Any, value: int) -> int:
        self._touch(address)
        return value

    def ioreg_write_handler(self, address: Any, write: Any) -> None:
        """The write may have brought a timer's next event forward."""
        self._touch(address)
        self._cycles.cancel(self._alarm)
        if when := self._next(0):
            self._cycles.schedule(self._alarm, when)

    def _watch(self, timer: int, registers: Iterable[int]) -> None:
        for register in registers:
            self._timers[register - _IO_START] = timer
            self.add_ioreg(core.reg_addr_t(register - _IO_START), core.bitmask_t(0))

    def _touch(self, address: Any) -> None:
        if (timer := self._timers[int(address)]) in self.touched:
            self.touched[timer] = self._cycles.cycle()

    def _next(self, _: int) -> int:
        return max(0, int(self._cycles.next_when())) if self.touched else 0


class InOrder:
    """Holds an instruction's pin changes back until the overdue events have made theirs."""

    def __init__(self, cycles: Any, pin_changed: Callable[[int, str, bool], None]) -> None:
        self._cycles, self._pin_changed = cycles, pin_changed
        self._waiting: list[tuple[int, str, bool]] = []
        self._alarm = core.CallableCycleTimer(self._release)

    def pin_changed(self, cycle: int, pin: str, level: bool) -> None:
        if self._waiting and self._waiting[0][0] <= cycle:
            self._waiting.append((cycle, pin, level))
        elif earliest_due(self._cycles) < cycle:
            self._waiting.append((cycle, pin, level))
            self._cycles.schedule(self._alarm, cycle)
        else:
            self._pin_changed(cycle, pin, level)

    def close(self) -> None:
        self._cycles.cancel(self._alarm)
        del self._alarm

    def _release(self, _: int) -> int:
        waiting, self._waiting = self._waiting, []
        for change in waiting:
            self._pin_changed(*change)
        return 0


class Synchroniser:
    """An AVR's inputs are a cycle late: the instruction after a write misses the answer to it."""

    def __init__(self, cycles: Any, pull: Callable[[str, str], None]) -> None:
        self._cycles, self._pull = cycles, pull
        self._waiting: dict[str, str] = {}
        self._alarm = core.CallableCycleTimer(self._release)

    def busy(self) -> bool:
        return bool(self._waiting)

    def pull(self, cycle: int, pin: str, state: str) -> None:
        if not self._waiting:
            self._cycles.schedule(self._alarm, cycle + 1)
        self._waiting[pin] = state

    def close(self) -> None:
        self._cycles.cancel(self._alarm)
        del self._alarm

    def _release(self, _: int) -> int:
        waiting, self._waiting = self._waiting, {}
        for pin, state in waiting.items():
            self._pull(pin, state)
        return 0
