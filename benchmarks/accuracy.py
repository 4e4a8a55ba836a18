"""Ground motions from points against the engine's explicit ruptures, in real `oq` runs."""

import itertools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsim_wrappers.cli.output import figure
from gsim_wrappers.jobs.runs import Scratch
from oq_distconv.hazard import annual_rates, motion_at

from .models import Zone, wrapped, write_job
from .publish import DOCS, WRITE, publish, spread, verdict

GMMS = {
    "BooreEtAl2014": "Rjb",
    "PezeshkEtAl2011": "Rrup",
    "ChiouYoungs2014": "hanging wall",
    "Boore2015NGAEastA04": "table",
}
ZONES = [
    Zone(rate=0.5, mmax=mmax, dip=dip, rake=rake)
    for mmax, (dip, rake) in itertools.product((7.5, 8.0), ((90, 0), (40, 90)))
]
SITES = [(x, y, vs30) for x in (0, 80, 130, 200) for y, vs30 in ((0, 760), (2, 300))]
LEVELS = dict.fromkeys(("PGA", "SA(1.0)"), np.geomspace(0.002, 15, 100))
RATES = {"475 yr": 1 / 475, "2475 yr": 1 / 2475, "1e-4/yr": 1e-4, "1e-5/yr": 1e-5}
RATES |= {"1e-6/yr": 1e-6, "1e-7/yr": 1e-7}

#: Per cent, at each of those rates.
MIXTURE_TARGETS = (1, 1, 1, 1, 2, 2.5)

#: Each column's wrapper and options, or its number of strikes.
COLUMNS = {
    "Bare points": (),
    "Kayastha": ("KayasthaDistanceGMPE",),
    "Kayastha, geometry": ("KayasthaDistanceGMPE", 'rrup = "geometry"'),
    "Tavakoli": ("TavakoliDistanceGMPE",),
    "Tavakoli, effective": ("TavakoliDistanceGMPE", "effective = true"),
    "USGS": ("UsgsDistanceGMPE",),
    "Ensemble, mean": ("RuptureEnsembleGMPE",),
    "Ensemble, hazard": ("RuptureEnsembleGMPE", 'fit = "hazard"'),
    "Ensemble, mixture": ("RuptureEnsembleGMPE", 'fit = "mixture"'),
    "Engine, 4 strikes": 4,
    "Engine, 12 strikes": 12,
    "Engine, 36 strikes": 36,
    "Engine, 72 strikes": 72,
}
WRAPPED = [name for name, column in COLUMNS.items() if not isinstance(column, int)]
NORMAL, MIXTURE, REFERENCE = "Ensemble, hazard", "Ensemble, mixture", "Engine, 72 strikes"


def run_all(folder: Path) -> dict[str, np.ndarray]:
    """Rates by (zone, site, GMM, IMT, level). The point models share one run of each zone."""
    engine = Scratch(folder / "home")

    def rates(zones: list[Zone], gsims: list[str]) -> np.ndarray:
        jobs = (write_job(folder / "job", [z.xml()], gsims, SITES, LEVELS) for z in zones)
        return annual_rates([engine.run(job).curves for job in jobs], 1.0)

    branches = [
        wrapped(column[0], gmm, *column[1:]) if column else gmm
        for column in map(COLUMNS.get, WRAPPED)
        for gmm in GMMS
    ]
    found = dict(zip(WRAPPED, np.split(rates(ZONES, branches), len(WRAPPED), axis=2), strict=True))
    for name in (name for name in COLUMNS if name not in WRAPPED):
        print(name, flush=True)
        zones = [replace(zone, scaling="WC1994", strikes=COLUMNS[name]) for zone in ZONES]
        found[name] = rates(zones, list(GMMS))
    return found


def errors(rates: dict[str, np.ndarray], name: str, rate: float) -> np.ndarray:
    """Per cent above the reference, by (zone, site, GMM, IMT)."""
    found, reference = (motion_at(rates[n], LEVELS["PGA"], rate) for n in (name, REFERENCE))
    return 100 * (found / reference - 1)


def plot(rates: dict[str, np.ndarray]) -> None:
    fig = figure(figsize=(11, 4))
    left, *others = fig.subplots(1, 3, width_ratios=[1.3, 1, 1])
    styles = {
        REFERENCE: {"color": "#bbbbbb", "linewidth": 6},
        MIXTURE: {"color": "#009e73"},
        NORMAL: {"color": "#0072b2", "linestyle": ":"},
        "Bare points": {"color": "#d55e00", "linestyle": "--"},
    }
    for name, style in styles.items():
        left.loglog(LEVELS["PGA"], rates[name][3, 4, 2, 0], label=name, **style)
    left.set(
        xlim=(0.01, 4), ylim=(1e-7, 3e-2), xlabel="PGA (g)", ylabel="annual rate of exceedance"
    )
    left.set_title("30 km outside an M8 reverse zone,\nChiou and Youngs (2014)", fontsize=10)
    left.legend(fontsize=9, loc="lower left")
    names = [name for name in COLUMNS if name != REFERENCE]
    for axes, label in zip(others, ("2475 yr", "1e-7/yr"), strict=True):
        for row, name in enumerate(names):
            percent = errors(rates, name, RATES[label]).ravel()
            colour = styles.get(name, {"color": "#555555"})["color"]
            rows = row + np.linspace(-0.25, 0.25, percent.size)
            axes.plot(np.minimum(percent, 100), rows, ".", ms=2.5, color=colour)
        axes.axvline(0, color="k", linewidth=0.6)
        axes.set_yticks(range(len(names)), names if axes is others[0] else [])
        axes.invert_yaxis()
        axes.set_xlabel("error in ground motion (%, cut at 100)")
        axes.set_title(f"All {percent.size} cases at {label}", fontsize=10)
    for axes in left, *others:
        axes.grid(alpha=0.25)
    fig.savefig(DOCS / "accuracy.png", dpi=100)


def report(rates: dict[str, np.ndarray]) -> None:
    def row(name: str) -> list[str]:
        digits = int(name.startswith("En"))
        return [spread(errors(rates, name, rate), digits) for rate in RATES.values()]

    publish("accuracy", ["Method", *RATES], [[n, *row(n)] for n in COLUMNS if n != REFERENCE])
    for (label, rate), target in zip(RATES.items(), MIXTURE_TARGETS, strict=True):
        percent = np.abs(errors(rates, MIXTURE, rate))
        worst, unread = np.nanmax(percent), np.isnan(percent).sum()
        print(f"mixture, {label}: {worst:.2f}% ({verdict(worst, target)}); {unread} off the curves")
    if WRITE:
        plot(rates)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        report(run_all(Path(folder)))


if __name__ == "__main__":
    main()
