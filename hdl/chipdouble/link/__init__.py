"""The control link to a stand-in. `protocol` is plain Python, and the rest is gateware."""
