"""The self-contained HTML page that `compare` writes."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import Any, NamedTuple

import numpy as np
from openquake.baselib import __version__ as engine_version
from openquake.hazardlib.imt import from_string

from oq_distconv import __version__, hazard
from oq_distconv.arrays import Array
from oq_distconv.periods import PGA_PERIOD

from ..jobs.model import Model
from . import check
from .output import figure, render

FORMAT = "oq-distconv report format 1"

LABELS = {"bare": "bare points", "wrapped": "wrapped points", "explicit": "explicit ruptures"}
_LINES: dict[str, dict[str, Any]] = {
    "bare": {"color": "#d55e00", "linestyle": "--"},
    "wrapped": {"color": "#0072b2", "zorder": 3},
    "explicit": {"color": "#bbbbbb", "linewidth": 5},
}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 70em; margin: 2em auto;
       padding: 0 1em }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: right;
         vertical-align: top }
table.text td, table.text th { text-align: left; white-space: pre-wrap; overflow-wrap: anywhere }
img { max-width: 100% }
h2 { border-bottom: 2px solid #0072b2; margin-top: 1.8em }
section { break-inside: avoid }
"""


class Result(NamedTuple):
    """Mean annual rates by (site, IMT, level), run times in seconds, and the job's settings."""

    rates: Array
    seconds: float
    task_seconds: float
    settings: dict[str, str]


@dataclass(frozen=True)
class Comparison:
    original: Model
    wrapped: Model
    sites: np.ndarray
    levels: dict[str, list[float]]
    years: Sequence[float]
    strikes: int
    notes: list[str]
    results: dict[str, Result]

    def motions(self, label: str, years: float) -> Array:
        """The ground motion by (site, IMT); NaN where the curve does not reach that rate."""
        return hazard.motion_at(self.results[label].rates, list(self.levels.values()), 1 / years)

    def difference(self, label: str, years: float) -> Array:
        """Per cent above the explicit ruptures."""
        return 100 * (self.motions(label, years) / self.motions("explicit", years) - 1)


def summary(c: Comparison) -> list[str]:
    lines = []
    for years in c.years:
        ranges = [f"{LABELS[k]} {_range(c.difference(k, years))}" for k in ("bare", "wrapped")]
        lines.append(f"At {years:g} years, against explicit ruptures: {'; '.join(ranges)}.")
    return lines


def page(c: Comparison) -> str:
    title = escape(f"Point-source conversion: {c.original.oq.description}")
    times = [(LABELS[k], f"{r.task_seconds:.1f}", f"{r.seconds:.0f}") for k, r in c.results.items()]
    regions = check.examine(c.wrapped)
    checks = [
        (region.name, line)
        for region in regions
        for line in region.summary + [": ".join(finding) for finding in region.findings]
    ]
    explicit = c.results["explicit"].settings
    settings = [
        (key, c.results["wrapped"].settings.get(key, "default"), value)
        for key, value in explicit.items()
        if key != "gsim"
    ]
    branches = [
        (region, gsim.weight["weight"], gsim)
        for region, gsims in c.wrapped.gsims.items()
        for gsim in gsims
    ]
    body = [
        f"<h1>{title}</h1>",
        _paragraph(
            f"{c.original.job.name}, {date.today()}; oq-distconv {__version__}, OpenQuake engine "
            f"{engine_version}. Mean hazard from three runs: point ruptures with the bare "
            "ground-motion models; the same with the distance wrappers; and, as the reference, "
            f"the engine's own finite ruptures at {c.strikes} strikes with the bare models. "
            "A dash marks a rate that the curve does not reach."
        ),
        "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in summary(c)) + "</ul>",
        *(_site(c, i) for i in range(len(c.sites))),
        "<h2>Run times</h2>",
        _table(["Run", "Classical tasks (s)", "Whole run (s)"], times),
        "<h2>Checks</h2>",
        _table(["Region", "Finding"], checks, "text"),
        "<h2>Settings</h2>",
        *map(_paragraph, c.notes),
        _table(["Region", "Weight", "Branch"], branches, "text"),
        _table(["Setting", "Point runs", "Explicit run"], settings, "text"),
    ]
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="generator" content="{FORMAT}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        + "\n".join(body)
        + "\n</body>\n</html>\n"
    )


def _site(c: Comparison, i: int) -> str:
    site, rows = c.sites[i], []
    for years in c.years:
        motions = [c.motions(label, years)[i] for label in LABELS]
        differences = [c.difference(label, years)[i] for label in ("bare", "wrapped")]
        for m, imt in enumerate(c.levels):
            numbers = [_number(values[m], "#.3g") for values in motions]
            numbers += [_number(values[m], "+z.1f", "%") for values in differences]
            rows.append([f"{years:g}", _with_unit(imt), *numbers])
    name = f"Site {i + 1}: {site['lon']:.4f}, {site['lat']:.4f}"
    if "vs30" in (site.dtype.names or ()) and site["vs30"] > 0:
        name += f", Vs30 {site['vs30']:.0f} m/s"
    header = ["Years", "Measure", *map(str.capitalize, LABELS.values())]
    image = base64.b64encode(render(_plots(c, i))).decode()
    return (
        f"<section><h2>{escape(name)}</h2>\n"
        f'<img alt="Hazard curves and spectra" src="data:image/png;base64,{image}">\n'
        f"{_table([*header, 'Bare vs explicit', 'Wrapped vs explicit'], rows)}</section>"
    )


def _plots(c: Comparison, i: int) -> Any:
    """Curves for up to three measures, then the spectra if there is more than one period."""
    imts = list(c.levels)
    shown = np.unique(np.linspace(0, len(imts) - 1, 3).round().astype(int))
    spectral = [m for m, imt in enumerate(imts) if imt == "PGA" or imt.startswith("SA(")]
    count = len(shown) + (len(spectral) > 1)
    fig = figure(figsize=(max(3.3 * count, 5.5), 3.6))
    panels = fig.subplots(1, count, squeeze=False)[0]
    lowest = min(1e-5, 0.1 / max(c.years))
    for axes, m in zip(panels, shown, strict=False):
        levels = np.array(c.levels[imts[m]])
        for label, result in c.results.items():
            rates = result.rates[i, m]
            keep = (rates > lowest / 10) & (rates < 0.9 * rates[0] + (rates[0] < lowest))
            axes.plot(levels[keep], rates[keep], label=LABELS[label], **_LINES[label])
        for years in c.years:
            axes.axhline(1 / years, color="k", linewidth=0.5, linestyle=":")
        axes.set(xscale="log", yscale="log", xlabel=_with_unit(imts[m]))
        axes.set_ylim(bottom=lowest)
    panels[0].set_ylabel("annual rate of exceedance")
    panels[0].legend(fontsize=8, loc="lower left")
    if len(spectral) > 1:
        periods = np.array([from_string(imts[m]).period or PGA_PERIOD for m in spectral])
        order = np.argsort(periods)
        for years in c.years:
            for label in LABELS:
                spectrum = c.motions(label, years)[i, spectral]
                panels[-1].plot(periods[order], spectrum[order], marker=".", **_LINES[label])
        title = "Uniform hazard spectra, " + ", ".join(f"{y:g}" for y in c.years) + " yr"
        panels[-1].set(xscale="log", xlabel="period (s); PGA at 0.01", ylabel="g", ylim=(0, None))
        panels[-1].set_title(title, fontsize=9)
    for axes in panels:
        axes.grid(alpha=0.25)
    return fig


def _with_unit(imt: str) -> str:
    unit = " (cm/s)" if imt == "PGV" else " (g)" if imt.startswith(("PGA", "SA", "AvgSA")) else ""
    return imt + unit


def _number(value: float, style: str, unit: str = "") -> str:
    return f"{value:{style}}{unit}" if np.isfinite(value) else "–"


def _range(values: Array) -> str:
    values = values[np.isfinite(values)]
    return f"{values.min():+z.1f}% to {values.max():+z.1f}%" if values.size else "not reached"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], style: str = "numbers") -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(c))}</{tag}>" for c in cells) + "</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f'<table class="{style}">\n{line("th", header)}{body}</table>'
