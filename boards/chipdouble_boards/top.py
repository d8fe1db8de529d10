"""The FPGA's top level: a chip, a pad for each row of its pin table, and its clock."""

from amaranth import Const, Instance, IOPort, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Fragment
from amaranth.lib import wiring

from chipdouble.spec import Chip, Pull, Role

from .boards import Board
from .clocks import SystemClock
from .pins import Drive, Pin, PinTable

# SB_IO's PIN_TYPE: the output's mode, then an unregistered input.
_INPUT, _OUTPUT, _TRISTATE = 0b0000_01, 0b0110_01, 0b1010_01


def input_net(pin: Pin) -> str:
    """The name of the net that a pin drives into the FPGA."""
    return f"{pin.pad}_in"


class Fabric:
    """The platform that the chips are elaborated for."""

    @staticmethod
    def delay(m: Module, value: Value) -> Value:
        """`value`, through a logic cell that synthesis may not remove."""
        delayed = Signal()
        m.submodules += Instance(
            "SB_LUT4", a_keep=1, p_LUT_INIT=Const(0xAAAA, 16), i_I0=value, o_O=delayed
        )
        return delayed


class Top:
    def __init__(self, chip: Chip, board: Board, table: PinTable) -> None:
        self.chip = chip
        self.board = board
        self.table = table
        self.clock = SystemClock(board.platform(), chip.clock_hz) if chip.clock_hz else None

    def _module(self) -> Module:
        m = Module()
        chip = self.chip
        if self.clock is not None:
            # The chip derives its times from the rate that the PLL really gives.
            chip = chip.type.configure(**{**chip.options, "clock": round(self.clock.hz)})
        m.submodules.chip = component = chip.component()
        if self.clock is not None:
            m.domains.sync = self.clock.domain
            m.submodules[self.clock.CELL] = self.clock.source()
        for pin in self.table.pins:
            m.submodules[pin.cell] = _pad(m, pin, component)
        self._drive_conditions(m, component)
        return m

    def _drive_conditions(self, m: Module, component: wiring.Component) -> None:
        """A healthy, powered chip."""
        for port in self.chip.ports.values():
            if port.role is Role.CONDITION:
                m.d.comb += Value.cast(getattr(component, port.name)).eq(0)

    def rtlil(self) -> str:
        text: str = rtlil.convert(
            Fragment.get(self._module(), Fabric()), name="top", ports=[], emit_src=False
        )
        return text

    def constraints(self, rates_hz: dict[str, float]) -> str:
        """The PCF file, with the input ports in `rates_hz` constrained as clocks."""
        lines = [f"set_io {pin.pad} {pin.site.pin}" for pin in self.table.pins]
        for port, hz in rates_hz.items():
            lines += [f"set_frequency {input_net(pin)} {hz / 1e6}" for pin in self.table.of(port)]
        if self.clock is not None:
            lines += [
                f"set_io {self.clock.PAD} {self.clock.pin}",
                f"set_frequency {self.clock.NET} {self.clock.hz / 1e6}",
            ]
        return "\n".join(lines) + "\n"


def _pad(m: Module, pin: Pin, component: wiring.Component) -> Instance:
    def bit(port: str) -> Value:
        return Value.cast(getattr(component, port))[pin.bit]

    value = bit(pin.port)
    wires: dict[str, object] = {}
    match pin.drive:
        case Drive.INPUT:
            mode = _INPUT
        case Drive.OUTPUT | Drive.LED:
            mode = _OUTPUT
            wires["i_D_OUT_0"] = ~value if pin.site.active_low else value
        case Drive.OPEN_DRAIN | Drive.SINK:
            mode = _TRISTATE
            wires["i_D_OUT_0"] = Const(0)
            wires["i_OUTPUT_ENABLE"] = value if pin.drive is Drive.SINK else ~value

    if reader := pin.port if pin.drive is Drive.INPUT else pin.sensed_by:
        level = Signal(name=input_net(pin), attrs={"keep": 1})  # The constraints name it.
        wires["o_GLOBAL_BUFFER_OUTPUT" if pin.global_buffer else "o_D_IN_0"] = level
        m.d.comb += bit(reader).eq(~level if pin.inverted else level)
    return Instance(
        "SB_GB_IO" if pin.global_buffer else "SB_IO",
        p_PIN_TYPE=Const(mode, 6),
        p_PULLUP=Const(pin.pull is Pull.UP, 1),
        io_PACKAGE_PIN=IOPort(1, name=pin.pad),
        **wires,
    )
