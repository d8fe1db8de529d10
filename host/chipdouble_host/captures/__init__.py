"""Readers of recordings: sigrok sessions, VCD, FST, and the CSV of Saleae and sigrok."""

from .capture import Capture, Change, Level, Z
from .formats import open_capture

__all__ = ["Capture", "Change", "Level", "Z", "open_capture"]
