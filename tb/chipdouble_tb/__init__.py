"""Bus sequences, reference models, cocotb drivers and benches, and their runner."""
