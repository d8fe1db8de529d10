"""The STP chips' timing rules. `procedure` has the rules on frames, keys and detection."""

from chipdouble.stp.datasheets import StpDatasheet

from ..checker import Checker
from ..sequence import NS, SECOND
from . import rules
from .events import Frame, Measurement, ModeChange
from .procedure import Procedure


class StpChecker(Checker):
    """Pins that change together with a rising CLK are taken to have changed just before it."""

    RULES = rules.ALL
    REQUIRED_PINS = ("clk", "sdi", "le")
    EVENT_GROUPS = (Frame.GROUP, ModeChange.GROUP, Measurement.GROUP)

    def _begin(self, time: int, *, powered_up: bool) -> None:
        sheet: StpDatasheet = self.chip.datasheet
        self._period = SECOND // sheet.clk_max_hz
        self._clk_width = round(sheet.clk_width * NS)
        # Where the width is over half a period, the low phase gets what the top rate leaves.
        self._clk_low = min(self._clk_width, self._period - self._clk_width)
        self._sdi_setup = round(sheet.sdi_setup * NS)
        self._sdi_hold = round(sheet.sdi_hold * NS)
        self._le_width = round(sheet.le_width * NS)
        self._le_setup = round(sheet.le_setup * NS)
        self._oe_width = round(sheet.oe_width * NS)
        for rule, width in (
            (rules.CLK_WIDTH, self._clk_width),
            (rules.CLK_LOW, self._clk_low),
            (rules.LE_WIDTH, self._le_width),
            (rules.OE_WIDTH, self._oe_width),
        ):
            if width < self.resolution:  # Such a pulse can fall between two samples.
                self.too_coarse_for(rule)

        self._phases = set[int](), set[int]()  # The short lengths of CLK high and low, in samples.
        self._changed: dict[str, int] = {}
        self._clk_rose: int | None = None
        self._procedure = Procedure(self, powered_up=powered_up)

    def _change(self, time: int, changes: dict[str, int]) -> None:
        clk = changes.pop("clk", None)
        for pin, level in changes.items():
            self.levels[pin] = level
            if pin == "sdi":
                self.at_least(rules.SDI_HOLD, time, self._clk_rose, self._sdi_hold)
            elif pin == "le":
                self.at_least(rules.LE_SETUP, time, self._clk_rose, self._le_setup)
                if not level:
                    self.at_least(rules.LE_WIDTH, time, self._changed.get(pin), self._le_width)
                    self._procedure.le_fell(time, rose=self._changed.get(pin))
            elif pin.startswith("oe_") and level:
                self.at_least(rules.OE_WIDTH, time, self._changed.get(pin), self._oe_width)
                self._procedure.oe_rose(time)
            elif pin == "dm_n":
                self._procedure.dm_changed(time)
            self._changed[pin] = time
        if clk is None:
            return

        changed = self._changed
        if self.resolution and "clk" in changed:
            self._look_for_lost_clocks(clk, time - changed["clk"])
        if clk:
            self.at_least(rules.CLK_RATE, time, self._clk_rose, self._period, rate=True)
            self.at_least(rules.CLK_LOW, time, changed.get("clk"), self._clk_low)
            self.at_least(rules.SDI_SETUP, time, changed.get("sdi"), self._sdi_setup)
            self.at_least(rules.LE_SETUP, time, changed.get("le"), self._le_setup)
            self._clk_rose = time
            self._procedure.clk_rose(time, changed)
        else:
            self.at_least(rules.CLK_WIDTH, time, self._clk_rose, self._clk_width)
        self.levels["clk"] = clk
        changed["clk"] = time

    def _look_for_lost_clocks(self, clk: int, phase: int) -> None:
        """Uneven phases, some of one sample, mean that CLK is about as fast as the samples.

        Even ones are taken to be a recording made on the host's own clock.
        """
        seen = self._phases[clk]
        if (samples := round(phase / self.resolution)) <= 3 and samples not in seen:
            seen.add(samples)
            if any(1 in each for each in self._phases) and any(
                len(each) > 1 for each in self._phases
            ):
                why = "CLK is about as fast as the samples, so clocks may be missing"
                self.withdraw(*rules.PROCEDURE, why=why)
                self.cannot_judge(*(rule.name for rule in rules.PROCEDURE), why=why)

    def _end(self, time: int) -> None:
        self._procedure.finish(time)


CHECKER = StpChecker
