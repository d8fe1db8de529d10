"""The STP chips: host sequences, a cocotb driver, a reference model and benches."""
