"""`adopt --reorient` against explicit strikes, by real `oq` runs. Name tables to make only those.

The references are written here, not by `oq-distconv explicit`.
"""

import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs import adopt
from gsim_wrappers.jobs.runs import Scratch
from oq_distconv.hazard import annual_rates, motion_at

from .models import Zone, strike_by_branch, write_job
from .publish import publish, spread

GMMS = ("ChiouYoungs2014", "BooreEtAl2014")
LEVELS = np.geomspace(0.003, 5, 50)
MEASURES = {"PGA": LEVELS, "SA(1.0)": LEVELS}
COARSE = {"width_of_mfd_bin": 0.25, "area_source_discretization": 10}

ZONES = (
    Zone(45, 0.1, dip=40, rake=90, scaling="Leonard2014_SCR", layer=(0, 20)),
    Zone(45, 0.1, mmax=7.75, scaling="WC1994", layer=(0, 15), depths=(8,)),
    Zone(45, 0.1, dip=60, rake=-90, scaling="PeerMSR", layer=(0, 25), aspect_ratio=1.5),
)
NESTED = [replace(zone, radius=45 + 15 * i) for i, zone in enumerate(ZONES)]

#: The zones, and the km between their centres. Where they meet, the engine's cells mix them.
MODELS = {
    "Side by side": (ZONES, 90),
    "Overlapping, one mechanism": ([replace(zone, dip=40, rake=90) for zone in NESTED], 0),
    "Overlapping, three mechanisms": (NESTED, 0),
}

#: More than ten, or the engine would average no plane while one site is near.
SITES = [
    (r * east, r * north, 760) for r in (20, 60, 90, 130, 180, 230) for east, north in np.eye(2)
]

FAR_FIELDS = {
    "No averaging": {},
    "25 km cells": {"pointsource_distance": 50, "ps_grid_spacing": 25},
    "50 km cells": {"pointsource_distance": 100, "ps_grid_spacing": 50},
}


def motions(engine: Scratch, job: Path) -> np.ndarray:
    """At 2475 years, by site, GMM and measure."""
    return motion_at(annual_rates(engine.run(job).curves, 1.0), LEVELS, 1 / 2475)


def relations(engine: Scratch, folder: Path) -> None:
    """Against 36 strikes with no averaging; below that, against 18 strikes in the same cells."""

    def job(label: str, strikes: int, **settings: object) -> Path:
        zones, apart = MODELS[label]
        sources = [
            replace(zone, strikes=strikes, centre=(apart * (i - 1), 0))
            .xml()
            .replace('id="zone"', f'id="z{i}"')
            for i, zone in enumerate(zones)
        ]
        place = Path(tempfile.mkdtemp(dir=folder)) / "written"
        return write_job(place, sources, GMMS, SITES, MEASURES, **COARSE, **settings)

    rows = []
    for label in MODELS:
        truth, cells = motions(engine, job(label, 36)), []
        for settings in FAR_FIELDS.values():
            written = job(label, 1, **settings)
            ours = motions(engine, adopt(written, written.parents[1] / "ours", reorient=True).job)
            errors = [spread(100 * (ours / truth - 1))]
            if settings:
                rates = annual_rates(engine.run(strike_by_branch(written, 18)).curves, 1.0)
                rates = rates.reshape(len(SITES), 18, len(GMMS), *rates.shape[2:]).mean(axis=1)
                errors.append(spread(100 * (ours / motion_at(rates, LEVELS, 1 / 2475) - 1)))
            cells.append("<br>".join(errors))
        rows.append([label, *cells])
    publish("three-relations", ["Zones", *FAR_FIELDS], rows)


def compass(engine: Scratch, folder: Path) -> None:
    """What is lost if four strikes of unequal weight are taken for four of equal weight."""
    sites = [(r * east, r * north, 760) for r in (0.1, 30, 50, 80) for east, north in np.eye(2)]
    zones = {"vertical": Zone(30, 0.1), "reverse": Zone(30, 0.1, dip=30, rake=90)}

    def run(zone: Zone, north: float) -> np.ndarray:
        row = '<nodalPlane strike="{}" dip="{}" rake="{}" probability="{:.4f}"/>'
        weights = {0: north, 90: 0.5 - north, 180: north, 270: 0.5 - north}
        planes = "".join(row.format(s, zone.dip, zone.rake, w) for s, w in weights.items())
        text = replace(zone, scaling="WC1994").xml()
        text = re.sub(r"(?s)(?<=<nodalPlaneDist>).*(?=</nodalPlaneDist>)", planes, text)
        return motions(
            engine, write_job(folder / "compass", [text], GMMS, sites, MEASURES, **COARSE)
        )

    even, rows = [run(zone, 0.25) for zone in zones.values()], []
    for north in 0.265, 0.275, 0.3:
        errors = [100 * (e / run(z, north) - 1) for z, e in zip(zones.values(), even, strict=True)]
        weights = f"{north:g}, {0.5 - north:.3g}"
        rows.append([weights, f"{200 * (north - 0.25):.0f}%", *map(spread, errors)])
    publish("compass", ["Weights, in turn", "Probability to be moved", "Vertical", "Reverse"], rows)


def spectra(engine: Scratch, folder: Path) -> None:
    """Outputs that use each record's mean and sigma at two periods, 17 km outside a small zone."""
    zone = Zone(17, 0.1, mmax=7.75, dip=50, rake=90, depths=(4, 12), scaling="WC1994")
    levels = dict.fromkeys(["SA(0.2)", "SA(1.0)"], np.geomspace(0.01, 4, 20))
    correlation = "BakerJayaram2008"
    conditional = {
        "postproc_func": "conditional_spectrum.main",
        "imt_ref": "SA(0.2)",
        "poes": 0.0004,
        "cross_correlation": correlation,
    }
    arguments = {"imt1": "SA(0.2)", "imt2": "SA(1.0)", "cross_correlation": correlation, "seed": 1}
    bins = {"meabins": [0.1, 0.2], "sigbins": [0.2, 0.3], "method": "direct"}
    joint = {"postproc_func": "compute_mrd.main", "postproc_args": {**arguments, **bins}}

    def job(name: str, strikes: int, settings: dict[str, object]) -> Path:
        sources = [replace(zone, strikes=strikes).xml()]
        more = {**COARSE, "individual_rlzs": None, **settings}
        return write_job(folder / name, sources, GMMS[:1], [(0, 34, 760)], levels, **more)

    def results(name: str, strikes: int, fit: str | None) -> list[np.ndarray]:
        found = []
        for output, settings in ("cs-stats/array", conditional), ("mrd", joint):
            path = job(f"{name}_{output[:2]}", strikes, settings)
            if fit:
                path = adopt(
                    path, folder / f"{name}_{output[:2]}_adopted", reorient=True, fit=fit
                ).job
            found.append(engine.run(path).read(output).squeeze())
        return found

    spectrum, density = results("truth", 36, None)
    counts = density > 0.01 * density.max()
    rare = (density > 1e-4 * density.max()) & ~counts
    rows = []
    for fit in "hazard", "mean":
        own, joint_own = results(fit, 1, fit)
        errors = 100 * (joint_own / np.where(density > 0, density, np.nan) - 1)
        median = 100 * (own[1, 0] / spectrum[1, 0] - 1)
        rows.append(
            [f"`{fit}`", f"{median:+.0f}", spread(errors[counts], 0), spread(errors[rare], 0)]
        )
    header = ["`fit`", "Conditional SA(1 s)", "MRD above 1% of its peak", "From 0.01 to 1%"]
    publish("two-periods", header, rows)


def main() -> None:
    tables = [table for table in (relations, compass, spectra) if table.__name__ in sys.argv]
    with tempfile.TemporaryDirectory() as name:
        engine = Scratch(Path(name) / "home", {"OQ_DISTRIBUTE": "no"})
        for table in tables or (relations, compass, spectra):
            table(engine, Path(name))


if __name__ == "__main__":
    main()
