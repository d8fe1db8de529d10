"""Proving that a mutant cannot be told from the chip at its ports."""

import tempfile
from pathlib import Path
from typing import Literal

from chipdouble.spec import Chip
from chipdouble.verilog import SYSTEM_CLOCK

from . import yosys
from .ledger import Ledger
from .netlist import RESTORE_INITIAL_VALUES, Mutant, Netlist

Proof = Literal["equivalent", "different", "undecided"]

_TIMEOUT_S = 120
# Induction merges the signals that are always equal in the chip and the mutant.
_MERGE = "read_aiger miter.aig; scorr; write_aiger merged.aig"
# Then induction and property-directed reachability take what is left, if it is small.
_DECIDE = "read_aiger merged.aig; dprove -F 1 -b -r -m -j -V 0 -T 10 -L status"
_MOST_FLIP_FLOPS = 400
_STATUS: dict[str, Proof] = {
    "snl_UNSAT": "equivalent",
    "snl_SAT": "different",
    "snl_UNK": "undecided",
}


def prove(netlist: Netlist, mutant: Mutant, ledger: Ledger) -> Proof:
    """Compare every output, from power-up and for all time, under any inputs.

    Clocks are inputs like the rest, so a fault on a clock or an asynchronous reset is covered.
    Gates have no delay, and no two inputs change at the same instant.
    """
    key = [Path(__file__).read_text(), netlist.rtlil, mutant.command]
    proof: Proof | None = ledger.get(key)
    if proof is None:
        with tempfile.TemporaryDirectory() as folder:
            proof = _prove_in(Path(folder), netlist, mutant)
        if proof is None:
            return "undecided"
        ledger.put(key, proof)
    return proof


def _prove_in(folder: Path, netlist: Netlist, mutant: Mutant) -> Proof | None:
    """None if the time ran out."""
    top = netlist.chip.name
    (folder / "chip.il").write_text(netlist.rtlil)
    (folder / "watcher.v").write_text(_watcher(netlist.chip))
    write_miter = [
        "read_rtlil chip.il",
        f"copy {top} original",
        mutant.command,
        RESTORE_INITIAL_VALUES,
        f"miter -equiv -flatten original {top} miter",
        "read_verilog -formal watcher.v",
        "prep -flatten -top watcher",
        "clk2fflogic",
        "techmap",
        "aigmap",
        "opt_clean",
        "write_aiger -zinit miter.aig",
    ]
    if not yosys.run([*write_miter, *_abc(_MERGE, folder)], folder, timeout_s=_TIMEOUT_S):
        return None
    _magic, _variables, _inputs, flip_flops, *_ = (folder / "merged.aig").read_bytes().split()
    if int(flip_flops) > _MOST_FLIP_FLOPS:
        return "undecided"
    if not yosys.run(_abc(_DECIDE, folder), folder, timeout_s=_TIMEOUT_S):
        return None
    return _STATUS[(folder / "status").read_text().split()[0]]


def _abc(commands: str, folder: Path) -> list[str]:
    """A Yosys script that runs ABC's `commands`.

    YoWASP has no ABC program, only the `abc` pass. That needs a gate to work on, and wants it
    back afterwards.
    """
    (folder / "gate.v").write_text("module gate(input a, b, output y); assign y = a & b; endmodule")
    (folder / "run.abc").write_text(f"write gate.blif; {commands}; read gate.blif; if -K 2\n")
    return ["design -reset", "read_verilog gate.v", "simplemap", "abc -lut 2 -script run.abc"]


def _watcher(chip: Chip) -> str:
    """Passes on the miter's alarm until two inputs change together, which has no defined result."""
    widths = {name: port.width for name, port in chip.ports.items() if port.is_input}
    if chip.clock_hz:
        widths[SYSTEM_CLOCK] = 1
    declarations = "".join(f"input [{width - 1}:0] {name}, " for name, width in widths.items())
    connections = "".join(f".in_{name}({name}), " for name in widths)
    vector = f"[{sum(widths.values()) - 1}:0]"
    return f"""module watcher({declarations}output differs);
  wire trigger;
  miter both({connections}.trigger(trigger));
  reg started = 0, was_orderly = 1;
  reg {vector} earlier = 0;
  wire {vector} now = {{{", ".join(widths)}}};
  wire {vector} moved = now ^ earlier;
  wire orderly = was_orderly && !(started && (moved & (moved - 1)));
  always @($global_clock) {{started, was_orderly, earlier}} <= {{1'b1, orderly, now}};
  assign differs = trigger && orderly;
endmodule
"""
