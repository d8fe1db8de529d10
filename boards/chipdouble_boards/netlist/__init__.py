"""From a bitstream back to Verilog, and the board around it."""
