"""The rules on what a host does to an STP chip: frames, keys, detection and its read-out."""

from collections.abc import Mapping

from chipdouble.stp.datasheets import (
    DETECTION_CLOCKS,
    DETECTION_NS,
    ENTER_KEY,
    EXIT_KEY,
    Stp24Datasheet,
)

from ..checker import Checker, Rule
from ..sequence import NS
from . import rules
from .events import Frame, Measurement, ModeChange
from .near_miss import nearly_enters, nearly_exits, spell

_KEY_EDGES = len(ENTER_KEY)
_FRAMES_WITHOUT_DETECTION = 3


def _count(clocks: int) -> str:
    return f"{clocks} clock{'s' * (clocks != 1)}"


class Procedure:
    """Follows the chip from normal mode, taking its LEDs to be healthy."""

    def __init__(self, checker: Checker, *, powered_up: bool) -> None:
        self._checker = checker
        self._levels = checker.levels
        self._width = checker.chip.channels
        self._all_on = (1 << self._width) - 1
        self._oe_pins = [pin for pin in checker.levels if pin.startswith("oe_")]
        self._register = self._latch = 0
        self._edges: tuple[tuple[int, int], ...] = ()
        self._edges_since_le_fell = 0
        self._mode_known = self._latch_known = powered_up
        # Until the host shows that its LE pulses are long, one may fall between two samples.
        self._le_may_hide: bool = checker.chip.datasheet.le_width * NS < checker.resolution

        # The frame so far. Keys and the loading of a result are no part of one.
        self._clocks = 0
        self._start_unseen = not powered_up
        self._fewest_clocks: int | None = None  # Set where padding or a read-out may come first.
        self._oe_pulses = 0
        self._doubtful_frame: tuple[int, int] | None = None
        self._suspicion = ""

        # This stay in detection mode.
        self._keyed = False
        self._entered_at: int | None = None
        self._detections = self._idle_frames = 0
        self._keys_overlap = False
        self._unloaded: int | None = None  # When OE first rose with nothing loaded,
        self._clocks_since_unloaded = 0  # and what may have been its read-out.

        # The detection under way, or being read out.
        self._loads = 0
        self._last_load = (0, 0)  # When it was, and how many channels were off.
        self._oe_fell: int | None = None
        self._last_clocks = 0
        self._readout: int | None = None

    @property
    def _detecting(self) -> bool:
        return self._keyed or not self._levels.get("dm_n", 1)

    def clk_rose(self, time: int, changed: Mapping[str, int]) -> None:
        """`changed` has the time at which each pin last did."""
        levels = self._levels
        oe_n, le, sdi = levels[self._oe_pins[0]], levels["le"], levels["sdi"]
        previous_oe_n = self._edges[-1][0] if self._edges else 1
        self._edges = edges = (*self._edges[1 - _KEY_EDGES :], (oe_n, le))
        self._edges_since_le_fell += 1
        self._clocks_since_unloaded += 1
        # OE that is low from a frame's first clock is only a lit display.
        self._oe_pulses += previous_oe_n and not oe_n and self._edges_since_le_fell > 1

        if not oe_n and not previous_oe_n and self._detecting:
            self._load(time, changed.get(self._oe_pins[0]))
        elif self._loads:
            self._end_detection()
        else:
            self._register = (self._register << 1 | sdi) & self._all_on
            self._clocks += 1
            if self._readout is not None:
                self._readout += 1
        if le:
            self._latch = self._register

        if edges in (ENTER_KEY, EXIT_KEY):
            self._key(time, entering=edges == ENTER_KEY)
        elif len(edges) == _KEY_EDGES and not edges[1][0] and (edges[2][0] or edges[3][0]):
            self._near_miss(time)
        if self._doubtful_frame:
            self._judge_frame(*self._doubtful_frame)
            self._doubtful_frame = None

    def le_fell(self, time: int, *, rose: int | None) -> None:
        if rose is not None and not (self._edges and self._edges[-1][1]):
            self._le_may_hide &= time - rose < 1.5 * self._checker.resolution
        self._latch = self._register
        frame = Frame(
            time, self._in_sink_order(self._latch), self._width, self._edges_since_le_fell
        )
        self._checker.on_event(frame)
        self._latch_known |= self._clocks >= self._width

        if self._edges[-4:] == ENTER_KEY[:4] and self._edges_since_le_fell:
            # The next edge will tell whether this pulse was a key's.
            self._doubtful_frame = (time, self._clocks)
            if not self._keyed:
                self._suspicion = self._evidence_of_accident()
        else:
            self._judge_frame(time, self._clocks)
            self._end_readout(time)
            self._unloaded = None  # The clocks were a new frame, as for a host that watches EF.
            if self._loads + self._clocks >= self._width > self._clocks:
                self._accident("a frame was latched while detection overwrote it")
            elif self._keyed and self._clocks and not self._detections:
                self._idle_frames += 1
                if self._idle_frames == _FRAMES_WITHOUT_DETECTION:
                    self._accident(f"{self._idle_frames} frames followed, and no detection")
        self._restart_frame()
        self._edges_since_le_fell = 0

    def oe_rose(self, time: int) -> None:
        if self._detecting and not (self._loads or self._detections) and self._unloaded is None:
            self._unloaded, self._clocks_since_unloaded = time, 0

    def dm_changed(self, time: int) -> None:
        if not self._levels["dm_n"]:
            self._end_readout(time)
        if not self._keyed:
            self._mode_changed(time, "DM")

    def finish(self, time: int) -> None:
        if self._loads and self._levels[self._oe_pins[0]]:
            self._end_detection()
        self._accident(self._suspicion)
        self._judge_unloaded()
        if self._readout is not None and self._readout < self._width:
            self._checker.unjudged[rules.READOUT_SHORT.name] = "the last read-out had not ended"
        else:
            self._end_readout(time)
        # Where LE idles high, no fall of it follows the last frame.
        overrun = self._clocks > self._width and self._clocks % self._width
        if self._levels["le"] and overrun and not self._start_unseen:
            self._judge_frame(time, self._clocks)

    def _restart_frame(self) -> None:
        self._clocks = self._oe_pulses = 0
        self._start_unseen = False
        self._fewest_clocks = None

    def _judge_frame(self, time: int, clocks: int) -> None:
        if clocks in (0, self._width):
            return
        if self._start_unseen and clocks < self._width:
            why = f"the first frame has {_count(clocks)}, but may have begun before the recording"
            self._checker.unjudged[rules.FRAME_LENGTH.name] = why
            return
        if self._fewest_clocks is not None and clocks >= self._fewest_clocks:
            self._keys_overlap |= clocks < self._width
            return
        if clocks % self._width == 0 and self._le_may_have_hidden(rules.FRAME_LENGTH):
            return
        measured = _count(clocks)
        if self._loads:
            measured += f", and {self._loads} that loaded a detection's result instead"
        elif self._readout == clocks + 1:
            measured += ", and the first of the read-out, which does not shift"
        self._checker.found(rules.FRAME_LENGTH, time, measured, f"{self._width}")

    def _le_may_have_hidden(self, rule: Rule) -> bool:
        if self._le_may_hide:
            why = "an LE pulse may have fallen between two samples"
            self._checker.unjudged[rule.name] = why
            self._checker.withdraw(why=why)
        return self._le_may_hide

    def _key(self, time: int, *, entering: bool) -> None:
        key = ENTER_KEY if entering else EXIT_KEY
        self._doubtful_frame = None
        # A host that shares a key's last edge with a frame shares its first with a read-out.
        self._end_readout(time, less=_KEY_EDGES - self._keys_overlap)
        self._keys_overlap = False
        mode_known, self._mode_known = self._mode_known, True
        if entering != self._keyed:
            self._accident(self._suspicion)
            if not entering and self._levels.get("dm_n", 1):
                self._judge_unloaded()
            self._keyed = entering
            self._entered_at = time if entering else None
            if self._levels.get("dm_n", 1):
                self._mode_changed(time, "key")
        elif not entering and 0 < self._edges_since_le_fell <= 3:
            measured = "an LE pulse that no clock edge saw"
            self._checker.found(rules.KEY_NEAR_MISS, time, measured, spell(ENTER_KEY))
        else:
            which, mode = ("entry", "detection") if entering else ("exit", "normal")
            measured = f"the {which} key ({spell(key)}) in {mode} mode"
            if mode_known:
                self._checker.found(rules.REPEATED_KEY, time, measured, "only the other key")
            else:
                why = "the first mode was not known"
                self._checker.unjudged[rules.REPEATED_KEY.name] = why
                self._checker.withdraw(rules.FRAME_LENGTH, why=why, until=time)
            if not entering:  # It may have been dimming, amid a frame.
                self._fewest_clocks = self._width
                return
        self._restart_frame()
        # ST's own scope picture counts the entry key's last edge as a frame's first.
        self._fewest_clocks = self._width - entering

    def _near_miss(self, time: int) -> None:
        if self._keyed:
            # Two OE-low edges are a short detection, unless a proper one has just been read.
            innocent = self._last_clocks != 2 or self._detections < 2
            key = EXIT_KEY if nearly_exits(self._edges, could_end_a_detection=innocent) else None
        else:
            key = ENTER_KEY if nearly_enters(self._edges) else None
        if key:
            self._checker.found(rules.KEY_NEAR_MISS, time, spell(self._edges), spell(key))

    def _mode_changed(self, time: int, by: str) -> None:
        if self._detecting:
            self._judge_unloaded()
            self._detections = self._idle_frames = 0
        self._checker.on_event(ModeChange(time, self._detecting, by))

    def _judge_unloaded(self) -> None:
        """A stay that lit the outputs and was read out, but had no detection in it."""
        time, self._unloaded = self._unloaded, None
        if time is not None and self._clocks_since_unloaded >= self._width:
            measured = "under 2 clocks with OE low, which load no result"
            allowed = f"at least {DETECTION_CLOCKS}"
            self._checker.found(rules.DETECTION_CLOCKS, time, measured, allowed)

    def _evidence_of_accident(self) -> str:
        """It counts only if no detection with every channel on follows."""
        if self._oe_pulses > 1:
            return "the key came amid other OE pulses, as in dimming"
        if self._clocks == self._width:
            return "the key's LE pulse ended a whole frame"
        return ""

    def _accident(self, evidence: str) -> None:
        if evidence and self._entered_at is not None:
            allowed = "a key by itself, followed by a detection"
            self._checker.found(rules.ACCIDENTAL_ENTRY, self._entered_at, evidence, allowed)
            self._entered_at = self._unloaded = None

    def _load(self, time: int, oe_fell: int | None) -> None:
        if not self._loads:
            self._end_readout(time, less=1)
        self._loads += 1
        self._unloaded = None
        self._oe_fell = oe_fell

        lit = self._in_sink_order(self._latch)
        bank = len(self._checker.chip.type.channel_names) // len(self._oe_pins)
        each_chip = self._all_on // ((1 << bank * len(self._oe_pins)) - 1)
        for number, pin in enumerate(self._oe_pins):
            if self._levels[pin]:
                lit &= ~(((1 << bank) - 1 << bank * number) * each_chip)
        self._register = self._latch
        self._last_load = (time, self._width - lit.bit_count())

    def _end_detection(self) -> None:
        checker, (time, off) = self._checker, self._last_load
        self._last_clocks = clocks = self._loads + 1
        self._loads = 0
        self._detections += 1
        duration = None if self._oe_fell is None else time - self._oe_fell
        checker.on_event(Measurement(time, clocks, duration))

        if clocks < DETECTION_CLOCKS:
            measured = f"{clocks} clocks with OE low"
            checker.found(rules.DETECTION_CLOCKS, time, measured, f"at least {DETECTION_CLOCKS}")
        checker.at_least(rules.DETECTION_TIME, time, self._oe_fell, DETECTION_NS * NS)
        unlatched = self._clocks >= self._width
        if off and not self._latch_known:
            checker.unjudged[rules.DETECTION_CHANNELS_OFF.name] = "no whole frame had been seen"
        elif off and not (unlatched and self._le_may_have_hidden(rules.DETECTION_CHANNELS_OFF)):
            self._accident(self._suspicion)
            measured = f"{off} of {self._width} channels off"
            checker.found(rules.DETECTION_CHANNELS_OFF, time, measured, "none")
        self._suspicion = ""
        if self._detections > 1:
            measured = f"number {self._detections} since the mode was entered"
            checker.found(rules.DETECTION_REPEATED, time, measured, "one")
        self._restart_frame()
        self._readout, self._fewest_clocks = 1, self._width

    def _end_readout(self, time: int, *, less: int = 0) -> None:
        """`less` is the clocks just counted that belong to what came after it."""
        if self._readout is None:
            return
        clocks, self._readout = self._readout - less, None
        early = self._checker.samples_before_edge
        needed = self._width + bool(early)
        if 0 < clocks < needed:
            self._checker.found(rules.READOUT_SHORT, time, _count(clocks), f"at least {needed}")
        elif clocks == self._width and early is None:
            self._checker.unjudged[rules.READOUT_SHORT.name] = (
                f"{clocks} clocks are enough only if SDO is sampled after each rising edge; "
                "SPI mode 0 needs one more"
            )

    def _in_sink_order(self, register: int) -> int:
        sheet = self._checker.chip.datasheet
        if not isinstance(sheet, Stp24Datasheet):
            return register
        order = sheet.register_order(self._levels["df0"], self._levels["df1"])
        each_chip = self._all_on // ((1 << len(order)) - 1)
        return sum((register >> place & each_chip) << bit for place, bit in enumerate(order))
