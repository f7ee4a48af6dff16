"""What the carbon ledger adds to a run, and how well it closes.

python benchmarks/ledger_overhead.py [SOURCE ...]

Without a SOURCE it runs every shipped scenario. Times are CPU seconds, the least of several runs in one
process, so the share leaves out the time that Python takes to start, which would make it smaller.
"""

import argparse
import time
from unittest.mock import patch

import xarray as xr

import esom
from esom.accounting.ledger.plugin import LedgerPlugin
from esom.plugins import Solved

SHIPPED = (
    *("baseline", "carbon_price", "fuel_mandates", "hydrogen_blending", "net_zero"),
    *("refinery_transition", "cost_uncertainty"),
)


def timed_run(source: str) -> tuple[float, float, xr.Dataset]:
    """The seconds of the whole run, those of the ledger within it, and the results."""
    add_ledger, spent = LedgerPlugin.add_to_results, []

    def timed(plugin: LedgerPlugin, results: xr.Dataset, solved: Solved) -> xr.Dataset:
        started = time.process_time()
        results = add_ledger(plugin, results, solved)
        spent.append(time.process_time() - started)
        return results

    with patch.object(LedgerPlugin, "add_to_results", timed):
        started = time.process_time()
        results = esom.run(source, "dynamic")
    return time.process_time() - started, sum(spent), results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", nargs="*", default=SHIPPED, help="scenarios or systems with fuel roles")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| Source | Run without it (s) | Ledger (s) | Added | Closes to |\n|---|---|---|---|---|")
    for source in arguments.sources:
        runs = [timed_run(source) for _ in range(arguments.repeats)]
        rest, ledger = min(whole - part for whole, part, _ in runs), min(part for _, part, _ in runs)
        closure = runs[0][2].attrs["ledger_closure"]
        print(f"| {source} | {rest:.2f} | {ledger:.3f} | {ledger / rest:.1%} | {closure:.0e} |", flush=True)


if __name__ == "__main__":
    main()
