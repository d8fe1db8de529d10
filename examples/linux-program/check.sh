#!/bin/sh
# Run this under `chipdouble run pm6602`. Every line talks to the same chip.
set -eux

python backlight.py 128
test "$(i2cget -y 1 0x2c 0)" = 0x80
chipdouble status --json | grep '"brightness": 128'

chipdouble inject over-temp
python backlight.py 128 2>&1 | grep 'fault: over-temperature'

chipdouble inject --clear --power-cycle
python backlight.py 255
