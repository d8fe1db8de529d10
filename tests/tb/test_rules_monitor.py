from pathlib import Path

from chipdouble_tb.runner import Verilog, simulate

BOARD = """`timescale 1ns/1ps
module board(input wire clk, sdi, le, oe_n, power_off);
endmodule
"""


def test_only_the_bench_that_breaks_a_rule_fails(need):
    need("iverilog", apt="iverilog")
    benches = Path(__file__).with_name("rules_monitor_bench.py")
    result = simulate(Verilog(BOARD), "board", benches, sim="icarus")
    failures = {test.name: test.message for test in result.tests if test.status != "passed"}
    assert (len(result.tests), list(failures)) == (9, ["fails_for_a_broken_rule"]), failures
    assert "oe-width" in failures["fails_for_a_broken_rule"]
