"""The methods side by side: their distances as a figure, and the source of Tavakoli's excess."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsim_wrappers.cli.output import figure
from gsim_wrappers.jobs.runs import Scratch
from oq_distconv.converters import Ensemble, Kayastha, Tavakoli, UsgsMean
from oq_distconv.geometry import Events
from oq_distconv.hazard import annual_rates, motion_at
from oq_distconv.scaling import RuptureShape
from oq_distconv.tavakoli2018 import PathModel

from .models import Zone, wrapped, write_job
from .publish import DOCS, WRITE, publish, spread

MAGS, DEPTH = (6, 7, 8), 10.0
REPI = np.geomspace(1, 300, 200)

#: Each curve's converter, colour and line style.
CURVES = {
    "Ensemble": (Ensemble(), "#0072b2", "-"),
    "Ensemble, as Thompson and Worden": (
        Ensemble(RuptureShape("Somerville2014", lower_depth=15), "uniform", 0.3),
        "#56b4e9",
        "--",
    ),
    "USGS": (UsgsMean(), "#000000", "-."),
    "Kayastha": (Kayastha(), "#009e73", "-"),
    'Kayastha, rrup = "geometry"': (Kayastha(rrup="geometry"), "#009e73", ":"),
    "Tavakoli": (Tavakoli(), "#d55e00", "-"),
    "Tavakoli, effective": (Tavakoli(path=PathModel()), "#e69f00", "--"),
}


def plot(path: Path) -> None:
    fig = figure(figsize=(10, 7))
    panels = fig.subplots(2, len(MAGS), sharex=True, sharey="row")
    for (top, bottom), mag in zip(panels.T, MAGS, strict=True):
        for axes, point in (top, REPI), (bottom, np.hypot(REPI, DEPTH)):
            axes.loglog(REPI, point, color="#cccccc", linewidth=5, label="Point: Repi, Rhyp")
            axes.grid(alpha=0.25)
        for name, (converter, colour, style) in CURVES.items():
            found = converter.to_finite(Events.of(mag, 90, 0, DEPTH), REPI)
            for axes, distance in (top, found.rjb), (bottom, found.rrup):
                axes.plot(REPI, np.maximum(distance, 1e-3), style, color=colour, label=name)
        top.set(title=f"M{mag}", xlim=REPI[[0, -1]], ylim=(0.3, 300))
        bottom.set(xlabel="Repi (km)", ylim=(0.3, 300))
    panels[0, 0].set_ylabel("mean Rjb (km)")
    panels[1, 0].set_ylabel("mean Rrup (km)")
    for axis in panels[0, 0].xaxis, panels[0, 0].yaxis, panels[1, 0].yaxis:
        axis.set_major_formatter("{x:g}")
    fig.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    fig.savefig(path, dpi=100)


def tavakoli_excess(folder: Path) -> None:
    """Ground motions at a zone's centre over explicit ruptures', for each way to convert."""
    gmms = ["BooreEtAl2014", "PezeshkEtAl2011", "ChiouYoungs2014", "Boore2015NGAEastA04"]
    levels = np.geomspace(0.01, 100, 85)
    switches = "inflate_sigma = true", "inflate_sigma = false", "effective = true"
    branches = [wrapped("TavakoliDistanceGMPE", gmm, line) for line in switches for gmm in gmms]
    engine, rows = Scratch(folder / "home", {"OQ_DISTRIBUTE": "no"}), []

    def motions(zone: Zone, gsims: list[str]) -> np.ndarray:
        imts = dict.fromkeys(("PGA", "SA(0.2)", "SA(1.0)"), levels)
        curves = engine.run(write_job(folder / "job", [zone.xml()], gsims, levels=imts)).curves
        return motion_at(annual_rates(curves[0], 1.0), levels, 1 / 2475)

    for zone in Zone(rate=0.5), Zone(rate=0.5, mmax=8.0), Zone(rate=5.0, b=0.85, mmax=8.0):
        explicit = motions(replace(zone, scaling="WC1994", strikes=12), gmms)
        errors = 100 * (motions(zone, branches).reshape(-1, *explicit.shape) / explicit - 1)
        name = f"{zone.rate:g} a year, b = {zone.b:g}, up to M{zone.mmax:g}"
        rows.append([name, *(spread(error, 0) for error in errors)])
    header = ["Earthquakes above M5", "Default", *(f"`{line}`" for line in switches[1:])]
    publish("tavakoli-excess", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        plot((DOCS if WRITE else Path(scratch)) / "methods.png")
        tavakoli_excess(Path(scratch))
