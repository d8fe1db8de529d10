"""A transaction-level PM6602, written from the datasheet. Times are in picoseconds."""

import math

MS = 10**9
_SLACK = 30 * MS // 1000
_SHORT_FROM = (3, 2, 1, 4)  # The least `row_short` that trips, by VTH: 8 V, 3.3 V, 2 V, never.


class Pm6602Model:
    """Call `wait` as time passes. Outputs mean nothing while `certain` is false.

    Not modelled: the SCL timeout, and the soft start that repeats after 30 ms at 0 %.
    """

    def __init__(self, address: int = 0x2C, revision: int = 0) -> None:
        self._address, self._id = address, 0xA8 | revision
        self.inputs = dict.fromkeys(("en", "dfset_gnd", "pwmo_gnd", "power_off"), 0)
        self.inputs |= dict.fromkeys(("row_open", "row_unused", "row_short"), 0)
        self.inputs |= {"over_temp": 0, "over_current": 0}
        self._now, self._duty, self._hz = 0, 1.0, 10_000.0
        self._reset()

    def _reset(self) -> None:
        self._level, self._control, self._vth = 0xFF, 0, 0
        self._disabled = self._flags = 0
        self._locked = self._unknown = False
        self._on_at: int | None = None
        self._dark_at: int | None = None
        self._kept: range | None = None
        self._sent: list[int] | None = None
        self._command: int | None = None
        self._settled_at = self._now
        if self._duty != 1:
            self.set_pwmi(self._duty, self._hz)

    def set(self, **inputs: int) -> None:
        self.inputs |= inputs
        if "pwmo_gnd" in inputs and self._now < self._settled_at:
            self.set_pwmi(self._duty, self._hz)
        self.wait(0)

    def set_pwmi(self, duty: float, hz: float = 10_000) -> None:
        self._duty, self._hz = duty, hz
        tau = 1000 * MS / math.tau / (12.225 if self.inputs["pwmo_gnd"] else 195.6)
        measured = 12 * MS + _SLACK if duty in (0, 1) else 2000 * MS / hz
        self._settled_at = self._now + math.ceil(measured + 7 * tau)

    def wait(self, time: int) -> None:
        self._now += time
        pins = self.inputs
        if pins["power_off"]:
            self._reset()
        elif not (pins["en"] if pins["dfset_gnd"] else self._control & 1):
            self._on_at = self._kept = None
            self._disabled = self._flags = 0
        elif self._on_at is None:
            self._on_at = self._now
        elif self._started:
            self._flags |= pins["over_temp"] << 1 | pins["over_current"] << 2
            self._locked |= bool(self._flags)
            for row in range(8):
                short = pins["row_short"] >> 2 * row & 3 >= _SHORT_FROM[self._vth]
                self._disabled |= (pins["row_open"] | short << row) & ~pins["row_unused"] & 1 << row
        if not self.on or 0 not in self.brightness:
            self._dark_at = None
        elif self._dark_at is None:
            self._dark_at = self._now - time
        if self._dark_at is not None and self._now - self._dark_at > 30 * MS - _SLACK:
            self._unknown = True

    def start(self) -> None:
        sent = self._sent or []
        self.stop()
        self._sent, self._command = [], sent[1] if len(sent) > 1 else None

    def stop(self) -> None:
        sent, self._sent = self._sent or [], None
        if len(sent) == 3:
            self._write(sent[1], sent[2])

    def cut(self) -> None:
        """Some whole bits of a byte, but not all."""
        self._sent = None

    def send(self, byte: int) -> bool:
        """Returns whether the byte is acknowledged."""
        sent = self._sent
        if sent is None or self.inputs["power_off"]:
            return False
        if not sent:
            ack = byte >> 1 == self._address and (not byte & 1 or self._command is not None)
        else:
            ack = not sent[0] & 1 and (len(sent) == 2 or (len(sent) == 1 and byte <= 4))
        self._sent = [*sent, byte] if ack else None
        return ack

    def receive(self) -> range:
        """The values that the byte after a read address may have."""
        sent, self._sent = self._sent, None
        if sent != [self._address << 1 | 1] or self._command is None:
            return _around(0xFF)
        if self._command == 0 and self._control & 2:
            return self._measured
        count = (0, 0x10, 0x30)[min(self._disabled.bit_count(), 2)]
        status = count | self.on << 3 | self._flags | bool(count or self._flags)
        return _around((self._level, self._control, status, self._id, self._vth)[self._command])

    def _write(self, register: int, value: int) -> None:
        if register == 0 and not self._control & 2:
            self._level, self._kept = value, None
        elif register == 1:
            if value & 6 != 4:
                self._kept = None
            elif self._control & 6 != 4 and (before := self.brightness) != _around(0):
                self._kept = before if 0 not in before else range(256)
            self._control = value & 7
        elif register == 4:
            self._vth = value & 3
        self.wait(0)

    @property
    def certain(self) -> bool:
        """False as soft start ends, and from a possible repeat of it until a power cycle."""
        ending = self._on_at is not None and abs(self._now - self._on_at - 5 * MS) <= _SLACK
        return not (ending or self._unknown)

    @property
    def _started(self) -> bool:
        return self._on_at is not None and self._now - self._on_at >= 5 * MS

    @property
    def on(self) -> bool:
        """BL_STAT."""
        return self._started and not self._locked

    @property
    def fault_o(self) -> int:
        return int(self._on_at is None or self._locked)

    @property
    def rows(self) -> int:
        """The rows that light at any level above 0."""
        return 0xFF & ~self._disabled & ~self.inputs["row_unused"] if self.on else 0

    @property
    def _measured(self) -> range:
        if self._now < self._settled_at:
            return range(256)
        return _around(round(255 * self._duty), 0 if self._duty in (0, 1) else 2)

    @property
    def brightness(self) -> range:
        """The values that the probe may have."""
        duty = self._measured
        if not self.on:
            return _around(0)
        if self.inputs["dfset_gnd"] or self._control & 2:
            return duty
        if self._control & 4:
            return self._kept or _around(self._level)
        low, high = (self._product(code) for code in (duty[0], duty[-1]))
        return range(low[0], high[-1] + 1)

    def _product(self, duty: int) -> range:
        exact = duty in (0, 255) or self._level in (0, 255)
        return _around(round(self._level * duty / 255), 0 if exact else 1)


def _around(code: int, tolerance: int = 0) -> range:
    return range(max(code - tolerance, 0), min(code + tolerance, 255) + 1)
