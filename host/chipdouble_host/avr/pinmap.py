"""Which pin of the chip goes to which pin of the AVR."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from chipdouble.errors import InputError
from chipdouble.spec import Chip, Port, Role

_ARDUINO_ORDER = [
    f"P{port}{bit}" for port, bits in (("D", 8), ("B", 6), ("C", 6)) for bit in range(bits)
]
_FUNCTIONS = {"SS": 10, "MOSI": 11, "COPI": 11, "MISO": 12, "CIPO": 12, "SCK": 13}
_FUNCTIONS |= {"RX": 0, "TX": 1, "SDA": 18, "SCL": 19} | {f"A{n}": 14 + n for n in range(6)}
_AVR_PINS = (
    {name: name for name in (*_ARDUINO_ORDER, "PB6", "PB7")}
    | {f"{prefix}{n}": name for n, name in enumerate(_ARDUINO_ORDER) for prefix in ("", "D")}
    | {function: _ARDUINO_ORDER[n] for function, n in _FUNCTIONS.items()}
)
_RAILS = {"GND": 0, "VCC": 1, "VDD": 1}

PinMapSpec = str | Mapping[str, str | int]
"""`"clk=SCK,le=10"`, or `{"clk": "SCK", "le": 10}`."""


@dataclass(frozen=True)
class PinMap:
    wired: dict[str, str]
    """The AVR's pin, such as `PB5`, for each port that has one. SDA is under its input."""
    tied: dict[str, int]
    """The value of every other input."""
    named: frozenset[str]
    """The ports that the map wires or ties. The others' values are assumed."""


def single_pins(chip: Chip) -> dict[str, Port]:
    """The chip's logic pins: not the LED outputs, and SDA once, as its input."""
    shared = {port.shares_pin_with for port in chip.ports.values()}
    return {
        name: port
        for name, port in chip.ports.items()
        if port.role in (Role.PIN_IN, Role.PIN_OUT) and port.width == 1 and name not in shared
    }


def parse_map(chip: Chip, spec: PinMapSpec) -> PinMap:
    pins = single_pins(chip)
    wired: dict[str, str] = {}
    tied: dict[str, int] = {}
    for name, target in _pairs(spec):
        for port in _chip_pins(chip, name):
            if port.name in wired or port.name in tied:
                raise InputError(f"the map gives {port.label} twice")
            if target.upper() not in _RAILS:
                wired[port.name] = _avr_pin(target)
            elif port.is_input:
                tied[port.name] = _RAILS[target.upper()] ^ port.inverted
            else:
                raise InputError(f"{port.label} is an output, so it cannot be tied to {target}")
    if not wired:
        raise InputError("the map wires no pin to the AVR; give PIN=PORT pairs, such as clk=D13")

    for avr_pin in wired.values():
        net = [pins[name] for name, other in wired.items() if other == avr_pin]
        driven = any(not port.is_input or port.shares_pin_with for port in net)
        if driven and len(net) > 1 and not all(port.open_drain for port in net):
            labels = " and ".join(port.label for port in net)
            raise InputError(f"{labels} cannot share {avr_pin}; give each its own pin")

    named = frozenset(wired | tied)
    for name, port in pins.items():
        if port.is_input and name not in wired:
            # Boards that do not dim ground OE.
            tied.setdefault(name, 0 if port.label.startswith("OE") else port.idle)
    return PinMap(wired, tied, named)


def _pairs(spec: PinMapSpec) -> list[tuple[str, str]]:
    if not isinstance(spec, str):
        return [(name.strip(), str(target).strip()) for name, target in spec.items()]
    pairs = []
    for entry in filter(None, map(str.strip, spec.split(","))):
        if not (match := re.fullmatch(r"([^=\s]+)\s*=\s*([^=\s]+)", entry)):
            raise InputError(f"spell {entry!r} in the map as PIN=PORT, with commas between pairs")
        pairs.append((match[1], match[2]))
    return pairs


def _chip_pins(chip: Chip, name: str) -> list[Port]:
    """The pin with this port name or label. `oe` is all of OE-R, OE-G and OE-B."""
    pins = single_pins(chip).values()
    wanted = name.lower().replace("-", "_")
    found = []
    for port in pins:
        label = port.label.lower().replace("-", "_")
        if wanted in (port.name, port.shares_pin_with, label, label.partition("_")[0]):
            found.append(port)
    if not found:
        labels = ", ".join(port.label for port in pins)
        swapped = " The chip's pin comes first." if name.upper() in _AVR_PINS else ""
        raise InputError(f"{chip.name} has no pin {name!r} to map; choose from {labels}.{swapped}")
    return found


def _avr_pin(name: str) -> str:
    if pin := _AVR_PINS.get(name.upper()):
        return pin
    raise InputError(
        f"the ATmega328P has no digital pin {name!r}; use PB0-PB7, PC0-PC5, PD0-PD7, D0-D19, "
        "A0-A5, SCK, MOSI, MISO, SS, SCL or SDA, or gnd or vcc"
    )
