from pathlib import Path

from chipdouble.catalogue import chip
from chipdouble_tb.runner import Verilog, run_benches, simulate

BOARD = """`timescale 1ns/1ps
module board(input wire clk, sdi, le, oe_n, power_off);
endmodule
"""


def test_only_the_bench_that_breaks_a_rule_fails(need):
    need("iverilog", apt="iverilog")
    benches = Path(__file__).with_name("rules_monitor_bench.py")
    result = simulate(Verilog(BOARD), "board", benches, sim="icarus")
    failures = {test.name: test.message for test in result.tests if test.status != "passed"}
    assert (len(result.tests), list(failures)) == (10, ["fails_for_a_broken_rule"]), failures
    assert "oe-width" in failures["fails_for_a_broken_rule"]


def test_our_benches_break_the_rules_that_they_name_and_no_others(need):
    need("iverilog", apt="iverilog")
    benches = Path(__file__).with_name("rules_default_bench.py")
    result = run_benches(chip("stp08dp05"), sim="icarus", modules=[benches])
    causes = {
        "undeclared": "Frame length: 1 clock; allowed: 8",
        "another_declared": "Frame length: 1 clock; allowed: 8",
        "declared_but_kept": "says that it breaks frame-length, but it did not",
        "misspelt": "unknown stp08dp05 rule 'frame-lenght'",
    }
    assert ({test.name for test in result.failed}, len(result.passed)) == (set(causes), 3)
    for test in result.failed:
        assert causes[test.name] in test.message
    assert "Not judged: readout-short (8 clocks are enough only if" in result.output
