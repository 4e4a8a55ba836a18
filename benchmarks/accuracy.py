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
from .publish import DOCS, WRITE, publish, spread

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
INSIDE = np.array([x < 100 for x, _, _ in SITES])
LEVELS = dict.fromkeys(("PGA", "SA(1.0)"), np.geomspace(0.001, 10, 70))
RATES = {"475 yr": 1 / 475, "2475 yr": 1 / 2475, "1e-4/yr": 1e-4, "1e-5/yr": 1e-5, "1e-6/yr": 1e-6}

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
    "Engine, 4 strikes": 4,
    "Engine, 12 strikes": 12,
    "Engine, 36 strikes": 36,
}
WRAPPED = [name for name, column in COLUMNS.items() if not isinstance(column, int)]
BEST, REFERENCE = "Ensemble, hazard", "Engine, 36 strikes"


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


def by_place(percent: np.ndarray, digits: int = 1) -> list[str]:
    return [spread(percent[:, INSIDE], digits), spread(percent[:, ~INSIDE], digits)]


def plot(rates: dict[str, np.ndarray]) -> None:
    fig = figure(figsize=(10, 4))
    left, right = fig.subplots(1, 2, width_ratios=[1, 1.25])
    styles = {
        REFERENCE: {"color": "#bbbbbb", "linewidth": 6},
        BEST: {"color": "#0072b2"},
        "Bare points": {"color": "#d55e00", "linestyle": "--"},
    }
    for name, style in styles.items():
        left.loglog(LEVELS["PGA"], rates[name][3, 0, 2, 0], label=name, **style)
    left.set(
        xlim=(0.05, 4), ylim=(1e-5, 3e-2), xlabel="PGA (g)", ylabel="annual rate of exceedance"
    )
    left.set_title("Centre of an M8 reverse zone, Chiou and Youngs (2014)", fontsize=10)
    left.legend()
    names = [name for name in COLUMNS if name != REFERENCE]
    for row, name in enumerate(names):
        percent = errors(rates, name, RATES["2475 yr"]).ravel()
        colour = styles.get(name, {"color": "#555555"})["color"]
        right.plot(percent, row + np.linspace(-0.25, 0.25, percent.size), ".", ms=2.5, color=colour)
    right.axvline(0, color="k", linewidth=0.6)
    right.set_yticks(range(len(names)), names)
    right.invert_yaxis()
    right.set_xlabel("ground motion against 36 strikes (%)")
    right.set_title(f"All {percent.size} cases at 2475 years", fontsize=10)
    for axes in left, right:
        axes.grid(alpha=0.25)
    fig.savefig(DOCS / "accuracy.png", dpi=100)


def report(rates: dict[str, np.ndarray]) -> None:
    def row(name: str, scale: float = 1.0) -> list[str]:
        digits = int(name.startswith("En"))
        found = (by_place(errors(rates, name, rate / scale), digits) for rate in RATES.values())
        return ["<br>".join(pair) for pair in found]

    publish("accuracy", ["Method", *RATES], [[n, *row(n)] for n in COLUMNS if n != REFERENCE])
    # Hazard is linear in a zone's rate, so the same runs serve for other rates.
    rows = [[f"{rate:g}", *row(BEST, rate / ZONES[0].rate)] for rate in (0.0395, 5)]
    publish("accuracy-by-rate", ["Rate above M5", *RATES], rows)
    if WRITE:
        plot(rates)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        report(run_all(Path(folder)))


if __name__ == "__main__":
    main()
