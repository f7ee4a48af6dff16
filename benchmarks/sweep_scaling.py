"""Time one sweep with one worker and with two, as whole processes, and check that the results are the same.

    python -m benchmarks.sweep_scaling [--source cost_uncertainty] [--samples 24]

It needs two idle cores.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xarray as xr

TARGET = 1.6


def timed(source: str, samples: int, workers: int, folder: Path) -> tuple[float, xr.Dataset]:
    """The wall seconds of the command, start-up and figures included, and its results."""
    options = ["--samples", str(samples), "--workers", str(workers), "-o", str(folder)]
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "esom", "sweep", source, *options], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - started, xr.load_dataset(folder / "sweep.nc")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--source", default="cost_uncertainty", help="a scenario whose [sweep] has ranges")
    parser.add_argument("--samples", type=int, default=24, help="points; each is run under every accounting")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (alone, first), (together, second) = (
            timed(arguments.source, arguments.samples, workers, Path(folder, str(workers)))
            for workers in (1, 2)
        )
    xr.testing.assert_identical(first, second)
    print(f"{first['status'].size} runs, with identical results")
    print(f"1 worker: {alone:.1f} s\n2 workers: {together:.1f} s")
    print(f"speed-up: {alone / together:.2f} (target {TARGET})")
    sys.exit(alone / together < TARGET)


if __name__ == "__main__":
    main()
