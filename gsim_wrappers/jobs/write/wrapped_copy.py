"""Writing the plan of `adopt` into a copy: markers in the sources, and wrappers on the branches."""

import math
from dataclasses import replace
from typing import Any

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions, has_conversion
from ...gsims.model import nested
from ...gsims.settings import demands, refusals
from ...methods import METHODS
from ..plan import decisions, wrappers
from ..plan.adoption_plan import for_adoption
from ..plan.assumptions import OF_WRAPPERS
from ..plan.history import OriginalJob, as_written
from ..plan.request import Request, build_converter
from ..plan.rows import TURNED, Plan, Row
from ..provenance import recorded
from ..provenance.backup import Backup
from ..read.model import ANY_REGION, Model
from ..risks import table
from . import averaging, maximum_distance, stated
from .gmm_tree import DISTANCE_OPTIONS, MARKER_OPTIONS, record_extension, unwrap, wrap
from .job_copy import JobCopy


def write_adoption(copy: JobCopy, request: Request) -> tuple[Model, Plan, bool]:
    """Returns the copy as it is read again, its plan, and whether anything in it is corrected."""
    model, notes = copy.model, copy.notes
    earlier = as_written(model)
    if earlier.flags.get("exact_distance") and not request.extend_distance:
        request = replace(request, exact_distance=True)
    outdated = {name for own in earlier.assumed.values() for name in own.given(OF_WRAPPERS)}
    if request.reorient:
        earlier = earlier.assuming(request.assume, request.spread_cells)
        request = replace(request, assume=earlier.assumed, spread_cells=earlier.spread)
    flags = {**earlier.flags, **request.flags}
    if request.extend_distance or request.exact_distance:
        flags.pop("exact_distance" if request.extend_distance else "extend_distance", None)
    if request.reorient:  # the plan starts anew from the author's sources
        flags = {k: v for k, v in flags.items() if k in request.flags or k == "extend_distance"}
        copy.put_back(earlier.sources)
    start = earlier if request.reorient else OriginalJob(model)
    plan = for_adoption(start, request)
    found = table.of_adopting(start.model, plan, request)
    notes.warnings += table.lines(found)
    notes.add_plan(plan, _done, "left at its strikes" if request.reorient else "left finite")
    stated.note(notes, start, plan)
    if request.method == "ensemble":
        notes.assumed += table.of_assuming(replace(earlier, model=start.model), plan, flags)
    rows = [row for row in plan.rows if request.reorient or row.action != TURNED]
    copy.write_plan(rows, lambda row, dip: [row.marker or 0.0])

    served = plan.wrappers.keys() if ANY_REGION not in plan.wrappers else model.regions
    replaced = [r for r in model.regions if r in model.reqv and (r in served or request.reorient)]
    replaced = [region for region in replaced if model.needs_finite(region)]
    if replaced:
        copy.drop_reqv(replaced)
    notes.add_changes(dict.fromkeys(replaced, "took out reqv_file, whose table the engine ignores"))
    _write_branches(copy, plan, request, outdated if request.reorient else set())
    if request.exact_distance:
        maximum_distance.withdraw(copy)

    edited = bool(copy.edited or replaced or (request.reorient and earlier.sources))
    adopted = Model(copy.job, None if edited else model)
    if request.extend_distance or request.exact_distance:
        adopted = _extend(copy, adopted, request.exact_distance)
    refuse_unsuitable(adopted, [gsim for gsim in adopted.used_gsims if has_conversion(gsim)])
    copy.sign("adopt", flags, needs_plugin=needs_plugin(adopted))
    if notes.changed or earlier.adopted:
        Backup(model).write(copy, copy.edited, flags)
        _record(copy, found)
    converts = any(row.changed for row in plan.rows)
    return adopted, plan, (converts or bool(replaced)) if model.sources else bool(plan.wrappers)


def needs_plugin(model: Model) -> bool:
    return any(hasattr(part, "core") for gsim in model.all_gsims for part in nested.walk(gsim))


def _extend(copy: JobCopy, adopted: Model, is_exact: bool) -> Model:
    """Extend the copy's maximum_distance, and return the copy as it then is."""
    added = maximum_distance.extend(copy, adopted)
    record_extension(copy, {region: own.pairs for region, own in added.items()})
    if added:
        most = f"up to {math.ceil(max(own.most for own in added.values()))} km"
        cut = "; the wrappers cut at the job's own" if is_exact else ""
        copy.notes.add_changes(dict.fromkeys(added, f"extended maximum_distance by {most}{cut}"))
        cuts = {region: own.before for region, own in added.items()}
        averaging.keep_off(copy, Model(copy.job, adopted), cuts)
    return Model(copy.job, adopted)


def _record(copy: JobCopy, found: table.Findings) -> None:
    """Keep for `check` and the run what they cannot see in the copy's own sources."""
    kept = [recorded.Recorded(f.risk, region, f.text) for region, own in found.items() for f in own]
    if kept:
        recorded.keep(copy.job, map(copy.source_file, copy.model.source_files), kept)


def refuse_unsuitable(model: Model, gsims: list[Any]) -> None:
    for reason in (text for gsim in gsims for text in refusals.of_branch(gsim, model.oq)):
        raise InputError(reason)


def _done(row: Row) -> str:
    if row.action == TURNED:
        relation = "" if row.made_finite else f" ({row.scaling})"
        loss = ", losing a preferred one," if row.known else ""
        return f"turned{relation}{loss} and converted"
    if row.geometry:
        return f"turned into points, as {row.reason}, and converted"
    if row.reason == decisions.A_POINT:
        return "taken as points and converted"
    return f"left as points, as {row.reason}, and converted"


def _write_branches(copy: JobCopy, plan: Plan, request: Request, outdated: set[str]) -> None:
    """`outdated` are the options that an earlier --assume gave."""
    model = copy.model
    if request.reorient:  # wrappers of an earlier adoption that have nothing left to convert
        zones = {r for r in model.gsims if any(s.planes for s in model.sources_of(r))}
        idle = {region for region in zones - plan.wrappers.keys() if model.needs_finite(region)}
        if any(conversions(model.gsims_of(region)) for region in idle):
            unwrap(copy, idle)
    settings = {
        region: _settings(copy, region, request, found, plan.stated.get(region, {}))
        for region, found in plan.wrappers.items()
    }
    renew = list(MARKER_OPTIONS) if request.reorient else []
    cuts = any(core.maximum_distance for core in conversions(model.all_gsims))
    if request.exact_distance or (request.extend_distance and cuts):
        renew += DISTANCE_OPTIONS
    renew += [*request.given, *(["fit"] if request.fit else [])]
    renew += outdated
    wrap(copy, str(METHODS[request.method].gsim), settings, renew, plan.stated)


def _settings(
    copy: JobCopy, region: str, request: Request, found: dict[str, Any], assumed: dict[str, Any]
) -> dict[str, Any]:
    """All the options of a region's wrapper."""
    model, given, found = copy.model, dict(request.given), dict(found)
    if request.method == "table" and not given:
        given["rjb_file"] = _own_table(model, region)
    given = {k: copy.bring(v) if k.endswith("_file") else v for k, v in given.items()}
    if request.fit:
        found["fit"] = request.fit
    elif request.method == "ensemble" and demands.wants_curves(model.oq):
        hidden = any(demands.obstacle_to_mixture(g, model.oq) for g in model.gsims_of(region))
        has_mixture = any(core.fit == "mixture" for core in wrappers.cores_of(model, region))
        needs_mixture = has_mixture or demands.truncates_early(model.oq)
        found["fit"] = "mixture" if needs_mixture and not hidden else "hazard"
    if request.exact_distance:
        found["maximum_distance"] = maximum_distance.as_option(model, region)
    markers = {k: found[k] for k in MARKER_OPTIONS if k in found and "unknown_strike" in found}
    return {**found, **given, **assumed, **markers}


def _own_table(model: Model, region: str) -> str:
    regions = sorted({s.region for s in model.sources_of(region) if s.planes} or {region})
    tables = {model.reqv.get(name) for name in regions}
    if len(tables) > 1 or not (table := tables.pop()):
        raise InputError(
            f"--method table needs one table for {', '.join(regions)}, and the job's reqv_file "
            "does not give it; add --rjb-file or --rrup-file"
        )
    build_converter("table", {"rjb_file": table})
    return table
