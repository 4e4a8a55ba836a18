"""The plan that a job's wrappers follow as it stands, and what all plans share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from oq_distconv.checks import InputError

from ..progress import step
from ..read.model import Model
from ..read.sources import FAULT, POINT, Key, Source
from . import losses, sites, strikes, wrappers
from .history import Written
from .rows import AS_POINT, TURNED, Plan, Row, by_region

#: Why a source is kept.
A_FAULT = "it is a fault"
NO_NEED = "no model of its region reads a finite-fault distance"
PREFERRED = "it has a preferred direction (--reorient all turns it)"

#: Why a source is turned.
UNKNOWN = "its strike is unknown"
OVERRULED = "--reorient all was given"


def undecided(written: Written, seen_from: Model | None = None) -> Plan:
    """A row for each source, with nothing done to it yet.

    Reach goes by the sites and maximum_distance of `seen_from`, or else the model's own.
    """
    model = written.model
    near = sites.in_reach_of_job(seen_from or model)
    step("making the plan")
    versions: dict[Key, list[Source]] = defaultdict(list)
    for source in model.sources:
        versions[source.key].append(source)
    markers = {
        region: list(
            dict.fromkeys(c.markers for c in wrappers.cores_of(model, region) if c.markers)
        )
        for region in model.regions
    }
    ours = bool(written.flags.get("reorient"))  # then the markers tell nothing of other sources
    decided: dict[tuple[Any, ...], bool] = {}
    rows = []
    for key, own in versions.items():
        own.sort(key=lambda source: (source.kind != POINT, -source.rate))
        source = own[0]
        if (case := (source.region, source.kind, source.planes, source.scaling)) not in decided:
            declared = [
                m for m in markers[source.region] if not ours or strikes.is_marked(source, m)
            ]
            decided[case] = strikes.is_known(model, source, declared)
        reason = A_FAULT if source.kind == FAULT else ""
        if source.planes and not model.needs_finite(source.region):
            reason = NO_NEED
        in_reach = near is None or key in near
        rows.append(Row(tuple(own), in_reach, decided[case], reason=reason, scaling=source.scaling))
    return Plan(rows, near is not None)


def is_to_be_turned(row: Row, reorient: bool | str) -> bool:
    """What `adopt --reorient` and `explicit` both aim at, for a row that nothing else settles."""
    if reorient == "all" or not row.known:
        return True
    return not reorient and row.source.kind == POINT


def in_force(model: Model, written: Written | None = None) -> Plan:
    """What the wrappers of `model` do. With `written`, the rows describe the sources as written."""
    start = undecided(Written(model, written.flags if written else {}))
    cores = {region: wrappers.cores_of(model, region) for region in model.regions}
    rows = [_under(cores[row.source.region], row) for row in start.rows]
    if written and written.model is not model:
        first = {row.key: row for row in undecided(written, model).rows}
        for number, row in enumerate(rows):
            if old := first.get(row.key):
                reason = OVERRULED if row.action == TURNED and old.known else row.reason
                rows[number] = row._replace(versions=old.versions, known=old.known, reason=reason)
    cautions, remedy = losses.of_wrappers(model, by_region(rows), cores)
    return Plan(rows, start.has_sites, cautions=cautions, remedy=remedy)


def _under(cores: list[Any], row: Row) -> Row:
    taken = [s for s in row.versions if any(wrappers.takes(core, s) for core in cores)]
    if not taken:
        if row.reason:
            return row
        if row.source.kind == POINT:
            return row._replace(reason="no branch has a wrapper (adopt adds them)")
        waiting = f"{UNKNOWN}, but no wrapper turns it (adopt --reorient)"
        return row._replace(reason=PREFERRED if row.known else waiting)
    source = taken[0]
    core = next(core for core in cores if wrappers.takes(core, source))
    passed = row.rate - sum(source.rate for source in taken)
    if source.kind == POINT or core.apply_to == "all":
        shapes = wrappers.shapes_of([core])
        name = getattr(shapes[0].scaling, "name", shapes[0].scaling) if shapes else None
        why = "its ruptures are points" if source.kind == POINT else 'apply_to = "all" is set'
        return row._replace(action=AS_POINT, reason=why, scaling=name, passed_rate=passed)
    marker = core.markers.strikes[strikes.marker_numbers(source.planes, core.markers)[0]]
    return row._replace(action=TURNED, reason=UNKNOWN, marker=marker, passed_rate=passed)


def made_finite(row: Row, relation: str, layer: Mapping[str, float]) -> Row:
    """A point with what it needs to have a size, and with the values in `layer`."""
    source = row.source
    geometry: dict[str, Any] = {"scaling": relation}
    if source.usable != source.geometry:
        geometry.update(
            upper_depth=source.usable.upper_depth, lower_depth=source.usable.lower_depth
        )
    for name, uncertainty in (
        ("upper_depth", "setUpper"),
        ("lower_depth", "setLower"),
        ("aspect_ratio", "setAspect"),
    ):
        branches = (version.branches_of(uncertainty) for version in row.versions)
        if name in layer and (branch := next(filter(None, branches), "")):
            raise InputError(
                f"{branch} of the source logic tree sets the {name} of {source.id}, and would undo "
                f"--{name.replace('_', '-')}; remove that flag, or edit the branch"
            )
    return row._replace(scaling=relation, geometry={**geometry, **layer})


def main_relation(rows: Iterable[Row], reorient: bool | str) -> str:
    """The relation for points: that of the largest rate among the sources to be turned.

    It does not depend on the sites, so that every tile of a map has the same model.
    """
    rates: dict[str, float] = defaultdict(float)
    for row in rows:
        for source in row.versions if is_to_be_turned(row, reorient) else ():
            if source.scaling:
                rates[source.scaling] += source.rate
    return max(rates, key=lambda name: rates[name], default="WC1994")
