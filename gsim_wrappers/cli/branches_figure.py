"""The figure of `oq-distconv branches`: the branches, and their fit to the simulations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.boore2023 import WEIGHTS, PathAdjustment, simulation_rrup
from oq_distconv.path_files import CENTRAL_BRANCH
from oq_distconv.path_simulation import _Simulated
from oq_distconv.periods import Imt, label

from .output import figure, render

#: What the figure shows.
IMTS: tuple[Imt, ...] = (0.01, 0.1, 1.0, "PGV")
MAG = 7.0

#: The fitted branches, by number, and the simulations that they were fitted to.
Fit = tuple[Mapping[int, PathAdjustment], _Simulated]


def drawn(stress_ratios: Array | None, fit: Fit | None) -> bytes:
    """A row for the source branches, and two for the path's; either may be None."""
    count = 2 if fit else 0
    if stress_ratios is not None:
        count += 1
    fig = figure(figsize=(12 if fit else 7, 3.2 * count))
    rows = list(fig.subfigures(count, squeeze=False).ravel())
    if stress_ratios is not None:
        _draw_source(rows.pop(0), stress_ratios)
    if fit:
        _draw_by_distance(rows[0], fit)
        _draw_by_magnitude(rows[1], fit)
    return render(fig)


def _draw_source(row: Any, ratios: Array) -> None:
    axes = row.subplots()
    axes.stem(ratios, WEIGHTS if len(ratios) > 1 else [1.0], basefmt=" ")
    axes.set(xlabel="target stress / host stress", ylabel="weight", ylim=(0, None))
    row.suptitle("Source branches")


def _draw_by_distance(row: Any, fit: Fit) -> None:
    branches, simulated = fit
    rjb = np.linspace(simulated.rjb[0], simulated.rjb[-1], 100)
    i = np.abs(simulated.mags - MAG).argmin()
    mag, panels = simulated.mags[i], row.subplots(1, len(IMTS))
    for axes, imt in zip(panels, IMTS, strict=True):
        for number, branch in branches.items():
            fitted = branch.delta_gamma(imt, mag, rjb) * simulation_rrup(mag, rjb)
            [line] = axes.plot(rjb, np.exp(fitted), label=f"branch {number}")
            points = simulated.of(number, imt)[i] * simulation_rrup(mag, simulated.rjb)
            axes.plot(simulated.rjb, np.exp(points), "o", color=line.get_color(), markersize=4)
        axes.set(title=label(imt), xlabel="Rjb (km)")
    panels[0].set_ylabel("target motion / host motion")
    row.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    row.suptitle(f"Path branches at M{mag:g}: the fit (lines) and the simulations (dots)")


def _draw_by_magnitude(row: Any, fit: Fit) -> None:
    branches, simulated = fit
    mags = np.linspace(simulated.mags[0], simulated.mags[-1], 100)
    panels = row.subplots(1, len(IMTS))
    for axes, imt in zip(panels, IMTS, strict=True):
        for j in np.linspace(0, len(simulated.rjb) - 1, 5).round().astype(int):
            rjb, points = simulated.rjb[j], simulated.of(CENTRAL_BRANCH, imt)[:, j]
            fitted = branches[CENTRAL_BRANCH].delta_gamma(imt, mags, rjb)
            [line] = axes.plot(mags, 1000 * fitted, label=f"Rjb {rjb:.0f} km")
            axes.plot(simulated.mags, 1000 * points, "o", color=line.get_color(), markersize=4)
        axes.set(title=label(imt), xlabel="magnitude")
    panels[0].set_ylabel("Δγ (per 1000 km)")
    row.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    row.suptitle("The central path branch: the fit (lines) and the simulations (dots)")
