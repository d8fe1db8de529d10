"""The SMBus target's parameters and their ranges."""

from ..spec import Option

ADDRESSES = range(0x08, 0x78)
"""I2C reserves the rest."""

CLOCK = Option(
    name="clock",
    doc="the rate of sys_clk, in Hz",
    default=12_000_000,
    allowed=range(4_000_000, 200_000_001),
)


def address_option(default: int) -> Option:
    return Option(
        name="address",
        doc="the SMBus address, in seven bits",
        default=default,
        allowed=ADDRESSES,
        hexadecimal=True,
        advice="Give it in seven bits: half of the address byte that is sent for a write",
    )
