"""The client that tests and commands use."""

import os
import time
from collections.abc import Callable
from typing import Self

from chipdouble import catalogue, faults
from chipdouble.errors import InputError, choose
from chipdouble.link import protocol
from chipdouble.link.protocol import LinkError, Reply
from chipdouble.spec import Chip

from .connection import Connection, ports_present
from .status import Status

PORT_VARIABLE = "CHIPDOUBLE_PORT"


class WaitTimeoutError(TimeoutError):
    """A wait ran out. `last` is what the stand-in showed last."""

    def __init__(self, wanted: str, timeout: float, last: Status) -> None:
        super().__init__(f"waited {timeout:g} s for {wanted}; last saw {last}")
        self.last = last


class StandIn:
    """A stand-in on a serial port, real or virtual.

        with StandIn("/dev/ttyUSB1", chip="stp16dp05") as leds:
            leds.inject("open:3")
            leds.wait_for(lambda status: status.detections > 0)

    `port` defaults to `CHIPDOUBLE_PORT`. If `chip` is given, any other is refused: a name allows
    any options, and a `Chip` only its own, the clock rate apart. A board that does not answer
    within `timeout` seconds raises `LinkError`. Connecting and closing change nothing on the
    board, so faults stay until they are cleared.
    """

    def __init__(
        self, port: str | None = None, *, chip: str | Chip | None = None, timeout: float = 1.2
    ) -> None:
        port = port or os.environ.get(PORT_VARIABLE)
        if not port:
            raise InputError(f"name a port with --port or {PORT_VARIABLE}; {ports_present()}")
        wanted = choose("chip", chip, catalogue.CHIPS).name if isinstance(chip, str) else chip
        self.port = port
        self.warnings: list[str] = []
        """The latest `Status.warnings` that were not empty. A power cycle does not clear them."""
        self._connection = Connection(port, timeout=timeout)
        try:
            self.chip = self._connection.exchange(protocol.encode_query).chip
            self._check_chip(wanted)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def status(self) -> Status:
        """Take a snapshot."""
        return self._status_of(self._connection.exchange(protocol.encode_query))

    def inject(self, *names: str) -> Status:
        """Add faults, such as `"open:3"` or `"over-temp"`. They all take effect together."""
        return self._set(faults.with_faults(self.chip, names, self.status().conditions))

    def clear(self, *names: str) -> Status:
        """Mend these faults, or all of them."""
        mended = faults.without_faults(self.chip, names, self.status().conditions)
        return self._set(mended if names else faults.healthy(self.chip))

    def set_conditions(self, **conditions: int) -> Status:
        """Drive condition ports by value. The others stay."""
        present = dict(self.status().conditions)
        for name in conditions.keys() - present.keys():
            raise InputError(f"unknown condition {name!r}; choose from {', '.join(present)}")
        return self._set(present | conditions)

    def power_cycle(self) -> Status:
        """Remove the chip's power and restore it. That zeroes the counters; other faults stay."""
        self.inject("power-off")
        return self.clear("power-off")

    def reset(self) -> Status:
        """Leave a healthy chip that has just been powered."""
        self.inject("power-off")
        return self.clear()

    def wait_for(
        self,
        condition: Callable[[Status], object] | None = None,
        /,
        *,
        timeout: float = 2.0,
        **readings: int,
    ) -> Status:
        """Poll until `condition(status)` holds and each of `readings` has its value.

        A state that lasts only a few milliseconds can fall between polls, so wait for a counter.
        """
        if unknown := readings.keys() - self.chip.readings.keys():
            choices = ", ".join(self.chip.readings)
            raise InputError(f"unknown reading {min(unknown)!r}; choose from {choices}")
        if condition is None and not readings:
            raise InputError("say what to wait for: a function of the status, or readings")
        deadline = time.monotonic() + timeout
        while True:
            status = self.status()
            matches = all(getattr(status, name) == value for name, value in readings.items())
            if matches and (condition is None or condition(status)):
                return status
            if time.monotonic() >= deadline:
                wanted = [f"{name}={value}" for name, value in readings.items()]
                wanted += ["the condition"] if condition else []
                raise WaitTimeoutError(" and ".join(wanted), timeout, status)
            time.sleep(0.002)

    def _set(self, conditions: faults.Conditions) -> Status:
        reply = self._connection.exchange(
            lambda tag: protocol.encode_set(self.chip, conditions, tag)
        )
        return self._status_of(reply)

    def _status_of(self, reply: Reply) -> Status:
        if reply.chip != self.chip:
            raise LinkError(f"{self.port} has changed to {reply.chip.slug}; connect again")
        status = Status(self.chip, reply.conditions, reply.status)
        self.warnings = status.warnings or self.warnings
        return status

    def _check_chip(self, wanted: str | Chip | None) -> None:
        if isinstance(wanted, Chip):
            # A board runs at whatever its PLL gives, and the host cannot tell.
            clock = {"clock": wanted.clock_hz} if wanted.clock_hz else {}
            if (self.chip.name, {**self.chip.options, **clock}) == (wanted.name, wanted.options):
                return
            wanted = wanted.slug
        elif wanted in (None, self.chip.name):
            return
        raise LinkError(
            f"{self.port} is {self.chip.slug}, not {wanted}; flash that chip, or use another port"
        )
