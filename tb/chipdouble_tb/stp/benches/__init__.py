"""cocotb tests for any STP chip or chain. Every module here is run."""
