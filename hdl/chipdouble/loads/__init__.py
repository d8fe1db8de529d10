"""From a circuit in resistors and volts to currents, verdicts and the condition ports."""

from .leds import Fault, LedString
from .pm6602 import Pm6602Circuit
from .report import Channel, Die, Report, UncertainError, Verdict
from .stp import StpCircuit, set_current_ma

__all__ = [
    "Channel",
    "Die",
    "Fault",
    "LedString",
    "Pm6602Circuit",
    "Report",
    "StpCircuit",
    "UncertainError",
    "Verdict",
    "set_current_ma",
]
