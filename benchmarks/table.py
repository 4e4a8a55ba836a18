"""The table of exceedance against evaluating every record, where no average can hide its error.

    python -m benchmarks.table [--jobs N] [--first SEED] [--write]

Each job is one epicentre, with sites from there to beyond maximum_distance, at sea level or on a
plateau. Giving each site a Vs30 that differs in the fourth decimal switches the table off.
"""

import argparse
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from oq_distconv.hazard import annual_rates

from . import forked, random_jobs
from .publish import publish

#: The published seeds start here. The table's limits were set on others.
FIRST_SEED, SITES, RATES = 8000, 80, (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)

#: The direct curves have every level, to be read between; the table's have a job's usual number.
LEVELS, EVERY = np.geomspace(2e-4, 12, 8001), 200

#: The annual rate above which single precision blurs the probability in the jobs' 1000 years.
MOST_FREQUENT = 0.005

COPIES = {
    "The mixture, as `run` has it": {"auto": True},
    '`fit = "hazard"`': {"auto": True, "fit": "hazard"},
    "Kayastha": {"method": "kayastha", "to_points": True},
}


def draw(seed: int) -> random_jobs.Job:
    rng, job = np.random.default_rng([seed, 3]), random_jobs.draw(seed)
    zone = replace(job.zones[-1], kind="point", places=[(0, 0)], strikes=[0], is_known=False)
    job.zones = [replace(zone, depths=[max(zone.depths[0], 1.0)], mechanisms=zone.mechanisms[:1])]
    gmms = random_jobs.SLAB_GMMS[:2] if zone.region == random_jobs.SLAB else random_jobs.PLAIN_GMMS
    job.others, job.uncertainty, job.gmms = [], None, {zone.region: [str(rng.choice(gmms))]}
    # A long time, since the engine keeps probabilities in single precision.
    job.settings = {"calculation_mode": "classical", "investigation_time": 1000}
    job.settings |= {"truncation_level": rng.choice([2, 3, 3, 5, 99]), "maximum_distance": 200}
    km = np.append(np.geomspace(0.3, 150, SITES // 2), np.linspace(152, 280, SITES // 2))
    km, angles = km * rng.uniform(0.97, 1.03, SITES), rng.uniform(0, 2 * np.pi, SITES)
    ground = rng.choice([0, 0, -1.5]), rng.choice([270, 760])
    job.sites = [(r * np.sin(a), r * np.cos(a), *ground) for r, a in zip(km, angles, strict=True)]
    return job


def _rates(copy: Path, job: random_jobs.Job, sites: list, levels: np.ndarray) -> np.ndarray:
    copy.with_name("sites.csv").write_text(random_jobs.site_model(replace(job, sites=sites)))
    measures = dict.fromkeys(("PGA", "SA(1.0)"), levels.tolist())
    edited = copy.with_name("edited.ini")
    edited.write_text(re.sub(r"(?m)(?<=_and_levels = ).*", repr(measures), copy.read_text()))
    curves = forked.run(edited).read("hcurves-stats")
    return annual_rates(curves, job.settings["investigation_time"]).reshape(-1, len(levels))


def errors(seed: int, flags: dict[str, object]) -> list[float]:
    """Per cent in ground motion, down to each of the `RATES`, where the rate too is 0.3% off.

    A level's error is its distance from the motion at which the direct curve has the same rate.
    """
    from gsim_wrappers.jobs import adopt

    job, worst = draw(seed), np.zeros(len(RATES))
    unlike = [(*site[:3], site[3] + 1e-4 * number) for number, site in enumerate(job.sites)]
    with tempfile.TemporaryDirectory() as name:
        copy = adopt(random_jobs.write(job, Path(name, "job")), Path(name, "copy"), **flags).job
        curves = _rates(copy, job, job.sites, LEVELS[::EVERY]), _rates(copy, job, unlike, LEVELS)
    for ours, direct in zip(*curves, strict=True):
        end = np.count_nonzero(direct) + 1
        found = np.interp(-ours, -direct[:end], np.log(LEVELS[:end])) - np.log(LEVELS[::EVERY])
        higher = np.maximum(ours, direct[::EVERY])
        differs = (np.abs(ours - direct[::EVERY]) > 0.003 * higher) & (higher < MOST_FREQUENT)
        counts = differs & (higher >= np.array(RATES)[:, None])
        worst = np.maximum(worst, 100 * np.where(counts, np.abs(found), 0).max(axis=1))
    return worst.tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=30)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="seed")
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    args, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        for name, flags in COPIES.items():
            found = []
            for seed in range(args.first, args.first + args.jobs // (1 if not rows else 3)):
                found.append(forked.in_fork(errors, seed, flags))
                print(name, seed, *(f"{error:.2f}" for error in found[-1]), flush=True)
            rows.append([name, len(found), *(f"{error:.2f}" for error in np.max(found, axis=0))])
    publish("table-error", ["Wrapper", "Jobs", *(f"{rate:.0e}/yr" for rate in RATES)], rows)


if __name__ == "__main__":
    main()
