"""The gateware, compiled by Verilator into a library that Python drives in batches."""

from .model import CompiledModel, at_slowest_clock

__all__ = ["CompiledModel", "at_slowest_clock"]
