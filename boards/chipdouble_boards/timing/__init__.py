"""Pad-to-pad timing of a routed design, set beside the datasheet's limits."""
