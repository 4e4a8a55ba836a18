"""The plan that a job's wrappers follow as it stands, and what all plans share."""

from typing import Any

from ..progress import step
from ..read.model import Model
from ..read.sources import POINT, grouped
from . import decisions, proximity, strikes, wrappers
from .history import OriginalJob, is_reoriented
from .rows import KEPT, Plan, Row, commonest_relation


def undecided(original: OriginalJob) -> Plan:
    """A row for each source, with nothing done to it yet.

    All count as within reach, until `proximity.located` knows the size of their ruptures.
    """
    model = original.model
    step("making the plan")
    reoriented = bool(original.flags.get("reorient"))
    markers = {
        region: {core.markers for core in wrappers.cores_of(model, region) if core.markers}
        for region in model.regions
    }
    known: dict[tuple[Any, ...], bool] = {}
    rows = []
    for versions in grouped(model.sources, lambda source: source.key).values():
        versions.sort(key=lambda source: (source.kind != POINT, -source.rate))
        source = versions[0]
        if (case := (source.region, source.kind, source.planes, source.scaling)) not in known:
            # The markers that `adopt` chose tell nothing of other sources, unlike the author's.
            declared = [
                m for m in markers[source.region] if not reoriented or strikes.is_marked(source, m)
            ]
            known[case] = strikes.is_known(model, source, declared)
        reason = decisions.kept_anyway(model, source)
        rows.append(Row(tuple(versions), True, known[case], KEPT, reason, source.scaling))
    return Plan(rows, model.sites is not None)


def in_force(model: Model, original: OriginalJob | None = None) -> Plan:
    """What the wrappers of `model` do. With `original`, the rows describe its sources."""
    start = undecided(OriginalJob(model, {"reorient": is_reoriented(model)}))
    cores = {region: wrappers.cores_of(model, region) for region in model.regions}
    rows = [decisions.for_check(row, cores[row.source.region]) for row in start.rows]
    rows = proximity.located(model, rows)
    if original and original.model is not model:
        old = {row.key: row for row in undecided(original).rows}
        rows = [decisions.for_plan_file(r, old[r.key]) if r.key in old else r for r in rows]
    return Plan(rows, start.has_sites)


def main_relation(original: OriginalJob, rows: list[Row], reorient: bool | str) -> str:
    """The relation for points: that of the largest rate among the sources to be turned.

    It does not depend on the sites, so that every tile of a map has the same model.
    """
    if reorient == original.flags.get("reorient") and "scaling" not in original.flags:
        # The adoption may have taken it from the author's wrappers, which it then replaced.
        for row in (row for row in rows if row.key in original.relations):
            return original.relations[row.key]
    return commonest_relation(row for row in rows if decisions.is_to_be_turned(row, reorient))
