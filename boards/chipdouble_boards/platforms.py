"""A `Board` for any other iCE40 platform of amaranth-boards, from the platform alone."""

import importlib
import re
from pathlib import Path
from typing import Any

from chipdouble.errors import InputError, choose

from .boards import BOARDS, Board, wires
from .headers import Header, pmod
from .packages import PACKAGES

_PACKAGE = "amaranth_boards"


def names() -> list[str]:
    """The modules of amaranth-boards that hold an iCE40 platform. None is imported to find out."""
    folder = Path(str(importlib.import_module(_PACKAGE).__file__)).parent
    ice40 = re.compile(r"^class \w+\((LatticeICE40|UpduinoV1)Platform\)", re.MULTILINE)
    return sorted(p.stem for p in folder.glob("*.py") if ice40.search(p.read_text("utf-8")))


def from_platform(name: str) -> Board:
    """The board of the amaranth-boards module `name`, such as `tinyfpga_bx`."""
    stem = choose("iCE40 platform", name, {each: each for each in names()})
    module = importlib.import_module(f"{_PACKAGE}.{stem}")
    class_name = next(each for each in module.__all__ if each.endswith("Platform"))
    reference = f"{module.__name__}:{class_name}"
    for known in BOARDS.values():
        if known.platform_class == reference:
            return known

    platform = getattr(module, class_name)()
    if (platform.device, platform.package) not in PACKAGES:
        raise InputError(
            f"{stem} has an {platform.device} in {platform.package}, whose pins chipdouble does "
            "not know; choose another platform"
        )
    clocks = [each.name for each in platform.resources.values() if each.clock is not None]
    if not clocks:
        raise InputError(
            f"{stem} has no oscillator, and the FPGA's own is too inexact for the serial link; "
            "choose another platform"
        )
    leds = [wire.path for wire in wires(platform) if wire.path[0] in ("led", "rgb_led")]
    leds = [path for path in leds if path[0] == leds[0][0]]  # An RGB LED may be listed both ways.
    return Board(
        name=stem,
        title=stem,
        platform_class=reference,
        oscillator=platform.default_clk if platform.default_clk in clocks else clocks[0],
        headers=tuple(map(_header, platform.connectors.values())),
        leds=tuple((path, " ".join(map(str, path))) for path in leds),
        notes=(
            f"Header names and positions are those of {module.__name__}, and may differ from "
            "what the board prints. Check the FPGA pins against its schematic.",
        ),
    )


def _header(connector: Any) -> Header:
    name = f"{connector.name}{connector.number}".upper()
    if connector.name == "pmod" and list(connector.mapping) == list(map(str, _PMOD_SIGNALS)):
        return pmod(name, connector.number)
    size = max([len(connector.mapping), *(int(n) for n in connector.mapping if n.isdigit())])
    return Header(name=name, connector=(connector.name, connector.number), size=size)


_PMOD_SIGNALS = (1, 2, 3, 4, 7, 8, 9, 10)
