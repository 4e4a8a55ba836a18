"""The plan that a job's wrappers follow as it stands, and what all plans share."""

from collections import defaultdict
from typing import Any

from ..progress import step
from ..read.model import Model
from ..read.sources import POINT, grouped
from . import cautions, decisions, proximity, strikes, wrappers
from .history import OriginalJob
from .rows import KEPT, Plan, Row, by_region


def undecided(original: OriginalJob, seen_from: Model | None = None) -> Plan:
    """A row for each source, with nothing done to it yet.

    Reach goes by the sites and maximum_distance of `seen_from`, or else the model's own.
    """
    model = original.model
    near = proximity.in_reach_of_job(seen_from or model)
    step("making the plan")
    reoriented = bool(original.flags.get("reorient"))
    markers = {
        region: {core.markers for core in wrappers.cores_of(model, region) if core.markers}
        for region in model.regions
    }
    known: dict[tuple[Any, ...], bool] = {}
    rows = []
    for key, versions in grouped(model.sources, lambda source: source.key).items():
        versions.sort(key=lambda source: (source.kind != POINT, -source.rate))
        source = versions[0]
        if (case := (source.region, source.kind, source.planes, source.scaling)) not in known:
            # The markers that `adopt` chose tell nothing of other sources, unlike the author's.
            declared = [
                m for m in markers[source.region] if not reoriented or strikes.is_marked(source, m)
            ]
            known[case] = strikes.is_known(model, source, declared)
        in_reach, reason = near is None or key in near, decisions.kept_anyway(model, source)
        rows.append(Row(tuple(versions), in_reach, known[case], KEPT, reason, source.scaling))
    return Plan(rows, near is not None)


def in_force(model: Model, original: OriginalJob | None = None) -> Plan:
    """What the wrappers of `model` do. With `original`, the rows describe its sources."""
    start = undecided(OriginalJob(model, original.flags if original else {}))
    cores = {region: wrappers.cores_of(model, region) for region in model.regions}
    rows = [decisions.for_check(row, cores[row.source.region]) for row in start.rows]
    if original and original.model is not model:
        old = {row.key: row for row in undecided(original, model).rows}
        rows = [decisions.for_plan_file(r, old[r.key]) if r.key in old else r for r in rows]
    texts, remedy = cautions.of_wrappers(model, by_region(rows), cores)
    return Plan(rows, start.has_sites, cautions=texts, remedy=remedy)


def main_relation(original: OriginalJob, rows: list[Row], reorient: bool | str) -> str:
    """The relation for points: that of the largest rate among the sources to be turned.

    It does not depend on the sites, so that every tile of a map has the same model.
    """
    if reorient == original.flags.get("reorient") and "scaling" not in original.flags:
        # The adoption may have taken it from the author's wrappers, which it then replaced.
        for row in (row for row in rows if row.key in original.relations):
            return original.relations[row.key]
    rates: dict[str, float] = defaultdict(float)
    for row in rows:
        for source in row.versions if decisions.is_to_be_turned(row, reorient) else ():
            if source.scaling:
                rates[source.scaling] += source.rate
    return max(rates, key=lambda name: rates[name], default="WC1994")
