"""The host side of SMBus, for any target."""
