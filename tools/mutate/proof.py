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

# YoWASP has no ABC program, so ABC gets the miter through the script of an `abc` pass. That pass
# needs a gate to work on, and wants it back afterwards.
_ABC_SCRIPT = """write_blif gate.blif
read_aiger miter.aig
scorr
dprove -F 4 -r -m -j -V 0 -T 3 -L status
read_blif gate.blif
if -K 2
"""
_GATE = "module gate(input a, b, output y); assign y = a & b; endmodule"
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
    top = netlist.chip.name
    script = [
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
        "design -reset",
        "read_verilog gate.v",
        "simplemap",
        "abc -lut 2 -script prove.abc",
    ]
    files = {
        "chip.il": netlist.rtlil,
        "watcher.v": _watcher(netlist.chip),
        "gate.v": _GATE,
        "prove.abc": _ABC_SCRIPT,
    }
    key = [*script, *files.values()]
    proof: Proof | None = ledger.get(key)
    if proof is None:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file, text in files.items():
                (folder / file).write_text(text)
            if not yosys.run(script, folder, timeout_s=_TIMEOUT_S):
                return "undecided"
            proof = _STATUS[(folder / "status").read_text().split()[0]]
        ledger.put(key, proof)
    return proof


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
