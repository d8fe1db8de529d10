"""The chips as Amaranth components, their datasheet figures, and Verilog export.

Importing this package or its catalogue does not import Amaranth, so commands start quickly.
"""
