"""What the chips' Amaranth components share."""

from typing import Literal

from amaranth import ClockDomain, Module
from amaranth.hdl import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .spec import Chip


class ChipComponent(wiring.Component):
    """A component with the ports of its catalogue entry. Inputs rest at their idle level."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        super().__init__(
            {
                name: In(port.width, init=port.idle) if port.is_input else Out(port.width)
                for name, port in chip.ports.items()
            }
        )


def add_domain(
    m: Module,
    name: str,
    clock: Value,
    *,
    edge: Literal["pos", "neg"] = "pos",
    reset: Value | None = None,
) -> None:
    """Give `m` and its submodules a private clock domain. `reset` acts without a clock edge."""
    domain = ClockDomain(
        name, clk_edge=edge, local=True, reset_less=reset is None, async_reset=reset is not None
    )
    m.domains += domain
    m.d.comb += domain.clk.eq(clock)
    if reset is not None:
        assert domain.rst is not None
        m.d.comb += domain.rst.eq(reset)
