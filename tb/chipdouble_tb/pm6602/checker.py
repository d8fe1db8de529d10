"""The PM6602's rules: its bus's timing, its protocols and registers, and PWMI."""

import functools

from chipdouble.pm6602.datasheet import (
    BL_CTL,
    PWM_MD,
    PWM_SEL,
    READ_ONLY,
    Pm6602Datasheet,
    Register,
)

from ..checker import UNDRIVEN, Checker, Rule
from ..sequence import MS, NS, SECOND
from ..smbus import decoder
from ..smbus.transfers import Transfer, TransferBuilder

_transfer_rule = functools.partial(Rule, at_start=True)

UNSUPPORTED_PROTOCOL = _transfer_rule(
    "unsupported-protocol",
    "Protocol",
    "Move one register at a time, and read it with a repeated START and a final NAK.",
)
UNDEFINED_REGISTER = _transfer_rule(
    "undefined-register", "Command byte", "Use the five registers only."
)
READ_ONLY_REGISTER = _transfer_rule(
    "read-only-register", "Write", "The chip drops it; to clear faults, toggle BL_CTL."
)
BRIGHTNESS_IN_PWM_MODE = _transfer_rule(
    "brightness-in-pwm-mode", "Write to register 0", "The chip drops it, so clear PWM_SEL first."
)
EIGHT_BIT_ADDRESS = _transfer_rule(
    "eight-bit-address",
    "Seven-bit address",
    "The datasheet gives the address byte of a write, so halve it for Linux or Arduino.",
)
PWMI_RATE = Rule("pwmi-rate", "PWMI rate", "Change the rate of PWMI, or the mode.", ("pwmi",))
PWMI_PULSE = Rule("pwmi-pulse", "PWMI high", "Raise the duty, or lower the rate.", ("pwmi",))

_LINES = {"scl": "scl", "sda_i": "sda"}
_SWITCHING = 100 * MS  # With a longer period, PWMI is switching the light and not dimming it.


class Pm6602Checker(Checker):
    RULES = (
        *decoder.RULES,
        *(UNSUPPORTED_PROTOCOL, UNDEFINED_REGISTER, READ_ONLY_REGISTER, BRIGHTNESS_IN_PWM_MODE),
        *(EIGHT_BIT_ADDRESS, PWMI_RATE, PWMI_PULSE, UNDRIVEN),
    )
    REQUIRED_PINS = tuple(_LINES)
    EVENT_GROUPS = (Transfer.GROUP,)

    def _begin(self, time: int, *, powered_up: bool) -> None:
        scl, sda = (self.levels[pin] for pin in _LINES)
        self._bus = decoder.BusDecoder(self, self._message, scl=scl, sda=sda, idle=powered_up)
        self._transfers = TransferBuilder()
        self._control: int | None = 0 if powered_up else None
        self._last_address: int | None = None
        self._pwmi_rises: list[int] = []
        self._min_on_time = round(self.chip.datasheet.min_on_time * NS)
        if self._min_on_time < self.resolution:  # Such a pulse can fall between two samples.
            self.too_coarse_for(PWMI_PULSE)
        if self.chip.datasheet.scl_high * NS < self.resolution:
            why = "a clock, START or STOP can fall between two samples"
            self.cannot_judge(UNSUPPORTED_PROTOCOL.name, decoder.SCL_RATE_MIN.name, why=why)

    def _change(self, time: int, changes: dict[str, int]) -> None:
        self._bus.toggled(time, [line for pin, line in _LINES.items() if pin in changes])
        self.levels.update(changes)
        if "pwmi" in changes:
            self._pwmi_changed(time)

    def _end(self, time: int) -> None:
        left = self._bus.finish(time)
        if left and left.data and left.address == self.chip.options["address"]:
            self.unjudged.setdefault(UNSUPPORTED_PROTOCOL.name, "the last transfer had no STOP")

    def _message(self, message: decoder.Message, last: bool) -> None:
        for transfer in self._transfers.add(message, last=last):
            self.on_event(transfer)
            self._judge_transfer(transfer)
            self._last_address = transfer.address

    def _judge_transfer(self, transfer: Transfer) -> None:
        time, register, ours = transfer.time, transfer.register, self.chip.options["address"]
        answered = transfer.messages[0].acks[0]
        scanning = self._last_address == transfer.address - 1
        if transfer.address == ours << 1 and answered:
            self.unjudged[EIGHT_BIT_ADDRESS.name] = f"another device answered at 0x{ours << 1:02X}"
        elif transfer.address == ours << 1 and not scanning:
            self.found(EIGHT_BIT_ADDRESS, time, f"0x{transfer.address:02X}", f"0x{ours:02X}")
        # A host that stops at an unanswered address has not shown which protocol it meant.
        silent = not (answered or transfer.messages[0].reading or register is not None)
        timed_out = any(message.timed_out for message in transfer.messages)
        if transfer.address != ours or silent or timed_out:
            return

        if register is not None and register >= len(Register):
            self.found(UNDEFINED_REGISTER, time, f"0x{register:02X}", f"0 to {len(Register) - 1}")
        elif transfer.kind == "other":
            self.found(UNSUPPORTED_PROTOCOL, time, transfer.spell(), "Read Byte and Write Byte")
        elif register == Register.CONTROL:
            self._control = transfer.value if transfer.acknowledged else self._control
        elif transfer.kind == "write" and register in READ_ONLY:
            self.found(READ_ONLY_REGISTER, time, f"to register {register}", "to 0, 1 and 4")
        elif transfer.kind == "write" and register == Register.BRIGHTNESS:
            if self._control is None:
                self.unjudged[BRIGHTNESS_IN_PWM_MODE.name] = "register 1 had not been seen"
            elif self._control & PWM_SEL:
                self.found(BRIGHTNESS_IN_PWM_MODE, time, "in PWM mode", "in the SMBus modes")

    def _pwmi_range(self) -> tuple[int, int] | None:
        """The rates allowed now, or None while the pin has no effect on the light."""
        sheet: Pm6602Datasheet = self.chip.datasheet
        control = self._control
        if self.levels["dfset_gnd"]:
            return sheet.pwmi_hz_pwm_mode if self.levels["en"] else None
        if control is None:  # Whatever the mode, nothing outside the wider range is allowed.
            self.unjudged.setdefault(PWMI_RATE.name, "register 1 had not been seen")
            return sheet.pwmi_hz_pwm_mode
        if not control & BL_CTL:
            return None
        if control & PWM_SEL:
            return sheet.pwmi_hz_pwm_mode
        return None if control & PWM_MD else sheet.pwmi_hz_smbus_mode

    def _pwmi_changed(self, time: int) -> None:
        rates, rises = self._pwmi_range(), self._pwmi_rises
        if rates is None:
            rises.clear()
        elif not self.levels["pwmi"]:
            self.at_least(PWMI_PULSE, time, rises[-1] if rises else None, self._min_on_time)
        else:
            rises[:] = [*rises[-2:], time]
            if len(rises) < 3:
                return
            # A change of duty can stretch or cut one period, so it takes two in a row.
            shorter, longer = sorted((rises[1] - rises[0], rises[2] - rises[1]))
            self.at_least(PWMI_RATE, time, time - longer, SECOND // rates[1], rate=True)
            if longer < _SWITCHING:
                self.at_most(PWMI_RATE, time, time - shorter, -(-SECOND // rates[0]), rate=True)


CHECKER = Pm6602Checker
