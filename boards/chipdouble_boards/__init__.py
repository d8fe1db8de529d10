"""Board tops, bitstream builds and timing for iCE40 boards."""
