"""The size of what a GSIM cannot change, and of the choices that the docs warn about."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs import adopt
from gsim_wrappers.jobs.runs import Scratch
from oq_distconv.hazard import annual_rates, motion_at

from .models import Zone, wrapped, write_job
from .publish import publish, spread

E, K, BSSA = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", "BooreEtAl2014"
LEVELS = dict.fromkeys(("PGA", "SA(1.0)"), np.geomspace(0.002, 5, 70))
M8 = Zone(rate=0.5, mmax=8.0)
CENTRE = [(0, 0, 760)]


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.engine = folder, Scratch(folder / "home")

    def run(self, zone, gsims, sites=CENTRE, levels=LEVELS, **settings):
        job = write_job(self.folder / "job", [zone.xml()], gsims, sites, levels, **settings)
        return self.engine.run(job)

    def motions(self, *arguments, **settings) -> np.ndarray:
        """At 2475 years, by (site, branch, IMT)."""
        rates = annual_rates(self.run(*arguments, **settings).curves, 1.0)
        return motion_at(rates, LEVELS["PGA"], 1 / 2475)


def explicit(zone: Zone, scaling: str = "WC1994") -> Zone:
    return replace(zone, scaling=scaling, strikes=36)


def percent(found: np.ndarray, reference: np.ndarray) -> list[str]:
    return [f"{value:+z.0f}%" for value in np.ravel(100 * (found / reference - 1))]


def maximum_distance(bench: Bench) -> None:
    sites = [(0, 0, 760), (150, 0, 760), (250, 0, 760)]
    reference = bench.motions(explicit(M8), [BSSA], sites, maximum_distance=200)
    job = write_job(bench.folder / "job", [M8.xml()], [BSSA], sites, LEVELS, maximum_distance=200)
    rows = []
    for number, flag in enumerate(("", "extend_distance", "exact_distance")):
        flags = {"reorient": True, "fit": "mixture", **({flag: True} if flag else {})}
        run = bench.engine.run(adopt(job, bench.folder / str(number), **flags).job)
        found = motion_at(annual_rates(run.curves, 1.0), LEVELS["PGA"], 1 / 2475)
        name = f"`--{flag.replace('_', '-')}`" if flag else "Neither flag"
        rows.append([name, *percent(found[..., 1], reference[..., 1])])
    publish(
        "maximum-distance", ["Limit of 200 km", "Centre", "50 km outside", "150 km outside"], rows
    )


def disaggregation(bench: Bench) -> None:
    settings = {
        "calculation_mode": "disaggregation",
        "poes_disagg": 1 / 2475,
        "disagg_outputs": "Mag Dist",
        **{"mag_bin_width": 0.1, "distance_bin_width": 4, "coordinate_bin_width": 20},
        "num_epsilon_bins": 1,
    }
    rows = []
    for name, zone, gsim in ("Explicit", explicit(M8), BSSA), ("Ensemble", M8, wrapped(E, BSSA)):
        run = bench.run(zone, [gsim], levels={"SA(1.0)": LEVELS["PGA"]}, **settings)
        means = []
        for axis in "Mag", "Dist":
            edges, shares = run.read(f"disagg-bins/{axis}"), run.read(f"disagg-rlzs/{axis}").ravel()
            means.append(np.average((edges[1:] + edges[:-1]) / 2, weights=shares))
        rows.append([name, f"{means[0]:.2f}", f"{means[1]:.0f} km"])
    publish("disaggregation", ["Run", "Mean magnitude", "Mean distance"], rows)


def one_geometry(bench: Bench) -> None:
    zone, sites = replace(M8, dip=40, rake=90), [(0, 0, 760), (130, 0, 760)]
    gmm = "ChiouYoungs2014"
    found = bench.motions(zone, [wrapped(E, gmm)], sites)
    sources = {
        "Layer 0-12 km": explicit(replace(zone, layer=(0, 12))),
        "Layer 5-35 km": explicit(replace(zone, layer=(5, 35))),
        "Aspect ratio 2": explicit(replace(zone, aspect_ratio=2)),
        "Leonard2014_SCR": explicit(zone, "Leonard2014_SCR"),
    }
    rows = [
        [name, *percent(found[..., 0], bench.motions(source, [gmm], sites)[..., 0])]
        for name, source in sources.items()
    ]
    publish("one-geometry", ["The source really has", "Centre", "30 km outside"], rows)


def rrup_choice(bench: Bench) -> None:
    zone, gmms = Zone(depths=(8.0,), layer=(0, 15)), ["PezeshkEtAl2011", BSSA]
    fine = {"area_source_discretization": 4}
    reference = bench.motions(explicit(zone, "CScalingMSR.C=4.25"), gmms, **fine)[0, :, 0]
    rows = []
    for option in 'rrup = "paper"', 'rrup = "geometry"':
        found = bench.motions(zone, [wrapped(K, gmm, option) for gmm in gmms], **fine)[0, :, 0]
        rows.append([f"`{option}`", *percent(found, reference)])
    publish("rrup-choice", ["Option", "PezeshkEtAl2011 (Rrup)", "BooreEtAl2014 (Rjb)"], rows)


def engine_short_cuts(bench: Bench) -> None:
    zone, sites = replace(M8, depths=(5.0, 15.0)), [(x, 0, 760) for x in range(0, 240, 20)]
    full = bench.motions(zone, [wrapped(E, "ChiouYoungs2014")], sites)
    rows = []
    for settings in (
        {"pointsource_distance": 50},
        {"pointsource_distance": 50, "ps_grid_spacing": 50},
    ):
        found = bench.motions(zone, [wrapped(E, "ChiouYoungs2014")], sites, **settings)
        label = ", ".join(f"`{name} = {value}`" for name, value in settings.items())
        rows.append([label, f"{spread(100 * (found / full - 1))}%"])
    publish("short-cuts", ["Setting", "Change"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (
            rrup_choice,
            maximum_distance,
            disaggregation,
            one_geometry,
            engine_short_cuts,
        ):
            measure(Bench(Path(scratch) / measure.__name__))
