"""Static timing analysis: the longest and shortest paths between pads and flip-flops."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

from .devices import PadDelays
from .sdf import Arc, Node, Sdf

Times = dict[Node, float]
"""When a change reaches each node, in nanoseconds after an edge at a package pin."""

_GLOBAL = "GLOBAL_BUFFER_OUTPUT"


class Edge(NamedTuple):
    cell: str
    rising: bool


class NoPathError(LookupError):
    """The design has no path of the kind asked for, so there is no figure to give."""


class Paths:
    """Pads are named by their I/O cells. Every result includes the pads' own delays."""

    def __init__(self, sdf: Sdf, pads: PadDelays) -> None:
        self._pads = pads
        self._checks = sdf.checks
        self._rising = {check.clock: check.rising for check in sdf.checks}
        self._launches: list[Arc] = []
        self._fanout: dict[Node, list[Arc]] = defaultdict(list)
        order: TopologicalSorter[Node] = TopologicalSorter()
        for arc in sdf.arcs:
            if arc.source in self._rising or arc.source.port == "CLK":
                self._launches.append(arc)
            else:
                self._fanout[arc.source].append(arc)
                order.add(arc.sink, arc.source)
        self._order = list(order.static_order())

    def period(self, clock: str) -> float:
        """The shortest period of a clock, at an even duty cycle."""
        periods = []
        for launch_edge in (True, False):
            arrives = self._latest(self._launched(self._clock(clock, rising=launch_edge)))
            for capture_edge in (True, False):
                captures = self._clock(clock, rising=capture_edge)
                share = 1 if launch_edge == capture_edge else 0.5
                periods += [need / share for need in self._setups(arrives, captures)]
        return _worst(periods, f"between flip-flops on {clock}")

    def spacing(self, first: Edge, second: Edge) -> float:
        """How long after one pin's edge the other's may come, and capture what it launched."""
        arrives = self._latest(self._launched(self._clock(first.cell, rising=first.rising)))
        needs = self._setups(arrives, self._clock(second.cell, rising=second.rising))
        return _worst(needs, f"from flip-flops on {first.cell} to those on {second.cell}")

    def setup(self, data: str, clock: str) -> float:
        """How long before the clock pin rises the data pin must be steady."""
        arrives = self._latest(self._entering(data, max))
        needs = self._setups(arrives, self._clock(clock, rising=True))
        return _worst(needs, f"from {data} to a flip-flop on {clock}")

    def hold(self, data: str, clock: str) -> float:
        """How long after the clock pin rises the data pin must stay."""
        arrives = self._earliest(self._entering(data, min))
        captures = self._clock(clock, rising=True)
        needs = (
            captures[check.clock] + check.hold - arrives[check.data]
            for check in self._checks
            if check.clock in captures and check.data in arrives
        )
        return _worst(needs, f"from {data} to a flip-flop on {clock}")

    def delay(self, sources: list[str], outputs: list[str]) -> float:
        """The longest path to any of `outputs`, straight or through flip-flops that they clock."""
        starts: Times = {}
        for source in sources:
            starts |= self._entering(source, max)
            for rising in (True, False):
                starts |= self._launched(self._clock(source, rising=rising))
        arrives = self._latest(starts)
        exits = {"D_OUT_0": self._pads.output, "OUTPUT_ENABLE": self._pads.output_enable}
        delays = (
            arrives[Node(cell, port)] + max(pad)
            for cell in outputs
            for port, pad in exits.items()
            if Node(cell, port) in arrives
        )
        return _worst(delays, f"from {sources} to {outputs}")

    def handover_margin(self, enable: str, clock: str, outputs: list[str]) -> float:
        """By how much a latch's captured data beats the end of its bypass, as `enable` falls.

        Of the flip-flops on that edge, those fed from `clock`'s hold the data and the others end
        the bypass. The two race wherever they meet in a logic cell that leads to `outputs`.
        """
        visible = {Node(cell, port) for cell in outputs for port in ("D_OUT_0", "OUTPUT_ENABLE")}
        for node in reversed(self._order):
            if any(arc.sink in visible for arc in self._fanout.get(node, ())):
                visible.add(node)
        register = self._latest(self._launched(self._clock(clock, rising=True)))
        holders = {check.clock for check in self._checks if check.data in register}
        edges = self._clock(enable, rising=False)
        data = self._latest(self._launched({n: t for n, t in edges.items() if n in holders}))
        select = self._earliest(
            self._launched({n: t for n, t in edges.items() if n not in holders})
        )
        lateness = (
            data[arc.sink] - select[node] - self._fastest(arc)
            for node in select.keys() - data.keys()
            for arc in self._fanout.get(node, ())
            if arc.sink in data and arc.sink in visible
        )
        return -_worst(lateness, f"from {enable} to a latch's bypass")

    def _entering(self, cell: str, pick: Callable[[tuple[float, float]], float]) -> Times:
        return {
            Node(cell, "D_IN_0"): pick(self._pads.input),
            # nextpnr splits a pad's own global buffer off into a cell of this name.
            Node(f"$gbuf_{cell}_io", _GLOBAL): pick(self._pads.global_input),
            # A PLL's output has no pad, and only its skew matters.
            Node(f"$gbuf_{cell}", _GLOBAL): 0.0,
        }

    def _clock(self, cell: str, *, rising: bool) -> Times:
        """The insertion delay of each flip-flop that this edge of the pad clocks."""

        def edge(delays: tuple[float, float]) -> float:
            return delays[0 if rising else 1]

        arrives = self._spread(
            self._entering(cell, edge), max, _slowest, edge(self._pads.global_mux)
        )
        return {n: t for n, t in arrives.items() if self._rising.get(n, True) == rising}

    def _launched(self, clocks: Times) -> Times:
        return {a.sink: clocks[a.source] + a.delay for a in self._launches if a.source in clocks}

    def _setups(self, arrives: Times, captures: Times) -> list[float]:
        return [
            arrives[check.data] + check.setup - captures[check.clock]
            for check in self._checks
            if check.clock in captures and check.data in arrives
        ]

    def _latest(self, starts: Times) -> Times:
        return self._spread(starts, max, _slowest, max(self._pads.global_mux))

    def _earliest(self, starts: Times) -> Times:
        return self._spread(starts, min, self._fastest, min(self._pads.global_mux))

    def _fastest(self, arc: Arc) -> float:
        wire = arc.source.cell != arc.sink.cell
        return arc.delay * (self._pads.fast_wire if wire else self._pads.fast_logic)

    def _spread(
        self,
        starts: Times,
        pick: Callable[[float, float], float],
        delay: Callable[[Arc], float],
        global_mux: float,
    ) -> Times:
        times = dict(starts)
        for node in self._order:
            if node in times:
                leaves = times[node] + (global_mux if node.port == _GLOBAL else 0)
                for arc in self._fanout.get(node, ()):
                    time = leaves + delay(arc)
                    times[arc.sink] = pick(time, times.get(arc.sink, time))
        return times


def _slowest(arc: Arc) -> float:
    return arc.delay


def _worst(figures: Iterable[float], what: str) -> float:
    worst = max(figures, default=None)
    if worst is None:
        raise NoPathError(f"the routed design has no path {what}")
    return worst
