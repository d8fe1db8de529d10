"""What the benches of every chip share."""

import contextlib
import functools
import json
import os
import random
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, Self

import cocotb

from chipdouble import catalogue, faults
from chipdouble.errors import InputError
from chipdouble.spec import Chip

from .pins import Pins

ENVIRONMENT_VARIABLE = "CHIPDOUBLE_BENCH"


@functools.cache
def chip_under_test() -> Chip:
    """The chip that the runner has put in the simulator."""
    if ENVIRONMENT_VARIABLE not in os.environ:
        raise InputError(f"{ENVIRONMENT_VARIABLE} is not set; run benches with `chipdouble bench`")
    wanted = json.loads(os.environ[ENVIRONMENT_VARIABLE])
    return catalogue.chip(wanted["chip"], **wanted["options"])


class Bench:
    """One test's view of the chip.

    Tests move pins through `pins`. Conditions and outputs that may have no pin go through
    `set_conditions` and `read` alone, which are async so that they can cross a slow link.
    """

    def __init__(self, pins: Pins) -> None:
        self.pins = pins
        self.chip = pins.chip
        # cocotb seeds `random` for each test, from its name and the seed of the run.
        self.random = random.Random(random.getrandbits(64))
        self._conditions = faults.healthy(self.chip)

    @classmethod
    def attach(cls, dut: Any) -> Self:
        return cls(Pins(dut, chip_under_test()))

    @classmethod
    def test(cls, *, when: bool = True) -> Callable[[Callable[[Self], Awaitable[None]]], object]:
        """Make a cocotb test that is given a bench with a freshly powered, healthy chip.

        Unless `when` holds, the test does not exist, so it is not reported as skipped.
        """

        def register(body: Callable[[Self], Awaitable[None]]) -> object:
            @functools.wraps(body)
            async def run(dut: Any) -> None:
                bench = cls.attach(dut)
                await bench.start()
                await body(bench)

            return cocotb.test(run) if when else None

        return register

    async def start(self) -> None:
        await self.pins.start()
        await self.clear()
        await self.power_cycle()

    async def set_conditions(self, **conditions: int) -> None:
        self._conditions |= conditions
        await self.pins.set_conditions(**conditions)

    async def read(self, port: str) -> int:
        return self.pins.get(port)

    async def inject(self, *names: str) -> None:
        await self.set_conditions(**faults.with_faults(self.chip, names, self._conditions))

    async def clear(self) -> None:
        await self.set_conditions(**faults.healthy(self.chip))

    async def power_cycle(self) -> None:
        await self.set_conditions(power_off=1)
        await self.set_conditions(power_off=0)

    async def expect(self, why: str = "", /, **ports: int) -> None:
        """Fail unless each output has the value given."""
        for port, expected in ports.items():
            found = await self.read(port)
            assert found == expected, f"{port} is {found:#x}, not {expected:#x}. {why}".strip()

    @contextlib.contextmanager
    def changes(self, port: str) -> Iterator[list[int]]:
        """Collect every value that a pin takes, however briefly."""
        seen: list[int] = []

        async def collect() -> None:
            while True:
                await self.pins.signal(port).value_change
                seen.append(self.pins.get(port))

        task = cocotb.start_soon(collect())
        try:
            yield seen
        finally:
            task.cancel()
