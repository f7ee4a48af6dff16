"""Time esom beside Temoa on the same files: each stage, the whole process, peak memory and the optimum.

    python -m benchmarks.speed --utopia utopia.sql --italy FOLDER --temoa path/to/temoa

Temoa 4.1 runs on the Utopia clones only, as it cannot read the version 2 format of TEMOA-Italy.
Needs Linux or macOS, and a quiet machine.
"""

import argparse
import json
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from benchmarks.clone_utopia import clone_utopia

ITALY = ("Transport", "Commercial_Agriculture", "Power", "TEMOA_Italy")
STAGES = ("read", "build", "solve", "results")


@dataclass(frozen=True)
class Process:
    output: str
    seconds: float
    megabytes: float


def measure(command: list[str | Path]) -> Process:
    """Run a command to its end."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        return Process(
            output.read(), seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        )


def row(case: str, tool: str, rows: int, stages: list[str], process: Process, optimum: float) -> str:
    cells = [
        case,
        tool,
        f"{rows:,}",
        *stages,
        f"{process.seconds:.1f}",
        f"{process.megabytes:,.0f}",
        f"{optimum:,.3f}",
    ]
    return f"| {' | '.join(cells)} |"


def time_esom(case: str, source: Path, folder: Path, repeats: int) -> str:
    command: list[str | Path] = [sys.executable, "-m", "esom", "run", source, "-o", folder / "esom", "--json"]
    runs = sorted((measure(command) for _ in range(repeats)), key=lambda process: process.seconds)
    median = runs[len(runs) // 2]
    found = json.loads(median.output)
    stages = [f"{found['seconds'][stage]:.1f}" for stage in STAGES]
    return row(case, "esom", found["rows"], stages, median, found["objective"])


def time_temoa(case: str, configuration: Path, folder: Path, temoa: Path) -> str:
    """Temoa's stages come from its log, to the second. Its reading counts as building."""
    logs = folder / configuration.stem
    process = measure([temoa, "run", configuration, "-o", logs, "--silent"])
    log = next(logs.rglob("*.log")).read_text()
    marks = ("Loading data", "Finished Price Checking", "Solver termination", "Total Cost")
    times = [
        datetime.fromisoformat(next(line for line in log.splitlines() if mark in line)[:19]) for mark in marks
    ]
    stages = [f"{(end - start).total_seconds():.0f}" for start, end in pairwise(times)]
    with closing(sqlite3.connect(configuration.with_suffix(".sqlite"))) as database:
        (optimum,) = database.execute("SELECT total_system_cost FROM output_objective").fetchone()
    rows = int(re.findall(r"Constraints: (\d+)", log)[0])
    return row(case, "Temoa", rows, ["", *stages], process, optimum)


def rows_of(arguments: argparse.Namespace, folder: Path) -> Iterator[str]:
    yield "| Case | Tool | Rows | Read | Build | Solve | Results | Whole process, s | Peak MB | Optimum |"
    yield "|---|---|" + "--:|" * 8
    for regions in arguments.regions if arguments.utopia else ():
        case, configuration = f"Utopia × {regions}", clone_utopia(arguments.utopia, regions, folder, seed=0)
        yield time_esom(case, configuration, folder, arguments.repeats)
        if arguments.temoa and regions <= arguments.temoa_up_to:
            yield time_temoa(case, configuration, folder, arguments.temoa)
    for name in arguments.sectors if arguments.italy else ():
        repeats = arguments.repeats if name in ITALY[:2] else 1
        yield time_esom(name, arguments.italy / f"{name}.sqlite", folder, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--utopia", type=Path, help="Temoa 4's Utopia sample, as .sql or .sqlite")
    parser.add_argument(
        "--regions", type=int, nargs="+", default=[1, 50, 100, 500], help="sizes of its clones"
    )
    parser.add_argument("--italy", type=Path, help="the folder with the TEMOA-Italy databases")
    parser.add_argument("--sectors", nargs="+", default=ITALY, choices=ITALY)
    parser.add_argument("--temoa", type=Path, help="the temoa command")
    parser.add_argument("--temoa-up-to", type=int, default=100, help="the largest clone that Temoa runs")
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each short esom case; the median counts"
    )
    arguments = parser.parse_args()
    if not (arguments.utopia or arguments.italy):
        parser.error("Give --utopia, --italy or both.")
    with tempfile.TemporaryDirectory() as folder:
        for line in rows_of(arguments, Path(folder)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
