"""Light a PM6602 at a given level, and report its faults. Nothing here knows of chipdouble."""

import argparse
import sys
import time

from smbus2 import SMBus

ADDRESS = 0x2C
BRIGHTNESS, CONTROL, STATUS, IDENTITY = range(4)
ON_IN_SMBUS_MODE = 0x05
LIT = 0x08
FAULTS = {0x02: "over-temperature", 0x04: "over-current", 0x10: "a row is disabled"}
SOFT_START_S = 0.010


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("level", type=int, help="0 to 255")
    level = parser.parse_args().level

    with SMBus(1) as bus:
        if bus.read_byte_data(ADDRESS, IDENTITY) & 0xF8 != 0xA8:
            sys.exit("this is not a PM6602")
        bus.write_byte_data(ADDRESS, BRIGHTNESS, level)
        bus.write_byte_data(ADDRESS, CONTROL, ON_IN_SMBUS_MODE)
        time.sleep(SOFT_START_S)
        status = bus.read_byte_data(ADDRESS, STATUS)

    if faults := [name for bit, name in FAULTS.items() if status & bit]:
        sys.exit(f"fault: {', '.join(faults)}")
    if not status & LIT:
        sys.exit("the backlight is dark")
    print(f"lit at {level}")


if __name__ == "__main__":
    main()
