"""The report's figure for one site."""

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, NullFormatter
from openquake.hazardlib.imt import from_string

from oq_distconv import hazard
from oq_distconv.periods import PGA_PERIOD

from ...output import figure
from .results import Comparison
from .tornado import up_to_three

_LINES: dict[str, dict[str, Any]] = {
    "bare": {"color": "#d55e00", "linestyle": "--"},
    "wrapped": {"color": "#0072b2", "zorder": 3},
    "explicit": {"color": "#bbbbbb", "linewidth": 5},
}

#: The return periods that a plot spans at least.
YEARS = (50.0, 1e5)


def with_unit(imt: str) -> str:
    if imt == "PGV":
        return f"{imt} (cm/s)"
    return f"{imt} (g)" if imt.startswith(("PGA", "SA", "AvgSA")) else imt


def plotted_years(c: Comparison) -> np.ndarray:
    """The return periods at which the differences are drawn."""
    return np.geomspace(min(YEARS[0], *c.years), max(YEARS[1], *c.years), 50)


def site_figure(c: Comparison, site: int) -> Any:
    """Differences above, ground motions below: up to three measures, then the spectra."""
    imts = list(c.levels)
    shown = up_to_three(len(imts))
    spectral = [m for m, imt in enumerate(imts) if imt == "PGA" or imt.startswith("SA(")]
    count = len(shown) + 1 if len(spectral) > 1 else len(shown)
    fig = figure(figsize=(max(3.0 * count, 5.5), 5.8))
    top, bottom = fig.subplots(2, count, squeeze=False)
    for column, m in enumerate(shown):
        _differences(top[column], c, site, m)
        _curves(bottom[column], c, site, m)
    if len(spectral) > 1:
        _spectra(top[-1], bottom[-1], c, site, spectral)
    low, high = zip(*(axes.get_ylim() for axes in top), strict=True)
    for axes in top:
        axes.axhline(0, zorder=1, **_LINES["explicit"])
        axes.set_ylim(min(*low, -2), max(*high, 2))
    for axes in fig.axes:
        axes.grid(alpha=0.25)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.10g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    for axes in top[: len(shown)] if max(c.years) > YEARS[1] else ():  # plain numbers would overlap
        axes.xaxis.set_major_formatter(LogFormatterSciNotation())
    top[0].set_ylabel("difference from explicit (%)")
    bottom[0].set_ylabel("annual rate of exceedance")
    fig.legend(*bottom[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


def _differences(axes: Any, c: Comparison, site: int, m: int) -> None:
    imt = list(c.levels)[m]
    years = plotted_years(c)
    levels = c.levels[imt]
    motions = {
        run: np.array([hazard.motion_at(curves.serving(y)[site, m], levels, 1 / y) for y in years])
        for run, curves in c.curves.items()
    }
    for run in "bare", "wrapped":
        axes.plot(years, 100 * (motions[run] / motions["explicit"] - 1), **_LINES[run])
    for marked in c.years:
        axes.axvline(marked, color="k", linewidth=0.5, linestyle=":")
    axes.set(xscale="log", xlim=(years[0], years[-1]), xlabel="return period (years)")
    axes.set_title(imt, fontsize=10)


def _curves(axes: Any, c: Comparison, site: int, m: int) -> None:
    imt, levels = list(c.levels.items())[m]
    lowest = min(1 / YEARS[1], 0.1 / max(c.years))
    for run, result in c.results.items():
        rates = result.rates[site, m]
        keep = rates > lowest / 10
        if rates[0] >= lowest:  # leave out the plateau at the lowest levels
            keep &= rates < 0.9 * rates[0]
        axes.plot(np.array(levels)[keep], rates[keep], label=result.label, **_LINES[run])
    for years in c.years:
        axes.axhline(1 / years, color="k", linewidth=0.5, linestyle=":")
    if not any(line.get_xdata().size for line in axes.lines[: len(c.results)]):
        axes.set(xlim=(levels[0], levels[-1]), ylim=(lowest, 1))
    axes.set(xscale="log", yscale="log", xlabel=with_unit(imt))
    axes.set_ylim(lowest, max(axes.get_ylim()[1], 2 / min(c.years)))


def _spectra(top: Any, bottom: Any, c: Comparison, site: int, spectral: list[int]) -> None:
    periods = np.array([from_string(list(c.levels)[m]).period or PGA_PERIOD for m in spectral])
    periods, order = np.sort(periods), np.array(spectral)[np.argsort(periods)]
    for years in c.years:
        for run in c.results:
            bottom.plot(periods, c.motions(run, years)[site, order], marker=".", **_LINES[run])
    for run in "bare", "wrapped":
        top.plot(periods, c.difference(run, max(c.years))[site, order], marker=".", **_LINES[run])
    for axes in top, bottom:
        axes.set_xlim(periods[0] / 1.25, periods[-1] * 1.25)
        axes.set(xscale="log", xlabel="period (s); PGA at 0.01")
    top.set_title(f"Spectrum, {max(c.years):.10g} yr", fontsize=10)
    shown = [f"{years:.10g}" for years in c.years]
    listed = ", ".join(shown) if len(shown) <= 3 else f"{shown[0]} to {shown[-1]}"
    bottom.set_title(f"Spectra, {listed} yr", fontsize=10)
    bottom.set(ylabel="g", ylim=(0, None))
