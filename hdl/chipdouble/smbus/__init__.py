"""An SMBus target for any address and register file: `chipdouble.smbus.target`."""
