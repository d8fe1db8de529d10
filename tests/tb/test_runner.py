"""The runner on both simulators, with toy designs: above all, that it fails when it should."""

import json
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from chipdouble import catalogue
from chipdouble.errors import CheckFailedError, InputError, MissingToolError, ToolFailedError
from chipdouble.spec import Chip, Port, Role
from chipdouble_tb.runner import Design, Verilog, run_benches, simulate

TOY = Verilog("""
module toy(input a, output y, input finish, input complain);
  assign y = !a;
  always @(posedge finish) $finish;
  always @(posedge complain) $error("the toy complains");
endmodule
""")

PRELUDE = """
import json, os, random, signal
import cocotb
from cocotb.triggers import Timer
"""

INVERTS = """
@cocotb.test()
async def inverts(dut):
    dut.finish.value = dut.complain.value = 0
    for level in (0, 1):
        dut.a.value = level
        await Timer(1, "ns")
        assert dut.y.value == 1 - level
"""

SKIPPED = """
@cocotb.test(skip=True)
async def skipped(dut):
    assert False
"""


def second(body):
    return f"{INVERTS}\n@cocotb.test()\nasync def second(dut):\n    {body}\n"


@pytest.fixture(params=["icarus", "verilator"])
def sim(request, need):
    if request.param == "icarus":
        need("iverilog", apt="iverilog")
    return request.param


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes a cocotb module, away from the empty working folder."""
    for name in ("work", "my tests"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def write(text):
        path = tmp_path / "my tests" / "toy_tests.py"
        path.write_text(PRELUDE + text)
        return path

    return write


def test_a_pass_reports_progress_and_leaves_no_trace(sim, module, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "meant_for_another_run")
    before, steps = dict(os.environ), []
    result = simulate(TOY, "toy", module(second("pass")), sim=sim, progress=steps.append).check()
    assert [test.name for test in result.passed] == ["inverts", "second"]
    assert steps[-2:] == ["toy: inverts (1/2)", "toy: second (2/2)"]
    assert dict(os.environ) == before
    assert not list(Path().iterdir())


def test_a_failure_names_the_test_its_message_and_the_log(sim, module):
    result = simulate(TOY, "toy", module(second("assert dut.y.value, 'y is low'")), sim=sim)
    assert not result
    with pytest.raises(CheckFailedError, match=r"toy_tests.second\s+AssertionError: y is low"):
        result.check()
    assert str(result.log) in result.report()
    assert "y is low" in result.log.read_text()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        pytest.param("", "No test ran", id="empty"),
        pytest.param(SKIPPED, "all were skipped", id="skipped"),
        pytest.param("import absent_module", "absent_module", id="import"),
        pytest.param(second("os._exit(0)"), "exited early.*during second", id="exit"),
        pytest.param(second("os.kill(os.getpid(), signal.SIGKILL)"), "died.*second", id="killed"),
        pytest.param(second("dut.finish.value = 1; await Timer(9)"), "FAIL", id="finish"),
        pytest.param(second("dut.complain.value = 1; await Timer(9)"), "FAIL", id="error"),
    ],
)
def test_a_run_that_proves_nothing_fails(sim, module, text, said):
    result = simulate(TOY, "toy", module(text), sim=sim)
    assert not result.ok
    assert re.search(said, result.report())


def test_an_endless_run_is_stopped(module):
    result = simulate(TOY, "toy", module(second("while True: await Timer(1)")), timeout_s=0.5)
    assert not result.ok
    assert "limit of 0.5 s" in result.problem


def test_only_chooses_tests_and_keeps_skips(module):
    path = module(second("assert False") + SKIPPED)
    result = simulate(TOY, "toy", path, only="inv|skip").check()
    assert [(t.name, t.status) for t in result.tests] == [
        ("inverts", "passed"),
        ("skipped", "skipped"),
    ]
    assert "none matches 'typo'" in simulate(TOY, "toy", path, only="typo").problem


def test_the_seed_settles_random_numbers(module, tmp_path):
    path = module(second("with open(os.environ['OUT'], 'a') as f: print(random.random(), file=f)"))
    for seed in (5, 5, 6):
        simulate(TOY, "toy", path, seed=seed, env={"OUT": str(tmp_path / "out")}).check()
    first, again, other = (tmp_path / "out").read_text().split()
    assert first == again != other


def test_concurrent_runs_each_leave_their_own_waves(sim, module, monkeypatch):
    path = module(INVERTS)
    Path("josé").mkdir()
    monkeypatch.chdir("josé")
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(simulate, TOY, "toy", path, sim=sim, waves=True) for _ in range(2)]
    files = {run.result().check().waves for run in runs}
    assert len(files) == 2
    assert files == set(Path("build/waves").resolve().iterdir())
    for file in files:
        assert (b"Icarus Verilog" if sim == "icarus" else b" y $end") in file.read_bytes()


def test_a_users_top_over_an_export_follows_its_include_file(sim, module):
    path = module("""
@cocotb.test()
async def lights(dut):
    for level in (0, 1, 0):
        dut.clk.value = level
        await Timer(50, "ns")
    assert dut.leds.sink.value == int(os.environ["SINK"])
""")
    top = path.with_name("my top.v")
    top.write_text("""`include "data.vh"
module top #(parameter OE_N = 1) (input clk, output [7:0] sink);
  stp08dp05 leds(.clk(clk), .sdi(`DATA), .le(1'b1), .oe_n(OE_N[0]), .sink(sink),
                 .led_open(8'd0), .led_short(8'd0), .over_temp(1'b0), .power_off(1'b0));
endmodule
""")
    arguments = {"chips": [catalogue.chip("stp08dp05")], "parameters": {"OE_N": 0}, "sim": sim}
    for bit in "10":
        path.with_name("data.vh").write_text(f"`define DATA 1'b{bit}\n")
        simulate([top], "top", path, env={"SINK": bit}, **arguments).check()


def test_the_harness_clocks_a_design_at_the_chips_rate(sim, module):
    count = Port(name="count", role=Role.PROBE, doc="", width=32)
    chip = Chip(replace(catalogue.CHIPS["stp08dp05"], ports=(count,), options=()), {"clock": 12e6})
    counter = """module counter(input sys_clk, output reg [31:0] count = 0);
      always @(posedge sys_clk) count <= count + 1;
    endmodule"""
    path = module("""
@cocotb.test()
async def counts(dut):
    assert json.loads(os.environ["CHIPDOUBLE_BENCH"]) == {
        "chip": "stp08dp05", "options": {"clock": 12e6}, "netlist": True
    }
    for running, count in ((1, 12_000), (0, 12_000), (1, 24_000)):
        dut.sys_clk_running.value = running
        await Timer(1, "ms")
        assert abs(int(dut.count.value) - count) <= 1
""")
    design = Design(counter, "counter", {"netlist": True})
    assert run_benches(chip, sim=sim, design=design, modules=[path]).check().passed


def test_verilog_that_does_not_compile_shows_the_line(sim, module):
    Path("bad.v").write_text("module bad;\n  wire = ;\nendmodule\n")
    with pytest.raises(ToolFailedError, match=r"bad\.v:2"):
        simulate("bad.v", "bad", module(INVERTS), sim=sim)


@pytest.mark.parametrize(("name", "package"), [("icarus", "iverilog"), ("verilator", "g++")])
def test_a_missing_tool_gives_its_install_command(module, monkeypatch, name, package):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent / "nothing"))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(MissingToolError, match=re.escape(f"apt install {package}")):
        simulate(TOY, "toy", module(INVERTS), sim=name)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"sources": "absent.v"}, "cannot find the Verilog file"),
        ({"sources": TOY.text}, "wrap source text"),
        ({"test_modules": "absent.py"}, "cannot find the test module"),
        ({"toplevel": "a; b"}, "name of a Verilog module"),
        ({"chips": [catalogue.chip("stp08dp05")] * 2}, "share a module name"),
    ],
)
def test_bad_arguments_are_refused(change, said):
    with pytest.raises(InputError, match=said):
        simulate(**{"sources": TOY, "toplevel": "toy", "test_modules": "any", **change})


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["stp99"], "stp16dp05"),
        (["--sim", "questa"], "icarus, verilator"),
        (["--only", "("], "regular expression"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_the_command_refuses_bad_input(cli, arguments, said):
    done = cli("bench", *arguments)
    assert done.returncode == 2
    assert said in done.stderr


def test_the_command_fails_when_no_test_ran(cli):
    done = cli("bench", "stp08dp05", "--only", "no_such_test", "--json")
    assert done.returncode == 1
    (bench,) = json.loads(done.stdout)["benches"]
    assert not bench["ok"]
    assert "No test ran" in bench["problem"]
