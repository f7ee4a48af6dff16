"""Time the refinery's blend study.

python benchmarks/blend_study.py [PLANT]
"""

import sys
import time

import numpy as np

from esom import refinery


def main(source: str = "lp_study") -> None:
    """Print the study's size and time with one worker and with two."""
    plant = refinery.load_plant(source)
    print("| Workers | Distinct recipes | Solved one by one | Feasible | Seconds | CPU seconds |")
    print("|---|---|---|---|---|---|")
    for workers in (1, 2):
        started = time.process_time()
        study = refinery.blend_study(plant, workers=workers)
        cpu = time.process_time() - started
        distinct = len(np.unique(study["share"].to_numpy().round(9), axis=0))
        counts = " | ".join(f"{n:,}" for n in (distinct, study.attrs["solved"], int(study["feasible"].sum())))
        print(f"| {workers} | {counts} | {study.attrs['seconds']:.1f} | {cpu:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
