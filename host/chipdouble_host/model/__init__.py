"""The gateware, compiled by Verilator into a library that Python drives in batches."""

from .model import CompiledModel

__all__ = ["CompiledModel"]
