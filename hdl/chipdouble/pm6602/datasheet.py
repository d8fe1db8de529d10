"""The PM6602's datasheet figures. Times are in nanoseconds."""

import enum
from dataclasses import dataclass

ADDRESS = 0x2C
"""In seven bits. The datasheet's 0x58 is the address byte of a write."""
ROWS = 8
MANUFACTURER_ID = 5

# The datasheet gives only "10 ms or less" for the first, and nothing for the second.
SOFT_START_NS = 5_000_000
STEADY_LEVEL_NS = 12_000_000


class Register(enum.IntEnum):
    BRIGHTNESS = 0
    CONTROL = 1
    STATUS = 2
    ID = 3
    CONFIG = 4


BL_CTL, PWM_SEL, PWM_MD = 1, 2, 4
"""The bits of the control register."""

READ_ONLY = (Register.STATUS, Register.ID)


@dataclass(frozen=True, kw_only=True)
class Pm6602Datasheet:
    revision: int

    # SMBus: Table 6. It lists the times as typical; they are SMBus 2.0's minima.
    scl_min_hz: int
    scl_max_hz: int
    bus_free: float
    start_hold: float
    start_setup: float
    stop_setup: float
    sda_hold: float
    sda_setup: float
    scl_low: float
    scl_high: float
    # SMBus 2.0, which the table refers to.
    timeout_min: float
    timeout_max: float

    # Dimming: Tables 2, 5 and 6.
    pwmi_hz_pwm_mode: tuple[int, int]
    pwmi_hz_smbus_mode: tuple[int, int]
    dimming_hz: tuple[int, int]
    min_on_time: float
    filter_hz: float
    filter_hz_pwmo_grounded: float
    zero_before_restart: float


REV1 = Pm6602Datasheet(
    revision=1,
    scl_min_hz=10_000,
    scl_max_hz=100_000,
    bus_free=4700,
    start_hold=4000,
    start_setup=4700,
    stop_setup=4000,
    sda_hold=300,
    sda_setup=250,
    scl_low=4700,
    scl_high=4000,
    timeout_min=25e6,
    timeout_max=35e6,
    pwmi_hz_pwm_mode=(100, 30_000),
    pwmi_hz_smbus_mode=(9500, 10_500),
    dimming_hz=(100, 5000),
    min_on_time=500,
    filter_hz=195.6,
    filter_hz_pwmo_grounded=12.225,
    zero_before_restart=30e6,
)
