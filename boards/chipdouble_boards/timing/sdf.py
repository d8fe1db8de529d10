"""Reads the subset of the Standard Delay Format that nextpnr writes. Times become nanoseconds."""

import re
from dataclasses import dataclass
from typing import NamedTuple


class Node(NamedTuple):
    cell: str
    port: str


@dataclass(frozen=True)
class Arc:
    """A wire, or a path through a cell."""

    source: Node
    sink: Node
    delay: float


@dataclass(frozen=True, kw_only=True)
class Check:
    """What a flip-flop needs of one of its inputs."""

    data: Node
    clock: Node
    rising: bool
    setup: float
    hold: float


@dataclass(frozen=True)
class Sdf:
    arcs: tuple[Arc, ...]
    checks: tuple[Check, ...]


_NAME = r"((?:\\.|[^\s()\\])*)"
_TIME = r"\([-\d.]+:[-\d.]+:([-\d.]+)\)"
_ENTRY = re.compile(r"\((INSTANCE|INTERCONNECT|IOPATH|SETUPHOLD) ")
_FIELDS = {
    "INSTANCE": re.compile(rf"{_NAME}\)"),
    "INTERCONNECT": re.compile(rf"{_NAME} {_NAME} {_TIME} {_TIME}"),
    "IOPATH": re.compile(rf"{_NAME} {_NAME} {_TIME} {_TIME}"),
    "SETUPHOLD": re.compile(rf"\(\w+ {_NAME}\) \((pos|neg)edge {_NAME}\) {_TIME} {_TIME}"),
}


def parse(text: str) -> Sdf:
    """Raises `ValueError` on an entry that it cannot read: a skipped one would flatter a path."""
    if "(TIMESCALE 1ps)" not in text:
        raise ValueError("the SDF's timescale is not 1ps")
    arcs, checks, cell = [], [], ""
    for entry in _ENTRY.finditer(text):
        fields = _FIELDS[entry[1]].match(text, entry.end())
        if fields is None:
            raise ValueError(f"cannot read {text[entry.start() :].splitlines()[0]!r} in the SDF")
        match entry[1], [field.replace("\\", "") for field in fields.groups()]:
            case "INSTANCE", [name]:
                cell = name
            case "INTERCONNECT", [source, sink, rise, fall]:
                ends = Node(*source.rsplit("/", 1)), Node(*sink.rsplit("/", 1))
                arcs.append(Arc(*ends, max(_ns(rise), _ns(fall))))
            case "IOPATH", [source, sink, rise, fall]:
                arcs.append(Arc(Node(cell, source), Node(cell, sink), max(_ns(rise), _ns(fall))))
            case "SETUPHOLD", [data, edge, clock, setup, hold]:
                checks.append(
                    Check(
                        data=Node(cell, data),
                        clock=Node(cell, clock),
                        rising=edge == "pos",
                        setup=_ns(setup),
                        hold=_ns(hold),
                    )
                )
    return Sdf(tuple(arcs), tuple(checks))


def _ns(picoseconds: str) -> float:
    return float(picoseconds) / 1000
