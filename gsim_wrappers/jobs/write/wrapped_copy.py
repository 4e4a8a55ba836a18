"""Writing the plan of `adopt` into a copy: markers in the sources, and wrappers on the branches."""

from dataclasses import replace
from typing import Any

import numpy as np

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions, has_conversion
from ...gsims.settings import suitability
from ...methods import METHODS
from ..backup import STAMP, Backup
from ..plan import current_plan, decisions, wording
from ..plan.adoption_plan import for_adoption
from ..plan.history import OriginalJob, as_written
from ..plan.request import Request, build_converter
from ..plan.rows import TURNED, Plan, Row
from ..read.model import ANY_REGION, Model
from . import maximum_distance
from .gmm_tree import MARKER_OPTIONS, unwrap, wrap
from .job_copy import JobCopy, Notes


def write_adoption(copy: JobCopy, request: Request) -> tuple[Model, bool]:
    """Returns the copy as it is read again, and whether anything in it is corrected."""
    model, notes = copy.model, copy.notes
    earlier = as_written(model)
    if earlier.flags.get("exact_distance") and not request.extend_distance:
        request = replace(request, exact_distance=True)
    flags = {**earlier.flags, **request.flags}
    if request.extend_distance or request.exact_distance:
        flags.pop("exact_distance" if request.extend_distance else "extend_distance", None)
    if request.reorient:  # the plan starts anew from the author's sources
        flags = {k: v for k, v in flags.items() if k in request.flags or k == "extend_distance"}
        copy.put_back(earlier.sources)
    plan = for_adoption(earlier if request.reorient else OriginalJob(model), request)
    notes.add_plan(plan, _done, "left at its strikes" if request.reorient else "left finite")
    rows = [row for row in plan.rows if request.reorient or row.action != TURNED]
    copy.write_plan(rows, lambda row, dip: [row.marker or 0.0], STAMP)

    served = plan.wrappers.keys() if ANY_REGION not in plan.wrappers else model.regions
    replaced = [r for r in model.regions if r in model.reqv and (r in served or request.reorient)]
    replaced = [region for region in replaced if model.needs_finite(region)]
    if replaced:
        copy.drop_reqv(replaced)
    notes.changed += [f"{r}: took out reqv_file, whose table the engine ignores" for r in replaced]
    _write_branches(copy, plan, request)
    if request.exact_distance:
        maximum_distance.withdraw(copy)

    edited = bool(copy.edited or replaced or (request.reorient and earlier.sources))
    adopted = Model(copy.job, None if edited else model)
    extends = request.extend_distance or request.exact_distance
    if extends and (added := maximum_distance.extend(copy, adopted)):
        adopted = Model(copy.job, adopted)
        _note_extension(adopted, added, request.exact_distance, notes)
    refuse_unsuitable(adopted, [gsim for gsim in adopted.used_gsims if has_conversion(gsim)])
    if notes.changed or earlier.adopted:
        Backup(model).write(copy, copy.edited, flags)
    converts = any(row.changed for row in plan.rows)
    return adopted, (converts or bool(replaced)) if model.sources else bool(plan.wrappers)


def refuse_unsuitable(model: Model, gsims: list[Any]) -> None:
    for reason in (text for gsim in gsims for text in suitability.refusals(gsim, model.oq)):
        raise InputError(reason)


def _done(row: Row) -> str:
    if row.action == TURNED:
        relation = "" if row.made_finite else f" ({row.scaling})"
        loss = ", losing a preferred one," if row.known else ""
        return f"turned through all strikes{relation}{loss} and so converted"
    if row.geometry:
        return f"turned into points, as {row.reason}, and converted"
    if row.reason == decisions.A_POINT:
        return "taken as points and converted"
    return f"left as points, as {row.reason}, and converted"


def _write_branches(copy: JobCopy, plan: Plan, request: Request) -> None:
    model = copy.model
    if request.reorient:  # wrappers of an earlier adoption that have nothing left to convert
        zones = {r for r in model.gsims if any(s.planes for s in model.sources_of(r))}
        idle = {region for region in zones - plan.wrappers.keys() if model.needs_finite(region)}
        if any(conversions(model.gsims_of(region)) for region in idle):
            unwrap(copy, idle)
    settings = {
        region: _settings(copy, region, request, found) for region, found in plan.wrappers.items()
    }
    renew = list(MARKER_OPTIONS) if request.reorient else []
    cuts = any(core.maximum_distance for core in conversions(model.all_gsims))
    if request.exact_distance or (request.extend_distance and cuts):
        renew.append("maximum_distance")
    if renew:
        renew += [name for name in request.flags if name in ("fit", "hypocentre", "scaling_sigma")]
    for region, found in plan.wrappers.items() if request.reorient else ():
        if "unknown_strike" in found and 0 not in np.ravel(found["unknown_strike"]):
            copy.notes.changed.append(
                f"{region}: marked the sources with another strike than 0, which ruptures that "
                "are to be kept could have"
            )
    wrap(copy, str(METHODS[request.method].gsim), settings, renew)


def _settings(
    copy: JobCopy, region: str, request: Request, found: dict[str, Any]
) -> dict[str, Any]:
    """All the options of a region's wrapper."""
    model, given, found = copy.model, dict(request.given), dict(found)
    if request.method == "table" and not given:
        given["rjb_file"] = _own_table(model, region)
    given = {k: copy.bring(v) if k.endswith("_file") else v for k, v in given.items()}
    if request.fit:
        found["fit"] = request.fit
    elif request.method == "ensemble" and model.wants_curves:
        hidden = any(suitability.obstacle_to_mixture(g, model.oq) for g in model.gsims_of(region))
        needs_mixture = suitability.truncates_early(model.oq) and not hidden
        found["fit"] = "mixture" if needs_mixture else "hazard"
    if request.exact_distance:
        found["maximum_distance"] = maximum_distance.as_option(model, region)
    markers = {name: found[name] for name in MARKER_OPTIONS} if "unknown_strike" in found else {}
    return {**found, **given, **markers}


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


def _note_extension(adopted: Model, added: dict[str, str], exact: bool, notes: Notes) -> None:
    lines = [f"{region}: extended maximum_distance {amount}" for region, amount in added.items()]
    if exact:
        why = "so that the wrappers see every strike; they cut each rupture, faults too,"
        notes.changed += [f"{line}, {why} at the job's own" for line in lines]
        return
    notes.changed += lines
    plan = current_plan.in_force(adopted)
    for region in added:
        if others := [row for row in plan.of(region) if row.in_reach and not row.converted]:
            names = wording.names(others, lambda row: row.source.id)
            notes.warnings.append(
                f"{region}: the longer maximum_distance also applies to faults and other sources "
                f"that are not converted, and may bring {names} into range of sites that had no "
                "hazard from them; leave out --extend-distance to see the conversion alone, or "
                "use --exact-distance"
            )


def why_not(model: Model, request: Request) -> tuple[str, str]:
    """Why `request` corrects nothing in `model`, and the command that would."""
    rows = [row for row in current_plan.undecided(OriginalJob(model)).rows if row.source.planes]
    if not rows:
        return "the model has only faults", ""
    if not (rows := [row for row in rows if row.reason != decisions.NO_NEED]):
        return "no model of its area and point sources reads a finite-fault distance", ""
    if conversions(model.all_gsims):
        return "its wrappers take none of its sources (adopt the model without them)", ""
    unknown = [row for row in rows if not row.known]
    flag = "--reorient" if unknown else "--reorient all"
    obstacles = [decisions.obstacle(model, row) for row in unknown or rows]
    if all(obstacles):
        return obstacles[0].partition(" (")[0], "explicit" if unknown else f"explicit {flag}"
    if unknown:
        return "the area and point sources are finite, with no preferred strike", f"adopt {flag}"
    return (
        f"the area and point sources are finite, with preferred strikes: {wording.names(rows)}",
        f"adopt {flag}",
    )
