"""A verdict on each mutant of one chip, for as little simulation as can be."""

import enum
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from chipdouble.tools import Progress, silent
from chipdouble_tb.runner import bench_modules

from .benches import Benches
from .ledger import Ledger
from .netlist import Mutant, Netlist
from .proof import prove
from .reviews import Review

_START_UP_S = 1.0


class Verdict(enum.Enum):
    CAUGHT = "Caught"
    PROVED = "Proved equivalent"
    ARGUED = "Argued equivalent"
    TOLERATED = "Within tolerance"
    MISSED = "Missed"


@dataclass(frozen=True)
class Finding:
    mutant: Mutant
    verdict: Verdict
    detail: str = ""


class Campaign:
    """With `glitches`, a mutant that is proved equivalent must also survive on Icarus.

    Only Icarus shows a pulse of no width, which neither Verilator nor the proof can see.
    """

    def __init__(
        self,
        netlist: Netlist,
        mutants: Sequence[Mutant],
        *,
        reviews: Sequence[Review] = (),
        modules: Sequence[str] | None = None,
        glitches: bool = False,
    ) -> None:
        self._netlist = netlist
        self._mutants = mutants
        self._reviews = reviews
        self._modules = modules or bench_modules(netlist.chip)
        self._ledger = Ledger(f"{netlist.chip.slug}-{netlist.digest}")
        switched = netlist.with_switch(mutants)
        self._benches = Benches(netlist.chip, "verilator", lambda _: switched, self._ledger)
        self._icarus = None
        if glitches:
            self._icarus = Benches(netlist.chip, "icarus", netlist.with_fault, self._ledger)
        # By bench module and block. The block None is the whole chip.
        self._tries: Counter[tuple[str, str | None]] = Counter()
        self._catches: Counter[tuple[str, str | None]] = Counter()

    def run(self, progress: Progress = silent) -> list[Finding]:
        name = self._netlist.chip.name
        for module in self._modules:
            progress(f"{name}: {module.rpartition('.')[2]} without a mutant")
            self._benches.admit(module)
            if self._icarus:
                self._icarus.admit(module)
        findings: list[Finding] = []
        for mutant in self._mutants:
            caught = sum(finding.verdict is Verdict.CAUGHT for finding in findings)
            progress(f"{name}: mutant {mutant.number} of {len(self._mutants)}, {caught} caught")
            findings.append(self._judge(mutant))
        return findings

    def _judge(self, mutant: Mutant) -> Finding:
        modules = self._best_first(mutant)
        # A proof that fails is dear, but less so than the last and slowest modules.
        before_proof = 2 * len(modules) // 3
        breakages: list[str] = []
        if test := self._catch(mutant, modules[:before_proof], breakages):
            return Finding(mutant, Verdict.CAUGHT, test)
        proof = prove(self._netlist, mutant, self._ledger)
        if proof == "equivalent":
            if test := self._catch_glitch(mutant):
                return Finding(mutant, Verdict.CAUGHT, test)
            return Finding(mutant, Verdict.PROVED)
        if test := self._catch(mutant, modules[before_proof:], breakages):
            return Finding(mutant, Verdict.CAUGHT, test)

        if breakages:
            return Finding(mutant, Verdict.MISSED, f"No check failed, but: {breakages[0]}")
        review = next((each for each in self._reviews if each.covers(self._netlist, mutant)), None)
        if review and review.verdict == "tolerated":
            return Finding(mutant, Verdict.TOLERATED, review.why)
        if proof == "different":
            return Finding(mutant, Verdict.MISSED, "The prover can tell it from the chip.")
        if review:
            return Finding(mutant, Verdict.ARGUED, review.why)
        return Finding(mutant, Verdict.MISSED, "The prover could not decide.")

    def _catch(self, mutant: Mutant, modules: Sequence[str], breakages: list[str]) -> str | None:
        """The first test that fails."""
        for module in modules:
            trial = self._benches.run(module, mutant)
            tallies = [(module, None), (module, mutant.block)]
            self._tries.update(tallies)
            if trial.status == "failed":
                self._catches.update(tallies)
                return trial.detail
            if trial.status == "broke":
                breakages.append(trial.detail)
        return None

    def _catch_glitch(self, mutant: Mutant) -> str | None:
        if self._icarus is None:
            return None
        trials = (self._icarus.run(module, mutant) for module in self._icarus.seconds)
        return next((trial.detail for trial in trials if trial.status == "failed"), None)

    def _best_first(self, mutant: Mutant) -> list[str]:
        """Results already known, a catch first. Then by catches a second in the mutant's block."""

        def promise(module: str) -> tuple[bool, bool, float]:
            known = self._benches.recall(module, mutant)
            anywhere = (self._catches[module, None] + 1) / (self._tries[module, None] + 2)
            here = module, mutant.block
            chance = (self._catches[here] + anywhere) / (self._tries[here] + 1)
            cost = self._benches.seconds[module] + _START_UP_S
            return known is not None and known.status == "failed", known is not None, chance / cost

        return sorted(self._benches.seconds, key=promise, reverse=True)
