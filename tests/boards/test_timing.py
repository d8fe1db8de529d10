"""The timing analysis, on a design small enough to work out on paper."""

import re
from pathlib import Path

import pytest

from chipdouble_boards.timing import sdf
from chipdouble_boards.timing.devices import DEVICES, Edges, PadDelays
from chipdouble_boards.timing.limits import Figure, fastest_host, rate
from chipdouble_boards.timing.paths import Edge, NoPathError, Paths

PADS = PadDelays(
    input=Edges(1.0, 0.8),
    global_input=Edges(3.0, 2.0),
    global_mux=Edges(0.2, 0.1),
    output=Edges(4.0, 4.5),
    output_enable=Edges(2.5, 2.0),
    fast_wire=0.5,
    fast_logic=0.9,
)

# sdi -> a -> b -> sdo on CLK, which reaches a at 3.7 ns and b at 3.9 ns. b also feeds `held`, on
# LE's fall, and `mux` picks between them by `closed`.
WIRES = {
    r"\$gbuf_clk_io/GLOBAL_BUFFER_OUTPUT a/CLK": 500,
    r"\$gbuf_clk_io/GLOBAL_BUFFER_OUTPUT b/CLK": 700,
    "sdi/D_IN_0 a/I0": 2000,
    "sdi/D_IN_0 gate/I0": 1000,
    "a/O gate/I1": 1500,
    "gate/O a/I1": 3000,
    "a/O b/I0": 1000,
    "b/O sdo/D_OUT_0": 2000,
    "b/O held/I0": 1000,
    "b/O mux/I0": 1000,
    "le/D_IN_0 held/CLK": 1000,
    "le/D_IN_0 closed/CLK": 1200,
    "held/O mux/I1": 1000,
    "closed/O mux/I2": 4000,
    "mux/O out/OUTPUT_ENABLE": 1000,
}


def delay(picoseconds):
    return f"({picoseconds}:{picoseconds}:{picoseconds})"


def flip_flop(name, edge, *inputs):
    checks = "".join(
        f"(SETUPHOLD (posedge {port}) ({edge} CLK) {delay(400)} {delay(100)})" for port in inputs
    )
    return f"(CELL (INSTANCE {name}) (IOPATH CLK O {delay(900)} {delay(1000)}) {checks})"


def lut(name, *inputs):
    arcs = "".join(f"(IOPATH {port} O {delay(600)} {delay(600)})" for port in inputs)
    return f"(CELL (INSTANCE {name}) {arcs})"


def design(changes=None, b_edge="posedge"):
    wires = WIRES | (changes or {})
    lines = [
        "(DELAYFILE (TIMESCALE 1ps) (CELL (INSTANCE )",
        *(f"(INTERCONNECT {ends} {delay(ps)} {delay(ps)})" for ends, ps in wires.items()),
        ")",
        flip_flop("a", "posedge", "I0", "I1"),
        flip_flop("b", b_edge, "I0"),
        flip_flop("held", "negedge", "I0"),
        flip_flop("closed", "negedge", "I0"),
        flip_flop("sample", "posedge", "I0", "I1"),
        lut("gate", "I0", "I1"),
        lut("snoop", "I0", "I1"),
        lut("mux", "I0", "I1", "I2"),
        ")",
    ]
    return Paths(sdf.parse("\n".join(lines)), PADS)


def test_period_is_the_longest_loop():
    assert design().period("clk") == pytest.approx(1 + 1.5 + 0.6 + 3 + 0.4)


def test_period_counts_skew():
    assert design({"a/O b/I0": 9000}).period("clk") == pytest.approx(3.7 + 1 + 9 + 0.4 - 3.9)


def test_a_path_between_opposite_edges_has_half_a_period():
    falls_at_b = 2 + 0.1 + 0.7
    assert design(b_edge="negedge").period("clk") == pytest.approx(
        2 * (3.7 + 1 + 1 + 0.4 - falls_at_b)
    )


def test_setup_takes_the_longest_path():
    assert design().setup("sdi", "clk") == pytest.approx(1 + 1 + 0.6 + 3 + 0.4 - 3.7)


def test_hold_takes_the_shortest_path_on_its_faster_edge():
    assert design().hold("sdi", "clk") == pytest.approx(3.7 + 0.1 - (0.8 + 2 * 0.5))


def test_clock_to_output_includes_insertion_and_both_pads():
    assert design().delay(["clk"], ["sdo"]) == pytest.approx(3.9 + 1 + 2 + 4.5)
    assert design().delay(["le"], ["out"]) == pytest.approx(0.8 + 1.2 + 1 + 4 + 0.6 + 1 + 2.5)


@pytest.mark.parametrize(("select_ps", "margin"), [(4000, 1.14), (1000, -0.36)])
def test_latch_handover(select_ps, margin):
    # The data leaves `mux` at 0.8 + 1 + 1 + 1 + 0.6 ns, the select at 3 ns + wire / 2 + 0.54 ns.
    paths = design({"closed/O mux/I2": select_ps})
    assert paths.handover_margin("le", "clk", ["out"]) == pytest.approx(margin)


# The link: `sample`, on its own clock, reads the latch through `snoop`, and feeds `a`.
MONITOR = {
    r"\$gbuf_pll_pllout_a/GLOBAL_BUFFER_OUTPUT sample/CLK": 500,
    "sample/O sample/I1": 2000,
    "held/O snoop/I0": 30000,
    "closed/O snoop/I1": 100,
    "snoop/O sample/I0": 1000,
    "b/O sample/I0": 50000,
    "sample/O a/I1": 50000,
}


def test_crossings_count_towards_neither_clock():
    paths = design(MONITOR)
    assert paths.period("clk") == pytest.approx(1 + 1.5 + 0.6 + 3 + 0.4)
    assert paths.period("pll_pllout_a") == pytest.approx(1 + 2 + 0.4)


def test_a_race_counts_only_where_a_pin_shows_it():
    assert design(MONITOR).handover_margin("le", "clk", ["out"]) == pytest.approx(1.14)
    shown = design(MONITOR | {"snoop/O led/D_OUT_0": 1000})
    assert shown.handover_margin("le", "clk", ["out", "led"]) < -29


def test_spacing_of_two_pins_edges():
    gap = design().spacing(Edge("clk", rising=True), Edge("le", rising=False))
    assert gap == pytest.approx(3.9 + 1 + 1 + 0.4 - (0.8 + 1))


def test_a_slower_host_relaxes_a_limit_and_never_tightens_it():
    hold = Figure(name="SDI hold", limit=10, achieved=12, host_share=1 / 4)
    assert [hold.for_host(hz).limit for hz in (None, 30_000_000, 10_000_000)] == [10, 10, 25]
    assert fastest_host([hold]) == 20_000_000
    assert hold.for_host(20_000_000).ok
    assert not hold.for_host(21_000_000).ok


def test_no_host_forgives_a_slow_system_clock():
    clock = rate("System clock", 100e6, period_ns=11)
    assert not clock.for_host(1000).ok
    assert fastest_host([clock]) is None


def test_a_missing_path_is_an_error_and_not_a_pass():
    with pytest.raises(NoPathError):
        design().delay(["sdi"], ["sdo"])


@pytest.mark.parametrize("text", ["(TIMESCALE 1ns)", "(TIMESCALE 1ps) (IOPATH I0 O (1))"])
def test_unreadable_sdf_is_refused(text):
    with pytest.raises(ValueError, match="SDF"):
        sdf.parse(text)


def icestorm(name, need):
    need("icebox_vlog", apt="fpga-icestorm fpga-icestorm-chipdb")
    table = Path("/usr/share/fpga-icestorm/chipdb", name)
    if not table.exists():
        pytest.skip("needs IceStorm's tables: sudo apt install fpga-icestorm-chipdb")
    return table


@pytest.mark.parametrize("device", DEVICES)
def test_plls_and_size_are_icestorms(device, need):
    part = DEVICES[device]
    text = icestorm(f"chipdb-{part.die[2:]}.txt", need).read_text()
    assert part.logic_cells == 8 * text.count("\n.logic_tile ")
    plls = [
        {line.split()[0]: line.split()[1:] for line in block.splitlines()}
        for block in re.findall(r"\.extra_cell \d+ \d+ PLL\n(.*?)\n\n", text, re.DOTALL)
    ]
    for package, expected in part.plls.items():
        name = package.lower() + (":4k" if device.endswith("4K") else "")
        rows = text.split(f"\n.pins {name}\n")[1].split("\n\n")[0].splitlines()
        pins = {tuple(row.split()[1:]): row.split()[0] for row in rows}
        assert list(expected) == [
            tuple(pins.get(tuple(pll[f"PLLOUT_{port}"])) for port in "AB")
            for pll in plls
            if name not in pll.get("LOCKED", ())
        ]


@pytest.mark.parametrize("device", DEVICES)
def test_pad_delays_are_icestorms(device, need):
    table = icestorm(f"timings_{DEVICES[device].die}.txt", need)

    def arc(cell, source, sink):
        body = table.read_text().split(f"CELL {cell}\n")[1].split("CELL")[0]
        rows = re.findall(rf"IOPATH +{source} +{sink} +\S+:(\S+) +\S+:(\S+)", body)
        return [max(float(row[edge]) for row in rows) / 1000 for edge in (0, 1)]

    pad_in = arc("IO_PAD", "PACKAGEPIN", "DOUT")
    parts = {
        "input": [pad_in, arc("PRE_IO", "PADIN", "DIN0")],
        "global_input": [pad_in, arc("PRE_IO_GBUF", r"\w+", r"\w+")],
        "global_mux": [arc("GlobalMux", "I", "O")],
        "output": [arc("PRE_IO", "DOUT0", "PADOUT"), arc("IO_PAD", "DIN", "PACKAGEPIN")],
        "output_enable": [arc("PRE_IO", "OUTPUTENABLE", "PADOEN"), arc("IO_PAD", "OE", r"\w+")],
    }
    pads = DEVICES[device].pads
    for name, arcs in parts.items():
        total = tuple(map(sum, zip(*arcs, strict=True)))
        assert getattr(pads, name) == pytest.approx(total, abs=0.002), name
    for share, arcs in (
        (pads.fast_wire, [arc(mux, "I", "O") for mux in ("LocalMux", "InMux")]),
        (pads.fast_logic, [arc("LogicCell40", f"in{n}", "lcout") for n in range(4)]),
    ):
        assert share <= min(min(edges) / max(edges) for edges in arcs)
