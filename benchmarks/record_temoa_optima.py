"""Solve the changed samples in Temoa itself, and record its optima for the tests.

Run it from the repository's root, with a Python that has Temoa 4.1:

    python -m benchmarks.record_temoa_optima FOLDER_OF_TEMOA_SAMPLES

Each change is solved alone, then in seeded mixtures that together hold every change.
"""

import argparse
import contextlib
import io
import json
import logging
import random
import sqlite3
import tempfile
from pathlib import Path

from temoa import TemoaConfig, TemoaSequencer

from tests.formats.temoa.samples import CHANGES, OPTIMA, write_case

Outcome = float | str
MIXTURE_SIZE = 6


def solve(case: str, samples: Path) -> Outcome:
    """Temoa's optimum, or "no optimum", or "refused"."""
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        folder = Path(name)
        configuration = TemoaConfig.build_config(write_case(case, samples, folder), folder, silent=True)
        try:
            TemoaSequencer(configuration).start()
        except Exception as error:  # Temoa refuses input with errors of many types
            logging.getLogger("record").critical("%s: %.200r", case, error)
            return "no optimum" if "solver" in str(error).lower() else "refused"
        with contextlib.closing(sqlite3.connect(configuration.output_database)) as results:
            query = "SELECT total_system_cost FROM output_objective WHERE scenario = 'case'"
            return results.execute(query).fetchone()[0]


def mixtures(sample: str, samples: Path, seed: int, known: dict[str, Outcome]) -> dict[str, Outcome]:
    """Deal the changes into hands. A hand that Temoa cannot solve is split in two."""
    names = [name for name, change in CHANGES[sample].items() if not {"refused", "untidy"} & set(change)]
    random.Random(seed).shuffle(names)
    hands = [names[start : start + MIXTURE_SIZE] for start in range(0, len(names), MIXTURE_SIZE)]
    found = {}
    while hands:
        hand = hands.pop()
        case = f"{sample}: {', '.join(name for name in CHANGES[sample] if name in hand)}"
        found[case] = known[case] if case in known else solve(case, samples)
        if isinstance(found[case], str) and len(hand) > 1:
            hands += [hand[::2], hand[1::2]]
    return {case: outcome for case, outcome in found.items() if outcome != "refused" and "," in case}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("samples", type=Path, help="the folder with utopia.sql, utopia.toml and the others")
    parser.add_argument(
        "--deals", type=int, default=4, help="how many times to deal the changes into mixtures"
    )
    parser.add_argument("--only-new", action="store_true", help="keep the optima that are already recorded")
    arguments = parser.parse_args()
    logging.disable(logging.ERROR)
    recorded = json.loads(OPTIMA.read_text(encoding="utf-8")) if arguments.only_new else {}
    known = {case: outcome for cases in recorded.values() for case, outcome in cases.items()}
    singles = [*CHANGES, *(f"{sample}: {name}" for sample, changes in CHANGES.items() for name in changes)]
    known |= {case: solve(case, arguments.samples) for case in singles if case not in known}
    optima = {"alone": {case: known[case] for case in singles}}
    for seed in range(arguments.deals):
        dealt = [mixtures(sample, arguments.samples, seed, known) for sample in CHANGES]
        optima[f"deal {seed}"] = {case: outcome for found in dealt for case, outcome in found.items()}
    OPTIMA.write_text(json.dumps(optima, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
