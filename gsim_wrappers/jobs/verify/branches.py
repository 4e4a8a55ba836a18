"""What `check` says about a region's branches."""

from collections.abc import Iterator
from typing import Any

from openquake.hazardlib.imt import from_string

from ...gsims.classes.conversion import (
    Conversion,
    conversions,
    has_conversion,
    reads_finite_distance,
)
from ...gsims.model import nested
from ..plan.rows import TURNED, Row
from ..plan.wrappers import takes
from ..read.model import Model
from ..read.sources import POINT, some_ids
from . import papers
from .findings import WARNING, Finding


def _by_label(model: Model, region: str) -> Iterator[tuple[str, list[Any]]]:
    for label in model.trees:
        where = f" for sites labelled {label}" if len(model.trees) > 1 else ""
        yield where, model.gsims_of(region, label)


def summary(model: Model, region: str) -> Iterator[str]:
    """Plain facts; `check` prints them, and `adopt` does not."""
    for where, gsims in _by_label(model, region):
        wrapped = sum(map(has_conversion, gsims))
        yield f"{wrapped} of {len(gsims)} branches{where} have a distance wrapper"
        yield from thinning(model, gsims)


def thinning(model: Model, gsims: list[Any]) -> Iterator[str]:
    """For each wrapper, the line that the job's log will have: thinned or whole, and why."""
    imts = [from_string(imt) for imt in model.oq.imtls]
    for wrapper in (part for gsim in gsims for part in nested.walk(gsim)):
        core = getattr(wrapper, "core", None)
        if isinstance(core, Conversion) and core.converts:
            unknown = "thinned if it passes a trial in the measures that the job turns out to need"
            known = imts or not core.thinning
            verdict = core.verdict(imts, model.oq) if known else unknown
            yield f"{wrapper.label}: {verdict}"


def findings(model: Model, region: str, rows: list[Row]) -> Iterator[Finding]:
    for where, gsims in _by_label(model, region):
        for core in conversions(gsims):
            if not core.converts:
                text = "uses no finite-fault distance; its wrapper does nothing"
                yield Finding(WARNING, f"{type(core.gmpe).__name__} {text}")
        yield from _bare(gsims, where, rows)
        yield from papers.findings(model, gsims, rows)


def _bare(gsims: list[Any], where: str, rows: list[Row]) -> Iterator[Finding]:
    """Work without a wrapper."""
    bare = sum(not has_conversion(gsim) and reads_finite_distance(gsim) for gsim in gsims)
    if bare and any(row.source.kind == POINT for row in rows):
        yield Finding(
            WARNING,
            f"{bare} of the branches{where} {'takes' if bare == 1 else 'take'} point distances for "
            "finite ones, which understates hazard; `oq-distconv adopt` wraps them",
        )
    turned = list({row.marker: row.source for row in rows if row.action == TURNED}.values())
    cores = [conversions([gsim]) for gsim in gsims if turned and reads_finite_distance(gsim)]
    if left := sum(not all(any(takes(c, s) for c in own) for s in turned) for own in cores):
        names = some_ids(row.source for row in rows if row.action == TURNED)
        yield Finding(
            WARNING,
            f"{left} of the branches{where} {'keeps' if left == 1 else 'keep'} the strike of "
            f"{names}, which others turn; `oq-distconv adopt` wraps those that are bare",
        )
