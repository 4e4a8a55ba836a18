"""The strikes that `--auto` would give an explicit copy, against 360, for random zones of any size.

    python -m benchmarks.strikes [--jobs N] [--first SEED] [--write]

Few of the jobs of `invariant.py` get an explicit copy, and its areas are all small.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import forked, invariant, random_jobs
from .publish import publish

#: The published seeds start here. The rule was set on others.
JOBS, FIRST_SEED, REFERENCE = 60, 10_000, 360


def draw(seed: int) -> random_jobs.Job:
    """An area, and perhaps a point. The sites are in the area, at its edge and beyond it."""
    rng, job = np.random.default_rng([seed, 1]), random_jobs.draw(seed)
    half, first = np.exp(rng.uniform(np.log(12), np.log(90))), job.zones[0]
    corners = half * np.array([(-1, -1), (1, -0.8), (0.9, 1), (-1, 1)])
    area = replace(first, kind="area", places=corners, strikes=[0], is_known=False)
    area = replace(area, depths=area.depths[:1], mechanisms=area.mechanisms[:1])
    point = replace(area, id="point", kind="point", places=[rng.uniform(-200, 200, 2)])
    job.zones = [area, point] if rng.random() < 0.4 else [area]
    job.others, job.uncertainty = [], None
    job.gmms = {area.region: [str(rng.choice(random_jobs.PLAIN_GMMS))]}
    job.settings = {
        "calculation_mode": "classical",
        "investigation_time": 1,
        "maximum_distance": rng.choice([100, 200, 600]),
        "truncation_level": rng.choice([3, 3, 3, 99, 2, 1]),
        "area_source_discretization": round(half / rng.uniform(2, 5), 1),
    }
    if rng.random() < 0.2:
        job.settings |= {"calculation_mode": "disaggregation", "poes": 0.0004}
        job.settings |= random_jobs.DISAGGREGATION
    km = half * rng.uniform([0, 0.9, 1, 1], [1, 1.3, 1, 1]) + rng.uniform(0, [0, 0, 40, 150])
    angles = rng.uniform(0, 2 * np.pi, len(km))
    job.sites = [(r * np.sin(a), r * np.cos(a), 0, 760) for r, a in zip(km, angles, strict=True)]
    return job


def _one(seed: int) -> tuple[str, float, float]:
    """The kind of job, the copy's share of the reference's ruptures, and its error (%)."""
    from gsim_wrappers.jobs import explicit

    job, runs = draw(seed), []
    with tempfile.TemporaryDirectory() as name:
        written = random_jobs.write(job, Path(name, "job"))
        for strikes in "auto", REFERENCE:
            copy = explicit(written, Path(name, str(strikes)), strikes=strikes, reorient=True)
            runs.append(forked.run(copy.job))
        ours, most = (run.read("source_info")["num_ruptures"].sum() for run in runs)
        kind = job.settings["calculation_mode"].capitalize()
        return kind, ours / most, invariant.errors(*runs, job, in_rate=1.0)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=JOBS)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="seed")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    args, found = parser.parse_args(), defaultdict(list)
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        for seed in range(args.first, args.first + args.jobs):
            kind, share, error = forked.in_fork(_one, seed)
            print(seed, kind, f"{REFERENCE * share:.0f} {error:.2f}", flush=True)
            found[kind].append((REFERENCE * share, error))
    rows = []
    for kind, results in sorted(found.items()):
        strikes, errors = np.transpose(results)
        over = int((errors > 1).sum())
        rows.append([kind, len(errors), f"{np.median(strikes):.0f}", over, f"{errors.max():.1f}"])
    publish("strikes", ["Mode", "Jobs", "Median strikes", "Over 1%", "Largest error (%)"], rows)


if __name__ == "__main__":
    main()
