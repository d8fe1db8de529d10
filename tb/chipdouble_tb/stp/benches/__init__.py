"""cocotb tests for the STP chips. Every module is run, and leaves out what a chip lacks."""
