"""The files of `compare --csv`: every number that the report plots."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from oq_distconv import __version__

from ...output import write_tables
from .curves import Curves
from .plots import plotted_years
from .results import ChangeMap, Comparison

FORMAT = "oq-distconv comparison files format 1"

Rows = Iterator[dict[str, Any]]


def write(c: Comparison, folder: Path) -> None:
    tables = {
        "curves": _curves(c),
        "motions": _motions(c),
        "differences": _differences(c),
        "sensitivity": _sensitivity(c),
    }
    if c.map:
        tables |= {"map": _map(c, c.map), "map_sources": _sources(c.map)}
    write_tables(folder, tables)
    about = [FORMAT, f"oq-distconv {__version__}: {c.title} ({c.job_name})", *c.summary()]
    (folder / "about.txt").write_text("\n".join([*about, *c.stated, *c.assumed, ""]), "utf-8")


def _cells(sites: np.ndarray, c: Comparison) -> Iterator[tuple[tuple[int, int], dict[str, Any]]]:
    """The index of each site and measure, with the columns that name them."""
    for (i, site), (m, imt) in product(enumerate(sites), enumerate(c.levels)):
        yield (
            (i, m),
            {"site": i + 1, "lon": float(site["lon"]), "lat": float(site["lat"]), "imt": imt},
        )


def _statistics(c: Comparison) -> Iterator[tuple[str, dict[str, Curves]]]:
    """Each statistic's name, and its curves by run."""
    yield "mean", c.curves
    for level in c.quantiles.get("explicit", ()):
        yield f"quantile-{level:g}", {run: own[level] for run, own in c.quantiles.items()}


def _curves(c: Comparison) -> Rows:
    for statistic, curves in _statistics(c):
        rates = {run: own.whole() for run, own in curves.items()}
        for cell, start in _cells(c.sites, c):
            for k, level in enumerate(c.levels[start["imt"]]):
                found = {f"{run}_rate": own[cell][k] for run, own in rates.items()}
                yield {**start, "statistic": statistic, "level": level, **found}


def _at(curves: dict[str, Curves], years: float) -> dict[str, Any]:
    """Each run's motions, and the per cent by which two of them are above the reference."""
    found = {run: own.motions(years) for run, own in curves.items()}
    others = (run for run in curves if run != "explicit")
    return found | {f"{run}_percent": 100 * (found[run] / found["explicit"] - 1) for run in others}


def _motions(c: Comparison) -> Rows:
    for (statistic, curves), years in product(_statistics(c), c.years):
        shares = c.shares[years] * (1 if statistic == "mean" else np.nan)
        columns = {**_at(curves, years), "converted_share": shares}
        for cell, start in _cells(c.sites, c):
            found = {name: values[cell] for name, values in columns.items()}
            yield {**start, "statistic": statistic, "return_period": years, **found}


def _differences(c: Comparison) -> Rows:
    for years in plotted_years(c):
        columns = _at(c.curves, years)
        for cell, start in _cells(c.sites, c):
            yield {**start, "return_period": years, **{k: v[cell] for k, v in columns.items()}}


def _sensitivity(c: Comparison) -> Rows:
    if not (found := c.sensitivity):
        return
    for (cell, start), years in product(_cells(c.sites, c), c.years):
        for each in found.in_order(c.years, cell[0]):
            named = {
                "return_period": years,
                "assumption": each.assumption,
                "alternative": each.label,
            }
            motion, percent = each.curves.motions(years)[cell], found.change(each, years)[cell]
            yield {**start, **named, "motion": motion, "percent": percent}


def _map(c: Comparison, mapped: ChangeMap) -> Rows:
    for years in c.years:
        columns = {"bare": mapped.bare.motions(years), "wrapped": mapped.wrapped.motions(years)}
        columns["percent"] = mapped.change(years)
        for cell, start in _cells(mapped.sites, c):
            yield {**start, "return_period": years, **{k: v[cell] for k, v in columns.items()}}


def _sources(mapped: ChangeMap) -> Rows:
    kinds = {"outline": mapped.outlines, "epicentres": mapped.epicentres, "trace": mapped.traces}
    for kind, lines in kinds.items():
        for number, line in enumerate(lines, 1):
            for lon, lat in line.tolist():
                yield {"kind": kind, "number": number, "lon": lon, "lat": lat}
