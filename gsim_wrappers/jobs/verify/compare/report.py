"""The self-contained HTML page that `compare` writes."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from html import escape
from itertools import product

import numpy as np
from openquake.baselib import __version__ as engine_version

from oq_distconv import __version__

from ...read.sources import grouped
from . import markup
from .alternatives import WHY
from .maps import map_figures
from .plots import site_figure, with_unit
from .results import NOTICEABLE, Branch, ChangeMap, Comparison
from .tornado import Sensitivity, tornado_figure

FORMAT = "oq-distconv report format 5"

#: Per cent; the map's table counts the sites that change by more.
LARGE_CHANGE = 5.0


def page(c: Comparison) -> str:
    title = f"Point-source conversion: {c.title}"
    times = [(r.label, f"{r.task_seconds:.1f}", f"{r.seconds:.0f}") for r in c.results.values()]
    body = [
        f"<h1>{escape(title)}</h1>",
        markup.paragraph(
            f"{c.job_name}, {date.today()}; oq-distconv {__version__}, OpenQuake engine "
            f"{engine_version}",
            "about",
        ),
        _summary(c),
        markup.bullets([f"Caution: {text}." for text in c.cautions], "caution"),
        "<h2>What was compared</h2>",
        markup.paragraph(
            f'Mean hazard from three runs. "{c.results["bare"].label.capitalize()}" is the job '
            f'with no distance wrappers, and "{c.results["wrapped"].label}" is the job with them: '
            f"{c.conversion}."
        ),
        markup.paragraph(c.assumptions),
        markup.paragraph(
            "The converted share is the part of the wrapped job's exceedances that comes from "
            "converted sources. A dash marks a rate that the curve does not reach."
        ),
        _coarse_levels(c),
        markup.assumptions(c.stated, c.assumed),
        _why(c.sensitivity) if c.sensitivity and c.sensitivity.alternatives else "",
        _map(c, c.map) if c.map else "",
        *(_site(c, i) for i in range(len(c.sites))),
        "<h2>Run times</h2>",
        markup.table(["Run", "Classical tasks (s)", "Whole run (s)"], times),
        "<h2>Checks</h2>",
        *(
            f"<h3>{escape(region.name)}</h3>{markup.bullets(region.lines())}"
            for region in c.check.regions
        ),
        "<h2>The models</h2>",
        *(
            f"<h3>{escape(c.results[run].label.capitalize())}</h3>{markup.bullets(notes)}"
            for run, notes in c.notes.items()
            if notes
        ),
        "<h3>Logic tree</h3>",
        _logic_tree(c.branches),
        "<h2>Settings</h2>",
        _settings(c),
    ]
    return markup.document(title, FORMAT, body)


def _summary(c: Comparison) -> str:
    first, *others = c.summary()
    if c.tested.any():
        return markup.bullets([first, *others])
    return markup.paragraph(first, "headline") + markup.bullets(others)


def _coarse_levels(c: Comparison) -> str:
    coarseness = max(c.curves["wrapped"].coarseness(c.own_levels, years) for years in c.years)
    if coarseness <= NOTICEABLE:
        return ""
    return markup.paragraph(
        "The runs add intensity levels between the job's own. Interpolating between the job's "
        f"levels alone, as its hazard maps do, moves these motions by up to {coarseness:.1f}%."
    )


def _map(c: Comparison, mapped: ChangeMap) -> str:
    count, rows = len(mapped.sites), []
    where = f"an even subset of {count} of its {mapped.total} sites"
    if count == mapped.total:
        where = "its one site" if count == 1 else f"all its {count} sites"
    for years in c.years:
        for imt, changes in zip(c.levels, mapped.change(years).T, strict=True):
            known = changes[np.isfinite(changes)]
            spread = np.quantile(known, [0, 0.5, 1]) if known.size else [np.nan] * 3
            large = f"{(np.abs(known) > LARGE_CHANGE).sum()} of {known.size}"
            rows.append([f"{years:.10g}", imt, *(markup.number(x, "+z.1f") for x in spread), large])
    header = ["Years", "Measure", "Lowest (%)", "Median (%)", "Highest (%)"]
    figures = zip(c.levels, map_figures(c, mapped), strict=True)
    return "\n".join(
        [
            "<h2>Map of the change</h2>",
            markup.paragraph(
                f"How the wrappers change the job's ground motions, at {where}. Red is an "
                "increase. Grey sites do not reach the return period in both runs. Boxed numbers "
                "mark the sites below, and only those were checked against explicit ruptures. "
                "The converted sources and the top edges of the faults are drawn; other area and "
                "point sources are left out."
            ),
            *(markup.image(fig, f"Maps of the change in {imt}") for imt, fig in figures),
            markup.table([*header, f"Sites changed by over {LARGE_CHANGE:g}%"], rows),
        ]
    )


def _site(c: Comparison, i: int) -> str:
    site, rows = c.sites[i], []
    for years in c.years:
        motions = [c.motions(run, years)[i] for run in c.results]
        differences = [c.difference(run, years)[i] for run in ("bare", "wrapped")]
        for m, imt in enumerate(c.levels):
            numbers = [markup.number(values[m], "#.3g") for values in motions]
            numbers += [markup.number(values[m], "+z.1f", "%") for values in differences]
            numbers.append(markup.number(c.shares[years][i, m], ".0%"))
            rows.append([f"{years:.10g}", with_unit(imt), *numbers])
    name, fields = f"Site {i + 1}: {site['lon']:.4f}, {site['lat']:.4f}", site.dtype.names or ()
    settings = c.results["wrapped"].settings
    if "vs30" in fields and site["vs30"] > 0:
        name += f", Vs30 {site['vs30']:.0f} m/s"
    if "backarc" in fields and site["backarc"]:
        name += ", back-arc"
    if "ilabel" in fields and "site_labels" in settings:
        name += f", label {site['ilabel']}"
    if not c.tested[i]:
        name += " (conversion not tested)"
    labels = [result.label.capitalize() for result in c.results.values()]
    header = ["Years", "Measure", *labels, *(f"{label} vs explicit" for label in labels[:2])]
    image = markup.image(
        site_figure(c, i), "Differences against return period, hazard curves and spectra"
    )
    table = markup.table([*header, "Converted share"], rows)
    section = f"<section><h2>{escape(name)}</h2>\n{image}\n{table}</section>"
    return "\n".join([section, _quantiles(c, i), _tornado(c, i)])


def _quantiles(c: Comparison, i: int) -> str:
    rows, labels = [], [result.label.capitalize() for result in c.results.values()]
    for years, quantile in product(c.years, c.quantiles.get("explicit", ())):
        motions = [c.quantiles[run][quantile].motions(years)[i] for run in c.results]
        differences = [
            c.quantile_difference(run, quantile, years)[i] for run in ("bare", "wrapped")
        ]
        for m, imt in enumerate(c.levels):
            numbers = [markup.number(values[m], "#.3g") for values in motions]
            numbers += [markup.number(values[m], "+z.1f", "%") for values in differences]
            rows.append([f"{years:.10g}", f"{quantile:g}", with_unit(imt), *numbers])
    header = ["Years", "Quantile", "Measure", *labels, *(f"{x} vs explicit" for x in labels[:2])]
    return markup.folded("The job's quantiles", markup.table(header, rows)) if rows else ""


def _why(found: Sensitivity) -> str:
    names = dict.fromkeys(each.assumption for each in found.alternatives)
    text = (
        "Each site's tornado plot shows the change in the corrected motion when one assumption "
        "takes an alternative, in all regions at once. What the sources state does not vary."
    )
    table = markup.table(["Assumption", "Alternatives"], [(n, WHY[n]) for n in names], "text")
    return f"<h3>The alternatives that were tried</h3>\n{markup.paragraph(text)}\n{table}"


def _tornado(c: Comparison, i: int) -> str:
    if not ((found := c.sensitivity) and found.alternatives):
        return ""
    rows = []
    for each, (m, imt) in product(found.in_order(c.years, i), enumerate(c.levels)):
        changes = (found.change(each, years)[i, m] for years in c.years)
        rows.append(
            [each.assumption, each.label, imt, *(markup.number(x, "+z.1f", "%") for x in changes)]
        )
    header = ["Assumption", "Alternative", "Measure", *(f"{years:.10g} years" for years in c.years)]
    image = markup.image(tornado_figure(found, c.years, i), "Tornado plot of the assumptions")
    table = markup.folded("The changes, for every measure", markup.table(header, rows))
    return f"<section><h3>Sensitivity to the assumptions</h3>\n{image}\n{table}</section>"


def _logic_tree(branches: list[Branch]) -> str:
    """A row for each region, with the branches folded away."""

    def counted(names: Iterable[str]) -> str:
        return "\n".join(f"{name} × {n}" if n > 1 else name for name, n in Counter(names).items())

    rows = [
        (region, len(own), counted(b.model for b in own), counted(b.wrapper or "none" for b in own))
        for region, own in grouped(branches, lambda branch: branch.region).items()
    ]
    every = [(branch.region, f"{branch.weight:.4g}", branch.text) for branch in branches]
    return markup.table(
        ["Region", "Branches", "Models", "Distance wrapper"], rows, "text"
    ) + markup.folded(
        f"Every branch ({len(branches)})",
        markup.table(["Region", "Weight", "Branch"], every, "text"),
    )


def _settings(c: Comparison) -> str:
    rows = []
    for key in dict.fromkeys(key for result in c.results.values() for key in result.settings):
        values = [" ".join(r.settings.get(key, "not set").split()) for r in c.results.values()]
        if key != "gsim":
            rows.append([key, values[0], *("same" if v == values[0] else v for v in values[1:])])
    header = ["Setting", *(result.label.capitalize() for result in c.results.values())]
    dropped = [(key, " ".join(value.split())) for key, value in c.left_out.items()]
    return markup.table(header, rows, "text") + markup.folded(
        f"Settings of the job that the runs leave out or replace ({len(dropped)})",
        markup.table(["Setting", "Value"], dropped, "text"),
    )
