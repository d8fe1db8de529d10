"""A small device, in place of yours. It drives the pins of a virtual board."""

from chipdouble_host.virtual import VirtualBoard
from chipdouble_tb.stp.host import StpHost


class Firmware:
    def __init__(self, board: VirtualBoard) -> None:
        self._board = board
        self._host = StpHost(board.chip)

    def show(self, frame: int) -> None:
        self._board.play(self._host.write_frame(frame))
        self._board.play(self._host.output_enable())

    def broken_leds(self) -> list[int]:
        return self._board.play(self._host.detect()).faulty
