"""ATmega328P firmware in a simulator, its pins wired to a chip's gateware."""

from .board import AvrBoard, FirmwareCrashedError, TextNeverCameError, quick_chip

__all__ = ["AvrBoard", "FirmwareCrashedError", "TextNeverCameError", "quick_chip"]
