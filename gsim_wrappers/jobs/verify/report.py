"""The self-contained HTML page that `compare` writes."""

import base64
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape

import numpy as np
from openquake.baselib import __version__ as engine_version

from oq_distconv import __version__

from ..output import render
from .comparison import Branch, Comparison
from .plots import site_figure, with_unit

FORMAT = "oq-distconv report format 2"

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 70em; margin: 2em auto;
       padding: 0 1em }
div.table { overflow-x: auto }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: right;
         vertical-align: top }
table.numbers td { white-space: nowrap }
table.text td, table.text th { text-align: left; white-space: pre-wrap }
img { max-width: 100% }
h2 { border-bottom: 2px solid #0072b2; margin-top: 1.8em }
h3 { margin-bottom: 0 }
summary { cursor: pointer; color: #0072b2 }
ul.caution { background: #fff3e6; border-left: 4px solid #d55e00; padding: .6em 1em .6em 2em }
section { break-inside: avoid }
"""


def page(c: Comparison) -> str:
    title = escape(f"Point-source conversion: {c.title}")
    times = [(r.label, f"{r.task_seconds:.1f}", f"{r.seconds:.0f}") for r in c.results.values()]
    bare = c.results["bare"].label
    body = [
        f"<h1>{title}</h1>",
        _paragraph(
            f"{c.job_name}, {date.today()}; oq-distconv {__version__}, OpenQuake engine "
            f"{engine_version}. Mean hazard from three runs: the model with no distance wrappers "
            f"({bare}); the model with them; and, as the reference, the engine's own finite "
            f"ruptures at {c.strikes} strikes, each source in its own layer, with no wrappers. "
            "A dash marks a rate that the curve does not reach."
        ),
        _list(c.summary()),
        _list([f"Caution: {text}." for text in c.cautions], "caution"),
        *(_site(c, i) for i in range(len(c.sites))),
        "<h2>Run times</h2>",
        _table(["Run", "Classical tasks (s)", "Whole run (s)"], times),
        "<h2>Checks</h2>",
        *(f"<h3>{escape(region.name)}</h3>{_list(region.lines())}" for region in c.check.regions),
        "<h2>The models</h2>",
        *(
            f"<h3>{escape(c.results[run].label.capitalize())}</h3>{_list(notes)}"
            for run, notes in c.notes.items()
            if notes
        ),
        "<h3>Logic tree</h3>",
        _logic_tree(c.branches),
        "<h2>Settings</h2>",
        _settings(c),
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
        motions = [c.motions(run, years)[i] for run in c.results]
        differences = [c.difference(run, years)[i] for run in ("bare", "wrapped")]
        for m, imt in enumerate(c.levels):
            numbers = [_number(values[m], "#.3g") for values in motions]
            numbers += [_number(values[m], "+z.1f", "%") for values in differences]
            rows.append([f"{years:.10g}", with_unit(imt), *numbers])
    name, fields = f"Site {i + 1}: {site['lon']:.4f}, {site['lat']:.4f}", site.dtype.names or ()
    settings = c.results["wrapped"].settings
    vs30 = site["vs30"] if "vs30" in fields else settings.get("reference_vs30_value", 0)
    if (vs30 := float(settings.get("override_vs30") or vs30)) > 0:
        name += f", Vs30 {vs30:.0f} m/s"
    if "ilabel" in fields and "site_labels" in settings:
        name += f", label {site['ilabel']}"
    labels = [result.label.capitalize() for result in c.results.values()]
    header = ["Years", "Measure", *labels, *(f"{label} vs explicit" for label in labels[:2])]
    image = base64.b64encode(render(site_figure(c, i))).decode()
    return (
        f"<section><h2>{escape(name)}</h2>\n"
        '<img alt="Differences against return period, hazard curves and spectra" '
        f'src="data:image/png;base64,{image}">\n{_table(header, rows)}</section>'
    )


def _logic_tree(branches: list[Branch]) -> str:
    """A row for each region, with the branches folded away."""
    regions = defaultdict(list)
    for branch in branches:
        regions[branch.region].append(branch)

    def counted(names: Iterable[str]) -> str:
        return "\n".join(name + f" × {n}" * (n > 1) for name, n in Counter(names).items())

    rows = [
        (region, len(own), counted(b.model for b in own), counted(b.wrapper or "none" for b in own))
        for region, own in regions.items()
    ]
    every = [(branch.region, f"{branch.weight:.4g}", branch.text) for branch in branches]
    return _table(["Region", "Branches", "Models", "Distance wrapper"], rows, "text") + _folded(
        f"Every branch ({len(branches)})", _table(["Region", "Weight", "Branch"], every, "text")
    )


def _settings(c: Comparison) -> str:
    rows = []
    for key in dict.fromkeys(key for result in c.results.values() for key in result.settings):
        values = [" ".join(r.settings.get(key, "not set").split()) for r in c.results.values()]
        if key != "gsim":
            rows.append([key, values[0], *("same" if v == values[0] else v for v in values[1:])])
    header = ["Setting", *(result.label.capitalize() for result in c.results.values())]
    dropped = [(key, " ".join(value.split())) for key, value in c.left_out.items()]
    return _table(header, rows, "text") + _folded(
        f"Settings of the job that the runs leave out or replace ({len(dropped)})",
        _table(["Setting", "Value"], dropped, "text"),
    )


def _number(value: float, style: str, unit: str = "") -> str:
    return f"{value:{style}}{unit}" if np.isfinite(value) else "–"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _list(lines: Sequence[str], style: str = "plain") -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<ul class="{style}">{items}</ul>' if lines else ""


def _folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{html}</details>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], style: str = "numbers") -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(c))}</{tag}>" for c in cells) + "</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table class="{style}">\n{line("th", header)}{body}</table></div>'
