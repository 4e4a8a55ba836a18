"""The papers' figures, drawn by our functions. `checks.toml` has their captions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.special import ndtr

from oq_distconv import boore2023, kaklamanos2011, kayastha2023, path_simulation, shakeout2008
from oq_distconv import tavakoli2018 as tavakoli
from oq_distconv.tavakoli2018 import Fault

from ..jobs.output import figure
from . import hazard_jobs, motions, papers

RJB, DASHES = "Rjb (km)", ("-", "--", "-.", ":")
DELTA_GAMMA, PERIOD_TITLES = "Δγ (1/1000 km)", [f"{t:g} s" for t in papers.BOORE_PERIODS]


def _tick(value: float, position: int) -> str:
    if 1e-3 <= value <= 1e3:
        return f"{value:g}"
    return f"{value:.0e}".replace("+0", "").replace("-0", "-")


class Panels:
    """A row of titled axes. `logs` names the logarithmic ones: "x", "y", "xy" or ""."""

    def __init__(self, titles: Sequence[str], x: str, y: str, logs: str, share: bool = True):
        self.figure = figure(figsize=(min(2.0 + 3.6 * len(titles), 10.0), 3.7))
        self.axes = self.figure.subplots(1, len(titles), sharey=share, squeeze=False)[0]
        self.axes[0].set_ylabel(y)
        for axes, title in zip(self.axes, titles, strict=True):
            axes.set_title(title, fontsize=10)
            axes.set_xlabel(x)
            axes.grid(alpha=0.25)
            for name in logs:
                axes.set(**{f"{name}scale": "log"})
                axis = getattr(axes, f"{name}axis")
                axis.set(major_formatter=FuncFormatter(_tick), minor_formatter=NullFormatter())

    def each(self, values: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        return zip(self.axes, values, strict=True)

    def done(self) -> Any:
        lines, labels = self.axes[0].get_legend_handles_labels()
        columns = min(len(labels) if len(labels) < 6 else 3, 2 * len(self.axes))
        low, high = self.axes[0].get_ylim()
        if self.axes[0].get_yscale() == "log" and high < 100 * low:
            self.axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        self.figure.legend(lines, labels, loc="outside lower center", ncols=columns, fontsize=9)
        return self.figure


def kayastha_ratios(distance: str, dips: list[float], ztor: float | None = None) -> Any:
    name = {"rrup": "Rrup", "repi": "Repi", "rhypo": "Rhyp"}[distance]
    panels = Panels([f"dip {dip}°" for dip in dips], RJB, f"{name} / Rjb", "x")
    rjb, depth = np.geomspace(1, 200, 61), [] if ztor is None else [ztor]
    for axes, dip in panels.each(dips):
        for i, mag in enumerate((6, 7)):
            fitted = getattr(kayastha2023, distance)(rjb, mag, dip, *depth)
            axes.plot(rjb, fitted / rjb, f"C{i}{DASHES[i]}", label=f"M{mag}, the paper's fit")
            if distance == "repi":
                ratio = papers.integrated_repi(rjb[::6], mag, dip) / rjb[::6]
                axes.plot(rjb[::6], ratio, f"C{i}.", label=f"M{mag}, our integral of eq. 2")
    return panels.done()


def hazard_curves(source: str, curves: list[str]) -> Any:
    panels = Panels(motions.CIRCLES[source].imts, "g", "annual rate of exceedance", "xy")
    for i, curve in enumerate(curves):
        for axes, rates in zip(panels.axes, motions.circle_rates(source, curve), strict=True):
            axes.plot(motions.LEVELS, rates, DASHES[i % 4], label=curve)
            axes.set_ylim(1e-6, motions.CIRCLES[source].rate)
    return panels.done()


def tavakoli_distances(effective: bool, dip: float, rake: float) -> Any:
    distance = tavakoli.effective_distance if effective else tavakoli.mean_distance
    label, rjb = f"{'effective' if effective else 'mean'} distance (km)", np.geomspace(1, 1000, 70)
    panels = Panels(["(a) Rhyp", "(b) Repi"], RJB, label, "xy")
    for axes, hypocentral in panels.each([True, False]):
        for mag, dash in zip((5.5, 6.5, 7.5), DASHES, strict=False):
            found = distance(Fault.example(mag, dip, rake), rjb, hypocentral).mean
            axes.plot(rjb, found, dash, label=f"M{mag}")
        axes.plot(rjb, rjb, "k", linewidth=0.5, label="Rjb")
    return panels.done()


def tavakoli_9() -> Any:
    panels, rjb = Panels(["M7.5"], RJB, "Repi (km)", "xy"), np.geomspace(1, 1000, 70)
    for (name, repi), dash in zip(papers.figure_9_curves(rjb).items(), DASHES, strict=True):
        panels.axes[0].plot(rjb, repi, dash, label=name)
    return panels.done()


def tavakoli_11() -> Any:
    cases = [(mag, imt) for imt in ("SA(0.2)", "SA(1.0)") for mag in (5.5, 7.5)]
    panels = Panels([f"{imt}, M{mag}" for mag, imt in cases], RJB, "median (g)", "xy")
    rjb = np.geomspace(1, 200, 50)
    for axes, (mag, imt) in panels.each(cases):
        curves = motions.pezeshk_readings(mag, imt, rjb)
        for (name, median), style in zip(curves.items(), ("k", *DASHES[1:]), strict=True):
            axes.plot(rjb, median, style, label=name)
    return panels.done()


def tavakoli_12() -> Any:
    distances, mags = (1, 10, 50), np.arange(4.5, 8.1, 0.5)
    panels = Panels([f"Rjb = {rjb} km" for rjb in distances], "M", "h (km)", "y")
    for axes, rjb in panels.each(distances):
        computed = [tavakoli.computed_finite_fault_factor(Fault.example(m), rjb) for m in mags]
        axes.plot(mags, tavakoli.finite_fault_factor(mags, rjb)[0], "k", label="Table 1")
        axes.plot(mags, computed, "ko", markersize=4, label="our eq. 14")
        axes.plot(mags, 10 ** (-0.05 + 0.15 * mags), "--", label="Atkinson, Silva")
        axes.plot(mags, 10 ** (-1.72 + 0.43 * mags), "-.", label="Yenier, Atkinson")
        axes.plot(mags, np.exp(-0.515 + 0.259 * mags), ":", label="Halldorsson, Papageorgiou")
    return panels.done()


def nine_cases(
    x: list[float], y: list[float], length: float, ztor: float, width: float, dip: float
) -> Any:
    panels = Panels(["Rx (km)", "Rrup (km)"], "across strike (km)", "along strike (km)", "")
    reach = width * np.cos(np.radians(dip))
    east, north = np.meshgrid(np.linspace(-20, 35, 140), np.linspace(-20, length + 20, 140))
    beyond = north - north.clip(0, length)
    rjb, azimuth = np.hypot(east - east.clip(0, reach), beyond), np.arctan2(east, beyond)
    seen = kaklamanos2011.complete(rjb, np.degrees(azimuth), ztor, width, dip)
    for axes, values in panels.each([seen.rx, seen.rrup]):
        outside = np.where(rjb > 0, values, np.nan)
        axes.clabel(axes.contour(east, north, outside, 10, colors="C0", linewidths=1), fontsize=8)
        axes.fill([0, 0, reach, reach], [0, length, length, 0], "0.88", label="the rupture's plan")
        axes.plot([0, 0], [0, length], "k", linewidth=3, label="its top edge")
        for case, (along, across) in enumerate(((b, a) for b in y for a in x), 1):
            box = {"boxstyle": "circle", "facecolor": "white"}
            axes.text(across, along, case, ha="center", va="center", bbox=box)
    return panels.done()


def boore_source(host: float, target: float, host_sd: float, target_sd: float) -> Any:
    panels = Panels(["SA(0.1)"], "Δc_M", "cumulative probability", "")
    [axes], scaling, epsilon = panels.axes, papers.cy14_scaling(0.1), np.linspace(-3, 3, 61)
    samples = papers.stress_samples(host, host_sd), papers.stress_samples(target, target_sd)
    normal = boore2023.normal_branches(host, target, host_sd, target_sd)
    procedures = {
        "1: sampled, independent": (boore2023.sampled_branches(*samples), "C0o"),
        "2: normal, independent": (normal, "k+"),
        "3: perfectly correlated": (boore2023.correlated_branches(*samples), "C1x"),
    }
    for correlation in 0, 1:
        sd = boore2023.log_ratio_sd(host_sd, target_sd, correlation)
        shift = boore2023.delta_cm(scaling, np.log(target / host) + sd * epsilon)
        axes.plot(shift, ndtr(epsilon), f"C{correlation}", linewidth=1)
    for name, (log_ratio, style) in procedures.items():
        axes.plot(boore2023.delta_cm(scaling, log_ratio), boore2023.LEVELS, style, label=name)
    axes.set_yticks(boore2023.LEVELS.round(3))
    return panels.done()


def boore_4() -> Any:
    panels, mags = Panels(PERIOD_TITLES, RJB, DELTA_GAMMA, ""), (4.5, 7.5)
    rjb = np.arange(30.0, 271, 20)
    fitted_at = np.isin(rjb, path_simulation.RJB)
    simulated = path_simulation.simulate(papers.q_sets(), mags, rjb, papers.BOORE_PERIODS).mean(0)
    for axes, by_mag in panels.each(list(1e3 * simulated.transpose(2, 0, 1))):
        for i, (mag, values) in enumerate(zip(mags, by_mag, strict=True)):
            quadratic = np.polyfit(rjb[fitted_at], values[fitted_at], 2)
            axes.scatter(rjb, values, np.where(fitted_at, 36, 6), f"C{i}")
            axes.plot(rjb, np.polyval(quadratic, rjb), f"C{i}", label=f"M{mag}")
    return panels.done()


def boore_6() -> Any:
    panels = Panels(PERIOD_TITLES, "M", DELTA_GAMMA, "", share=False)
    mags, rjb, periods = path_simulation.MAGS, path_simulation.RJB, papers.BOORE_PERIODS
    simulated = path_simulation.simulate(papers.q_sets(), mags, rjb, periods).mean(0)
    fine = np.linspace(mags[0], mags[-1], 36)
    for m, (axes, period) in enumerate(panels.each(periods)):
        for j, r in enumerate(rjb):
            axes.plot(mags, 1e3 * simulated[:, j, m], f"C{j}.")
            axes.plot(fine, 1e3 * papers.delta_gamma(period, fine, r), f"C{j}", label=f"{r:g} km")
    return panels.done()


def boore_7() -> Any:
    panels, mags = Panels(["0.1 s"], "M", DELTA_GAMMA, ""), np.linspace(4.5, 8, 36)
    for rjb, dash in zip((30, papers.EARLIER_RJB, 100), DASHES, strict=False):
        found = 1e3 * papers.delta_gamma(0.1, mags, rjb)
        panels.axes[0].plot(mags, found, dash, label=f"Rjb = {rjb:g} km")
    return panels.done()


def boore_8() -> Any:
    panels = Panels(PERIOD_TITLES, "Rrup (km)", "target over host motion", "y")
    rjb = np.linspace(1, 300, 61)
    rrup = boore2023.simulation_rrup(7, rjb)
    for axes, period in panels.each(papers.BOORE_PERIODS):
        for i, number in enumerate((1, 3, 5)):
            for name, at, dash in ("revised", rjb, "-"), ("earlier", papers.EARLIER_RJB, "--"):
                change = papers.path_branches()[number].delta_gamma(period, 7, at)
                factor = np.exp(boore2023.path_function(0.0, change, rrup))
                axes.plot(rrup, factor, f"C{i}{dash}", label=f"branch {number}, {name}")
    return panels.done()


def shakeout_5(imts: list[Any]) -> Any:
    panels = Panels(["X cos θ = 0.4", "X cos θ = 0.7"], "r (km)", "R (ln units)", "")
    r = np.linspace(40, 200, 33)
    for axes, x in panels.each([0.4, 0.7]):
        axes.axvspan(70, 165, color="0.93")
        for imt in imts:
            label = imt if isinstance(imt, str) else f"{imt:g} s"
            axes.plot(r, shakeout2008.residual(imt, r, x), label=label)
    return panels.done()


def against_strikes() -> Any:
    names, rates = ["bare", *hazard_jobs.FITS], np.geomspace(1 / 475, 1e-7, 30)
    titles = ["no wrapper", *(f'fit = "{fit}"' for fit in hazard_jobs.FITS)]
    panels = Panels(titles, "return period (years)", "difference in motion (%)", "x", share=False)
    explicit = hazard_jobs.zone_motions("explicit", list(rates))
    for axes, name in panels.each(names):
        percent = 100 * (hazard_jobs.zone_motions(name, list(rates)) / explicit - 1)
        for i, gmm in enumerate(hazard_jobs.GMMS):
            lines = axes.plot(1 / rates, percent[:, i].reshape(len(rates), -1), f"C{i}", lw=1)
            lines[0].set_label(gmm)
        axes.axhline(0, color="k", linewidth=0.5)
    return panels.done()
