"""The STPxxDP05 LED drivers. The components are in `chipdouble.stp.chips`."""
