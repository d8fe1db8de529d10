"""Prints the survivors and the score. Name chips as arguments to run only those."""

import sys

from chipdouble import catalogue
from chipdouble.errors import ChipdoubleError, choose
from chipdouble_host.cli.common import progress

from .campaign import Campaign
from .netlist import Netlist
from .report import Score, report
from .reviews import read_reviews

SEED = 1
SAMPLES = {
    chip.name: (chip, count)
    for chip, count in [
        (catalogue.chip("stp08dp05"), 40),
        (catalogue.chip("stp16dp05", chain=2), 40),
        (catalogue.chip("stp24dp05"), 60),
        # The same logic as at 12 MHz, with a third of the cycles to simulate.
        (catalogue.chip("pm6602", clock=4_000_000), 120),
    ]
}


def main() -> int:
    samples = [choose("chip", name, SAMPLES) for name in sys.argv[1:] or SAMPLES]
    reviews = read_reviews()
    results = []
    with progress() as step:
        for chip, count in samples:
            step(f"{chip.name}: drawing {count} mutants")
            netlist = Netlist.of(chip)
            # Icarus would take minutes a mutant where the system clock must always run.
            glitches = "clk" in chip.ports
            mutants = netlist.mutants(count, SEED)
            campaign = Campaign(netlist, mutants, reviews=reviews, glitches=glitches)
            results.append((netlist, campaign.run(step)))
    total = Score(finding for _, findings in results for finding in findings)
    print(*report(results, total), sep="\n")
    return 0 if total.met else 1


try:
    sys.exit(main())
except ChipdoubleError as error:
    print(f"mutate: {error}", file=sys.stderr)
    sys.exit(error.exit_status)
