"""From the levels of SCL and SDA to transfers, judging the bus's timing on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field

from chipdouble.pm6602.datasheet import Pm6602Datasheet

from ..checker import Checker, Rule
from ..sequence import NS, SECOND

SCL_RATE = Rule("scl-rate", "SCL rate", "Set the bus to 100 kHz or less.")
SCL_RATE_MIN = Rule("scl-rate-min", "SCL rate within a byte", "Clock each byte without pauses.")
SCL_LOW = Rule("scl-low", "SCL low", "Hold SCL low for longer.")
SCL_HIGH = Rule("scl-high", "SCL high", "Hold SCL high for longer, or clean up its edges.")
BUS_FREE = Rule("bus-free", "From STOP to START", "Wait longer between transfers.")
START_HOLD = Rule("start-hold", "From START to SCL falling", "Wait longer after a START.")
START_SETUP = Rule(
    "start-setup", "From SCL rising to a repeated START", "Wait longer before a repeated START."
)
STOP_SETUP = Rule("stop-setup", "From SCL rising to STOP", "Wait longer before a STOP.")
SDA_HOLD = Rule(
    "sda-hold", "SDA hold", "Delay SDA after SCL falls: SMBus needs a hold time that I2C does not."
)
SDA_SETUP = Rule("sda-setup", "SDA setup", "Set SDA earlier in SCL's low phase.")
TIMEOUT = Rule(
    "timeout", "SCL low", "The chip may have dropped the transfer, so do not stall inside one."
)
RULES = tuple(value for value in list(globals().values()) if isinstance(value, Rule))

SPIKE = 50 * NS
"""A pulse up to this long is no edge."""
_TIMES = (
    *("scl_low", "scl_high", "bus_free", "start_hold", "start_setup", "stop_setup"),
    *("sda_hold", "sda_setup", "timeout_min", "timeout_max"),
)


@dataclass
class Message:
    """The bytes from one START to the next START or STOP. The first is the address."""

    time: int
    data: list[int] = field(default_factory=list)
    acks: list[bool] = field(default_factory=list)
    cut: bool = False
    """It ended inside a byte."""
    timed_out: bool = False
    """SCL was low for so long that an SMBus target has dropped it."""

    @property
    def address(self) -> int:
        return self.data[0] >> 1

    @property
    def reading(self) -> bool:
        return bool(self.data[0] & 1)


class BusDecoder:
    """Calls `on_message(message, last)` as each ends. `last` means that the transfer has too.

    It follows all traffic, since a target must. SDA's setup and hold are judged only where the
    host moves it. Spikes are dropped, and SDA that moves just before SCL falls is early data.
    """

    def __init__(
        self,
        checker: Checker,
        on_message: Callable[[Message, bool], None],
        *,
        scl: int,
        sda: int,
        idle: bool,
    ) -> None:
        self._checker = checker
        self._sheet: Pm6602Datasheet = checker.chip.datasheet
        self._ps = {name: round(getattr(self._sheet, name) * NS) for name in _TIMES}
        self._on_message = on_message
        self._scl, self._sda = scl, sda
        self._idle = idle and bool(scl and sda)
        self._unfiltered: list[tuple[int, str]] = []
        self._scl_rose: int | None = None
        self._scl_fell: int | None = None
        self._sda_moved_by_host: int | None = None
        self._started: int | None = None
        self._stopped: int | None = None
        self._suspect: int | None = None  # When SDA moved with SCL high, while that is recent.
        self._message: Message | None = None
        self._bits: list[int] = []
        self._host_had_sda = True
        for rule, figure in ((SCL_LOW, "scl_low"), (SCL_HIGH, "scl_high")):
            if self._ps[figure] < checker.resolution:  # Such a pulse can fall between two samples.
                checker.too_coarse_for(rule)

    def toggled(self, time: int, lines: list[str]) -> None:
        """`lines` ("scl", "sda") changed level at `time`."""
        self.advance(time)
        for line in lines:
            for edge in self._unfiltered:
                if edge[1] == line:
                    self._unfiltered.remove(edge)
                    break
            else:
                self._unfiltered.append((time, line))

    def advance(self, time: int) -> None:
        """Act on the edges that are now too old to be part of a spike."""
        waiting = self._unfiltered
        while waiting and time - waiting[0][0] > SPIKE:
            # SDA that moves in the same instant as SCL does so while SCL is low, or is a START.
            if len(waiting) == 2 and waiting[0][0] == waiting[1][0]:
                first = "scl" if self._scl and not self._idle else "sda"
                waiting.sort(key=lambda edge: edge[1] != first)
            when, line = waiting.pop(0)
            self._confirm_condition(when)
            if line == "sda":
                self._sda_moved(when)
            elif self._scl:
                self._clock_fell(when)
            else:
                self._clock_rose(when)
        self._confirm_condition(waiting[0][0] if waiting else time)

    def finish(self, time: int) -> Message | None:
        """Returns the message that is still under way, if any."""
        self.advance(time + SECOND)
        if self._message and not self._scl:
            self._checker.at_most(TIMEOUT, time, self._scl_fell, self._ps["timeout_min"])
        return self._message

    def _at_least(self, rule: Rule, time: int, since: int | None, figure: str) -> None:
        self._checker.at_least(rule, time, since, self._ps[figure])

    @property
    def _host_has_sda(self) -> bool:
        message = self._message
        if message is None or not message.data:
            return len(self._bits) < 8
        if not message.acks[-1]:
            return True
        return message.reading == (len(self._bits) == 8)

    def _sda_moved(self, time: int) -> None:
        self._sda ^= 1
        if self._scl:
            # A second move so soon undoes the first.
            self._suspect = time if self._suspect is None else None
        # Whoever has this bit pulls SDA low, and whoever had the last one lets it go.
        elif self._message and (self._host_had_sda if self._sda else self._host_has_sda):
            self._at_least(SDA_HOLD, time, self._scl_fell, "sda_hold")
            self._sda_moved_by_host = time

    def _confirm_condition(self, now: int) -> None:
        time = self._suspect
        if time is None:
            return
        # On an idle bus, a START is taken to be long enough unless the samples show otherwise.
        doubt = self._checker.resolution if self._idle else 0
        if now - time + doubt <= self._ps["sda_hold"]:
            return
        self._suspect, self._idle = None, bool(self._sda)
        if self._sda:
            self._at_least(STOP_SETUP, time, self._scl_rose, "stop_setup")
            self._end_message(last=True)
            self._stopped, self._scl_rose = time, None
            return
        if self._message:
            self._at_least(START_SETUP, time, self._scl_rose, "start_setup")
            self._end_message(last=False)
        else:
            self._at_least(BUS_FREE, time, self._stopped, "bus_free")
        self._message, self._started = Message(time), time

    def _end_message(self, *, last: bool) -> None:
        if self._message:
            self._message.cut = bool(self._bits)
            self._on_message(self._message, last)
        self._message, self._bits, self._started = None, [], None

    def _clock_rose(self, time: int) -> None:
        checker, sheet = self._checker, self._sheet
        self._scl = 1
        self._at_least(SCL_LOW, time, self._scl_fell, "scl_low")
        checker.at_least(SCL_RATE, time, self._scl_rose, SECOND // sheet.scl_max_hz, rate=True)
        if self._message and self._scl_fell is not None:
            self._at_least(SDA_SETUP, time, self._sda_moved_by_host, "sda_setup")
            checker.at_most(TIMEOUT, time, self._scl_fell, self._ps["timeout_min"])
            if 0 < len(self._bits) < 8:  # Around an ACK, a target may stretch the clock.
                longest = SECOND // sheet.scl_min_hz
                checker.at_most(SCL_RATE_MIN, time, self._scl_rose, longest, rate=True)
            if time - self._scl_fell > self._ps["timeout_max"]:
                self._message.timed_out = True
        self._scl_rose = time

    def _clock_fell(self, time: int) -> None:
        self._scl, self._idle = 0, False
        self._at_least(SCL_HIGH, time, self._scl_rose, "scl_high")
        self._scl_fell = time
        level, early, self._suspect = self._sda, self._suspect, None
        if early is not None:
            level ^= 1
            if self._message:
                self._at_least(SDA_HOLD, early, time, "sda_hold")
            elif level:  # A START too short for the chip to see.
                self._at_least(START_HOLD, time, early, "start_hold")

        self._host_had_sda = self._host_has_sda
        if self._started is not None:
            self._at_least(START_HOLD, time, self._started, "start_hold")
            self._started = None
        elif self._message and len(self._bits) < 8:
            self._bits.append(level)
        elif self._message:
            self._message.data.append(sum(bit << 7 - n for n, bit in enumerate(self._bits)))
            self._message.acks.append(not level)
            self._bits = []
