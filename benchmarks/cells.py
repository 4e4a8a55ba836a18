"""What --spread-cells buys: a 20 km grid against a 2 km one, in accuracy and in time.

    python -m benchmarks.cells [--write]

The zone is a square of 200 km. Sites lie 2.5 km apart, on and between nodes, in its middle and
across its western and eastern edges.
"""

import re
import tempfile
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs import adopt
from oq_distconv.hazard import annual_rates, motion_at

from .models import Zone, lon_lat, write_job
from .publish import cost, publish, spread
from .speed import Bench

HALF, COARSE, FINE = 100, 20, 2
LEVELS, RATES = np.geomspace(0.005, 6, 40), (1 / 475, 1 / 2475, 1e-4, 1e-5)

#: Sites are by (place, step, row). The engine's grid starts at the west, so the edges differ.
PLACES, STEPS, ROWS = (-HALF, 0, HALF), np.arange(-20, 20.1, 2.5), (0, 5, 10)
SITES = [(x + step, y, 760) for x in PLACES for step in STEPS for y in ROWS]


def square(folder: Path, spacing: float) -> Path:
    corners = (-HALF, -HALF), (-HALF, HALF), (HALF, HALF), (HALF, -HALF)
    ring = " ".join(lon_lat(*corner) for corner in corners)
    zone = re.sub(r"(?<=<gml:posList>)[^<]+", ring, Zone(rate=0.1, mmax=7.0, depths=(6.0,)).xml())
    settings = {"area_source_discretization": spacing, "width_of_mfd_bin": 0.2}
    levels = dict.fromkeys(("PGA", "SA(1.0)"), LEVELS)
    return write_job(folder, [zone], ["ChiouYoungs2014"], SITES, levels, **settings)


def main(bench: Bench) -> None:
    def corrected(job: Path, name: str, **flags: bool) -> Path:
        return adopt(job, bench.folder / name, auto=True, **flags).job

    def motions(run) -> np.ndarray:
        """By rate, site and measure, from west to east."""
        rates = annual_rates(run.curves[np.argsort(run.read("sitecol/lon"), kind="stable"), 0], 1.0)
        return np.array([motion_at(rates, LEVELS, rate) for rate in RATES])

    coarse, fine = square(bench.folder / "coarse", COARSE), square(bench.folder / "fine", FINE)
    truth = motions(bench.engine.run(corrected(fine, "truth")))
    jobs = {
        f"{FINE} km, uncorrected": fine,
        f"{COARSE} km, `run`": corrected(coarse, "nodes"),
        f"{COARSE} km, `run --spread-cells`": corrected(coarse, "cells", spread_cells=True),
    }
    runs, rows = dict(zip(jobs, bench.in_turns(jobs.values()), strict=True)), []
    unspread = list(runs.values())[1].task_seconds
    for name, run in runs.items():
        west, inside, east = np.split(100 * (motions(run) / truth - 1), len(PLACES), axis=1)
        edge = np.hstack([west, east])
        time = cost(run.task_seconds / unspread, 1.2 if "spread" in name else None, 1)
        rows.append([name, spread(inside), spread(edge[0], 0), spread(edge[-1], 0), time])
    publish("cells", ["Grid", "Inside", "Edge, 475 yr", "Edge, 1e-5/yr", "Time"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Bench(Path(scratch)))
