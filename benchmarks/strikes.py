"""The strikes that `--auto` would give an explicit copy, against 360, for random zones of any size.

    python -m benchmarks.strikes [--write]

Few of the jobs of `invariant.py` get an explicit copy, and its areas are all small.
"""

import tempfile
from collections import defaultdict
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from . import forked, invariant, random_jobs
from .publish import publish

JOBS, FIRST_SEED, REFERENCE = 120, 9000, 360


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
        "maximum_distance": 600,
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


def _one(seed: int) -> tuple[int, float]:
    """The strikes, and their error (%) unless they are as many as the reference's."""
    from gsim_wrappers.jobs.auto import strikes as auto_strikes
    from gsim_wrappers.jobs.plan.explicit_plan import for_explicit
    from gsim_wrappers.jobs.plan.history import as_written
    from gsim_wrappers.jobs.read.model import Model

    job = draw(seed)
    with tempfile.TemporaryDirectory() as name:
        model = Model(random_jobs.write(job, Path(name, "job")))
        strikes, _ = auto_strikes.count(model, for_explicit(as_written(model), True).converted)
        if strikes == REFERENCE:
            return strikes, np.nan
        finite, runs = random_jobs.with_explicit_strikes(job), []
        for number in strikes, REFERENCE:
            compass = (np.arange(number) * 360 / number).tolist()
            spread = replace(finite, zones=[replace(z, strikes=compass) for z in finite.zones])
            runs.append(forked.run(random_jobs.write(spread, Path(name, str(number)))))
        return strikes, max(invariant.errors(*runs, job))


def main() -> None:
    found, seeds = defaultdict(list), count(FIRST_SEED)
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        while sum(map(len, found.values())) < JOBS:
            strikes, error = forked.in_fork(_one, seed := next(seeds))
            print(seed, strikes, f"{error:.2f}", flush=True)
            if strikes < REFERENCE:
                found[min(strikes, 72)].append(error)
    rows = [
        [f"{strikes}{' or more' * (strikes == 72)}", len(errors), f"{max(errors):.1f}"]
        for strikes, errors in sorted(found.items())
    ]
    publish("strikes", ["Strikes", "Jobs", "Largest error (%)"], rows)


if __name__ == "__main__":
    main()
