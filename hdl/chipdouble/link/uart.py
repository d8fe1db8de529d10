"""A serial port: eight data bits, no parity, one stop bit. `divisor` is the cycles in a bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class UartReceiver(wiring.Component):
    """`valid` is high for one cycle in the middle of each stop bit, with the byte in `data`.

    A byte whose stop bit is low is reported with `damaged` high.
    """

    def __init__(self, *, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "data": Out(8), "valid": Out(1), "damaged": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rx = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.rx, rx, init=1)
        timer = Signal(range(self._divisor))
        bits_left = Signal(range(11))

        m.d.sync += self.valid.eq(0)
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self._divisor - self._divisor // 2 + 1)
            with m.If(~rx):
                m.d.sync += bits_left.eq(10)
        with m.Elif(timer != self._divisor - 1):
            m.d.sync += timer.eq(timer + 1)
        with m.Else():
            m.d.sync += [timer.eq(0), bits_left.eq(bits_left - 1)]
            with m.If((bits_left == 10) & rx):  # A glitch, and no start bit.
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += [self.valid.eq(1), self.damaged.eq(~rx)]
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], rx))
        return m


class UartTransmitter(wiring.Component):
    """Takes `data` in a cycle in which `valid` and `ready` are both high."""

    def __init__(self, *, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"data": In(8), "valid": In(1), "ready": Out(1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._divisor))
        pending = Signal(9)  # The data and the stop bit. It is 0 once they have all left.

        with m.If(timer != self._divisor - 1):
            m.d.sync += timer.eq(timer + 1)
        with m.Elif(pending != 0):
            m.d.sync += [timer.eq(0), self.tx.eq(pending[0]), pending.eq(pending >> 1)]
        with m.Else():
            m.d.comb += self.ready.eq(1)
            with m.If(self.valid):
                m.d.sync += [timer.eq(0), self.tx.eq(0), pending.eq(Cat(self.data, 1))]
        return m
