"""A virtual board: the chip and the link's gateware in a compiled model, behind a serial port."""

import contextlib
import os
import select
import threading
import time
import tty
from collections.abc import Iterator
from pathlib import Path
from typing import Self, TypeVar

from chipdouble.spec import Chip
from chipdouble.tools import Progress, silent
from chipdouble_tb.sequence import NS, PinSequence

from .model import CompiledModel

T = TypeVar("T")

_CHUNK = 256


class VirtualBoard:
    """Serves the link on `port`, a pseudo-terminal, until it is closed.

        with VirtualBoard(chip("stp16dp05")) as board, StandIn(board.port) as leds:
            board.play(StpHost(board.chip).write_frame(0x1234))
            assert leds.status().latch == 0x1234

    With `real_time`, the time that passes between uses passes for the chip too, so that a sleep
    outlasts a soft start. A long pause is cut to the time in which the chip is sure to settle.
    Without, time passes only in `play`, in `wait` and while the link talks.
    """

    def __init__(
        self,
        chip: Chip,
        *,
        real_time: bool = True,
        waves: str | Path | None = None,
        progress: Progress = silent,
    ) -> None:
        self.chip = chip
        self._model = CompiledModel(chip, linked=True, waves=waves, progress=progress)
        self._longest_pause_ns = chip.type.settling_ns if real_time else 0
        self._last_used_ns = time.monotonic_ns()
        self._lock = threading.RLock()

        # Holding the client's end open too keeps the port alive between clients.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._closing, self._close = os.pipe()
        self._server = threading.Thread(target=self._serve, name="chipdouble link", daemon=True)
        self._server.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """To a client, this is the cable being pulled."""
        if self._server.is_alive():
            os.write(self._close, b"\0")
            self._server.join()
            for descriptor in (self._ours, self._theirs, self._closing, self._close):
                os.close(descriptor)
            with self._lock:
                self._model.close()

    @contextlib.contextmanager
    def model(self) -> Iterator[CompiledModel]:
        """The model, brought up to the present. The link waits until the block ends."""
        with self._lock:
            pause = time.monotonic_ns() - self._last_used_ns
            self._model.wait(min(pause, self._longest_pause_ns) * NS)
            try:
                yield self._model
            finally:
                self._last_used_ns = time.monotonic_ns()

    def play(self, sequence: PinSequence[T]) -> T:
        """Run a sequence on the chip's pins, and return its result."""
        with self.model() as model:
            return model.play(sequence)

    def set(self, pin: str, level: int) -> None:
        with self.model() as model:
            model.set(pin, level)

    def get(self, pin: str) -> int:
        with self.model() as model:
            return model.get(pin)

    def wait(self, picoseconds: int) -> None:
        with self.model() as model:
            model.wait(picoseconds)

    def _serve(self) -> None:
        poller = select.poll()
        for descriptor in (self._ours, self._closing):
            poller.register(descriptor, select.POLLIN)
        while self._closing not in dict(poller.poll()):
            with contextlib.suppress(BlockingIOError), self.model() as model:
                self._send(model.serial(os.read(self._ours, _CHUNK)))

    def _send(self, data: bytes) -> None:
        """As on a wire, what nobody reads is lost."""
        poller = select.poll()
        poller.register(self._ours, select.POLLOUT)
        while data and poller.poll(100):
            data = data[os.write(self._ours, data) :]
