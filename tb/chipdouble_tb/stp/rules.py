"""The names and remedies of the STP chips' rules."""

from ..checker import UNDRIVEN, Rule

_OE = ("oe_n", "oe_r_n")

CLK_RATE = Rule("clk-rate", "CLK rate", "Slow the clock.")
CLK_WIDTH = Rule("clk-width", "CLK high", "Hold CLK high for longer.")
CLK_LOW = Rule("clk-low", "CLK low", "Hold CLK low for longer.")
SDI_SETUP = Rule("sdi-setup", "SDI setup", "Set SDI earlier, such as when CLK falls.")
SDI_HOLD = Rule("sdi-hold", "SDI hold", "Change SDI later, such as when CLK falls.")
LE_WIDTH = Rule("le-width", "LE high", "Hold LE high for longer.")
LE_SETUP = Rule(
    "le-setup", "Between an edge of LE and CLK rising", "Move LE's edges away from CLK's."
)
OE_WIDTH = Rule("oe-width", "OE low", "Hold OE low for longer, or not at all.", _OE)
FRAME_LENGTH = Rule(
    "frame-length",
    "Frame length",
    "Shift one bit for each channel of the chain, and only then pulse LE.",
)
REPEATED_KEY = Rule(
    "repeated-key",
    "Key",
    "Send the two keys in turn, and keep OE from being low at a lone clock edge otherwise.",
    _OE,
)
KEY_NEAR_MISS = Rule(
    "key-near-miss",
    "Near miss of a key",
    "The mode did not change, so if it was meant to, set OE and LE before each of the five edges.",
    _OE,
)
ACCIDENTAL_ENTRY = Rule(
    "accidental-entry",
    "Likely accidental entry to detection mode",
    "Keep LE low at every clock edge, or keep OE steady while shifting.",
    _OE,
)
DETECTION_CLOCKS = Rule("detection-clocks", "Detection", "Give more clocks while OE is low.", _OE)
DETECTION_TIME = Rule(
    "detection-time",
    "From OE falling to a detection's last clock",
    "Wait before the last clock with OE low.",
    _OE,
)
DETECTION_CHANNELS_OFF = Rule(
    "detection-channels-off",
    "Detection",
    "A channel that is off reads as faulty, so latch all ones after the key and enable them all.",
    _OE,
)
DETECTION_REPEATED = Rule(
    "detection-repeated", "Detection", "Leave detection mode and enter it again each time.", _OE
)
READOUT_SHORT = Rule(
    "readout-short",
    "Read-out",
    "The first clock does not shift, so sample after each rising edge, or add a dummy clock.",
    _OE,
)

TIMING = (CLK_RATE, CLK_WIDTH, CLK_LOW, SDI_SETUP, SDI_HOLD, LE_WIDTH, LE_SETUP, OE_WIDTH)
PROCEDURE = (
    *(FRAME_LENGTH, REPEATED_KEY, KEY_NEAR_MISS, ACCIDENTAL_ENTRY, DETECTION_CLOCKS),
    *(DETECTION_TIME, DETECTION_CHANNELS_OFF, DETECTION_REPEATED, READOUT_SHORT),
)
ALL = (*TIMING, *PROCEDURE, UNDRIVEN)
