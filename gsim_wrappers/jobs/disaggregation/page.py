"""The page of a disaggregation: its table, and for each site and rate the usual plots."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch
from openquake.hazardlib.imt import from_string

from oq_distconv import __version__

from ..output import figure
from ..read.sources import grouped
from ..verify.compare import markup
from .bins import Bins
from .results import FORMAT, Disaggregation, Target

#: Bins with less of the hazard are not drawn, and sources after this many share a bar.
_SMALLEST, _MOST_SOURCES = 1e-3, 8

HEADER = (
    "Site",
    "Measure",
    "Years",
    "Motion",
    "Mean M",
    "Mean Rrup",
    "Mean ε",
    "Mode M",
    "Mode Rrup",
)


def rows(found: Disaggregation) -> Iterator[list[str]]:
    """The summary as it is shown, under `HEADER`."""
    styles = {"iml": ".3g", "mean_mag": ".2f", "mean_rrup": ".1f", "mean_eps": ".2f"}
    styles |= {"mode_mag": ".2f", "mode_rrup": ".4g"}
    for row in found.summary:
        numbers = (format(row[name], style) for name, style in styles.items())
        yield [str(row["site_id"]), row["imt"], f"{1 / row['annual_rate']:.0f}", *numbers]


def page(found: Disaggregation) -> str:
    rule = "the ε that exceed the motion share a rupture's rate"
    if found.bins.by_threshold:
        rule = "a rupture's whole rate is at the ε of the motion"
    body = [
        f"<h1>Disaggregation of {escape(found.title)}</h1>",
        markup.paragraph(found.verdict),
        markup.bullets(found.cautions, "caution"),
        markup.table(HEADER, rows(found)),
        markup.paragraph(
            "These are means over the logic trees. Distances are each rupture's own Rrup, in km. "
            f"Mean ε is that of the motion itself; in the bins, {rule}.",
            "about",
        ),
    ]
    for site, targets in grouped(found.targets, lambda target: target.site_id).items():
        body.append(f"<h2>Site {site}, at {targets[0].lon:g}, {targets[0].lat:g}</h2>")
        for target in targets:
            title = f"{target.imt} of {target.iml:.3g}, once in {1 / target.annual_rate:.0f} years"
            drawn = markup.image(_figure(target, found.bins), title)
            body.append(f"<section><h3>{escape(title)}</h3>{drawn}</section>")
    body.append(markup.assumptions(found.stated, found.assumed))
    generator = f"oq-distconv {__version__}; disaggregation format {FORMAT}"
    return markup.document(f"Disaggregation of {found.title}", generator, body)


def _figure(target: Target, bins: Bins) -> Any:
    count = 3 if target.spectrum else 2
    drawn = figure(figsize=(11, 4.2))
    drawn.set_layout_engine("none")
    _draw_bins(drawn.add_axes((0.07, 0.06, 0.42, 0.96), projection="3d"), target, bins)
    height = 0.82 if count == 2 else 0.34
    _draw_sources(drawn.add_axes((0.68, 0.96 - height, 0.3, height)), target)
    if target.spectrum:
        _draw_spectrum(drawn.add_axes((0.68, 0.12, 0.3, 0.36)), target)
    return drawn


def _draw_bins(axes: Any, target: Target, bins: Bins) -> None:
    shares = 100 * target.shares
    colours = colormaps["RdYlBu_r"](np.linspace(0.05, 0.95, bins.shape[2]))
    is_seen = target.shares.sum(axis=2, keepdims=True) >= min(_SMALLEST, target.shares.max())
    m, d, e = np.nonzero(is_seen & (shares > 0))
    across, deep = np.diff(bins.dist)[d], np.diff(bins.mag)[m]
    corner = bins.dist[d] + 0.2 * across, bins.mag[m] + 0.2 * deep
    base = (np.cumsum(shares, axis=2) - shares)[m, d, e]
    axes.bar3d(*corner, base, 0.6 * across, 0.6 * deep, shares[m, d, e], color=colours[e])
    axes.set(xlabel="Rrup (km)", ylabel="Magnitude", zlabel="Share (%)")
    shown = np.unique(e)[::-1]
    keys = [Patch(color=colours[i], label=_range(bins, i)) for i in shown]
    axes.figure.legend(handles=keys, title="ε", loc="upper left", fontsize="small", frameon=False)


def _range(bins: Bins, index: int) -> str:
    """Of a bin of ε. The outermost take all that lies beyond them."""
    low, high = (f"{edge:.3g}" for edge in bins.eps[index : index + 2])
    if index == 0:
        return "any" if bins.shape[2] == 1 else f"under {high}"
    return f"over {low}" if index == bins.shape[2] - 1 else f"{low} to {high}"


def _draw_sources(axes: Any, target: Target) -> None:
    names = [source[:24].replace("$", r"\$") for _, source in target.sources]
    shares = list(target.sources.values())
    if len(names) > _MOST_SOURCES:
        names[_MOST_SOURCES - 1 :] = [f"{len(names) - _MOST_SOURCES + 1} others"]
        shares[_MOST_SOURCES - 1 :] = [sum(shares[_MOST_SOURCES - 1 :])]
    axes.barh(range(len(names)), 100 * np.array(shares), 0.6, tick_label=names, color="#0072b2")
    axes.set(xlabel="Share of each source (%)", ylim=(max(len(names), 4) - 0.5, -0.5))
    axes.tick_params(labelsize="small")


def _draw_spectrum(axes: Any, target: Target) -> None:
    """PGA stands at 0.01 s."""
    points = [(max(from_string(imt).period, 0.01), *pair) for imt, pair in target.spectrum.items()]
    periods, medians, sigmas = np.array(sorted(points)).T
    band = medians * np.exp(-sigmas), medians * np.exp(sigmas)
    axes.fill_between(periods, *band, alpha=0.2, color="#0072b2")
    axes.loglog(periods, medians, "o-", color="#0072b2")
    axes.set(xlabel="Period (s)", ylabel="Conditional mean ± σ (g)")
    axes.tick_params(which="both", labelsize="small")
