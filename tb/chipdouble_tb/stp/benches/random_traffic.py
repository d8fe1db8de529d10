"""Seeded random traffic, compared with the reference model after every change of an input."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator

from chipdouble.spec import Role
from chipdouble.stp.datasheets import ENTER_KEY, EXIT_KEY

from ..bench import StpBench
from ..model import StpModel

Changes = Iterator[tuple[str, int]]

_ROUNDS = 20
_MUST_HAPPEN = (
    "entry",
    "exit",
    "load",
    "hold",
    "load of good and faulty channels",
    "clock through an open latch",
    "clock while hot",
    "clock without power",
)


class _Traffic:
    """Gestures in random order. Even noise would seldom spell a key and then load."""

    def __init__(self, bench: StpBench) -> None:
        self._bench = bench
        self._random = bench.random

    def round(self) -> Changes:
        gestures = [self._noise, self._data, self._detection, self._damaged_key, self._upset]
        self._random.shuffle(gestures)
        for gesture in gestures:
            yield from gesture()

    def _bit(self) -> int:
        return self._random.getrandbits(1)

    def _clocks(self, edges: Iterable[tuple[int, int]]) -> Changes:
        for oe_n, le in edges:
            changes = [("clk", 0), ("sdi", self._bit()), ("oe_n", oe_n), ("le", le)]
            self._random.shuffle(changes)
            yield from changes
            yield "clk", 1

    def _noise(self) -> Changes:
        for _ in range(self._random.randrange(60)):
            yield self._random.choice(("clk", "clk", "sdi", "le", "oe_n")), self._bit()

    def _data(self) -> Changes:
        yield from self._clocks([(self._bit(), 0)] * self._random.randint(1, 20))
        yield from (("le", 1), ("oe_n", 0), ("le", 0))

    def _detection(self) -> Changes:
        width = self._bench.width
        yield from self._clocks(ENTER_KEY)
        yield from self._clocks([(1, 0)] * 8 + [(1, 1)])
        for port in ("led_open", "led_short"):
            yield port, self._random.getrandbits(width) & self._random.getrandbits(width)
        yield from self._clocks([(0, 0)] * self._random.randint(2, 4))
        yield from self._clocks([(1, 0)] * self._random.randint(1, 10))
        # The latch shows the whole result, which SDO alone would not on a long chain.
        yield from (("le", 1), ("oe_n", 0))
        if self._random.random() < 0.7:
            yield from self._clocks(EXIT_KEY)

    def _damaged_key(self) -> Changes:
        edges = list(self._random.choice((ENTER_KEY, EXIT_KEY)))
        edges[self._random.randrange(len(edges))] = (self._bit(), self._bit())
        yield from self._clocks(edges)

    def _upset(self) -> Changes:
        upsets = [("over_temp", self._random.randrange(1, 1 << self._bench.chip.chain))]
        if self._random.random() < 0.6:
            upsets.append(("power_off", 1))
        for port, value in upsets:
            yield port, value
            yield from self._clocks([(self._bit(), self._bit())])
            yield from self._noise()
            yield port, 0


class _Coverage:
    """Counts what the traffic has done, from the inputs and the model's outputs."""

    def __init__(self) -> None:
        self.seen: Counter[str] = Counter()
        self._oe_was_low = self._loaded = False

    def rising_edge(self, inputs: dict[str, int], model: StpModel, was_detecting: int) -> None:
        if inputs["power_off"]:
            self.seen["clock without power"] += 1
            self._oe_was_low = self._loaded = False
            return
        oe_low = not inputs["oe_n"]
        load = bool(was_detecting) and oe_low and self._oe_was_low
        faulty = inputs["led_open"] | inputs["led_short"]
        happened = {
            "entry": model.detecting > was_detecting,
            "exit": model.detecting < was_detecting,
            "load": load,
            "hold": self._loaded and not load,
            "load of good and faulty channels": load and 0 < model.sink & faulty < model.sink,
            "clock through an open latch": inputs["le"] and oe_low,
            "clock while hot": inputs["over_temp"],
        }
        self.seen.update(event for event, did in happened.items() if did)
        self._oe_was_low, self._loaded = oe_low, load


@StpBench.test()
async def random_traffic_matches_the_model(bench: StpBench) -> None:
    ports = bench.chip.ports
    model = StpModel(channels=bench.chip_width, chain=bench.chip.chain)
    inputs = {name: port.idle for name, port in ports.items() if port.is_input}
    traffic, coverage = _Traffic(bench), _Coverage()
    recent: deque[str] = deque(maxlen=12)

    for _ in range(_ROUNDS):
        for port, value in traffic.round():
            if inputs[port] == value:
                continue
            inputs[port] = value
            recent.append(f"{port}={value:x}")
            if ports[port].role is Role.CONDITION:
                await bench.set_conditions(**{port: value})
            else:
                await bench.move(**{port: value})

            was_detecting = model.detecting
            model.set(port, value)
            await bench.expect(
                f"The last changes: {' '.join(recent)}",
                sdo=model.sdo,
                sink=model.sink,
                detecting=model.detecting,
            )
            if port == "clk" and value:
                coverage.rising_edge(inputs, model, was_detecting)

    missed = [event for event in _MUST_HAPPEN if not coverage.seen[event]]
    assert not missed, f"the traffic never reached: {', '.join(missed)}"
