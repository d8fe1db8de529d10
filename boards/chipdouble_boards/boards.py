"""The boards, as the few facts that amaranth-boards does not hold."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chipdouble.errors import choose


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place on a board that one FPGA pin is wired to."""

    pin: str
    """The pin's number on the FPGA's package."""
    position: str
    """Where a user finds it, such as "PMOD1A pin 10"."""
    active_low: bool = False
    """For an LED: a low level lights it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    name: str
    title: str
    platform_class: str
    """The amaranth-boards platform as `module:Class`."""
    headers: Mapping[tuple[str, int], str]
    """The connectors that are free for wires, in order of use, with their printed names."""
    global_pins: frozenset[str]
    """Package pins with their own global buffer: `.gbufpin` in IceStorm's chip database."""
    leds: tuple[tuple[int, str], ...]
    """The platform's `led` resources and their descriptions, in the order that shows channels."""
    fitted: tuple[str, ...] = ()
    """Attributes of the platform that list further resources which the board ships with."""

    def platform(self) -> Any:
        """A new platform. Each can build only once."""
        module, _, name = self.platform_class.partition(":")
        platform = getattr(importlib.import_module(module), name)()
        for resources in self.fitted:
            platform.add_resources(getattr(platform, resources))
        return platform

    def header_sites(self) -> list[Site]:
        connectors = self.platform().connectors
        return [
            Site(pin=pin, position=f"{title} pin {position}")
            for connector, title in self.headers.items()
            for position, pin in connectors[connector].mapping.items()
        ]

    def led_sites(self) -> list[Site]:
        platform = self.platform()
        through = {name: pin for each in platform.connectors.values() for name, pin in each}
        sites = []
        for number, title in self.leds:
            resource = platform.lookup("led", number)
            (pins,) = resource.ios
            (pin,) = pins.map_names(through, resource)
            sites.append(Site(pin=pin, position=title, active_low=pins.invert))
        return sites


ICEBREAKER = Board(
    name="icebreaker",
    title="iCEBreaker",
    platform_class="amaranth_boards.icebreaker:ICEBreakerPlatform",
    # Every pin of PMOD2 has one of the snap-off section's LEDs or buttons on it.
    headers={("pmod", 0): "PMOD1A", ("pmod", 1): "PMOD1B"},
    global_pins=frozenset({"20", "23", "35", "37", "44"}),
    leds=(
        (0, "red LED"),
        (1, "green LED"),
        *((number, f"snap-off LED {number - 1}") for number in range(2, 7)),
    ),
    fitted=("break_off_pmod",),
)

BOARDS: dict[str, Board] = {board.name: board for board in (ICEBREAKER,)}


def board(name: str) -> Board:
    """Look a board up in any letter case."""
    return choose("board", name, BOARDS)
