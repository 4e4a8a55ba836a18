"""A copy of a job with finite ruptures at many strikes, which needs no distance wrapper."""

import math
from dataclasses import replace
from typing import Any

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ...gsims.classes.wrapper import Wrapper
from ...gsims.model import nested
from ..plan.cells import area_of
from ..plan.decisions import NO_NEED
from ..plan.explicit_plan import for_explicit, with_finer_grids
from ..plan.history import as_written
from ..plan.proximity import largest_rupture
from ..plan.request import flag
from ..plan.rows import Plan, Row
from ..plan.strike_counts import with_fewest_strikes, with_strikes
from ..progress import forewarn
from ..read.model import Model
from ..read.sources import Source, mechanisms, source_scaling
from ..risks import table
from . import averaging, maximum_distance, stated
from .gmm_tree import unwrap
from .job_copy import JobCopy

#: Bytes of XML for one nodal plane, and the size of copy that is announced before it is written.
PLANE_BYTES, LARGE = 85, 20e6

THESE_SITES = "the copy suits these sites only"


def make_explicit(
    copy: JobCopy,
    strikes: int | str,
    reorient: bool | str,
    scaling: str | None = None,
    also: Array | None = None,
    assume: Any = None,
    spread_cells: bool = False,
    **layer: float,
) -> tuple[Plan, table.Findings]:
    """Plan and write it with the arguments of `explicit`; return the plan, and its risks.

    Strikes that are chosen suit the job's sites, and `also` these places.
    """
    model, scaling = copy.model, scaling and source_scaling(scaling)
    original, notes = as_written(model).assuming(assume, spread_cells), copy.notes
    for name, value in {"scaling": scaling, **layer}.items():
        if value is not None and not (model.has_pointmsr or original.model.has_pointmsr):
            raise InputError(f"{flag(name)} {value} is for PointMSR sources; this model has none")
    # A relation that is asked for also serves the points that `adopt --to-points` made.
    if scaling and original.flags.get("to_points") and not reorient:
        original = replace(original, model=model, sources={})
    plan = for_explicit(original, reorient, scaling, **layer)
    if isinstance(strikes, int):
        plan = with_strikes(plan, strikes)
    else:
        plan = with_fewest_strikes(original.model, plan, also)
        text = f"{THESE_SITES}, as each source's strikes follow its distance from them"
        if plan.has_sites:
            notes.changed.append(text)
    plan = with_finer_grids(original, plan)
    copy.put_back(original.sources)
    if maximum_distance.put_back(copy):  # real ruptures need no allowance for their reach
        notes.changed.append("put back the maximum_distance that `adopt` had extended")
    write_explicit(copy, plan)
    stated.note(notes, original, plan)
    given = {**original.flags, **layer, **({"scaling": scaling} if scaling else {})}
    found = table.of_spreading(original, plan, given)
    notes.assumed += table.of_assuming(original, plan, given)
    notes.warnings += table.lines(found)
    if original.lost:
        notes.warnings.append(
            f"{', '.join(original.lost)} cannot be put back as it was before `adopt`, and so is "
            "taken as it stands: strikes that `adopt` replaced stay lost"
        )
    result = Model(copy.job, same_sources=model)  # only its branches are looked at
    used = {type(m) for gsim in result.all_gsims for m in nested.walk(gsim)}
    if plugins := sorted(kind.__name__ for kind in used if issubclass(kind, Wrapper)):
        notes.warnings.append(f"the copy still needs this plugin, for {', '.join(plugins)}")
    flags = {"reorient": reorient, "strikes": strikes, "scaling": scaling, **layer}
    flags |= {"assume": bool(original.assumed), "spread_cells": original.spread}
    copy.sign("explicit", flags, needs_plugin=bool(plugins))
    return plan, found


def compass(count: int, dip: float) -> list[float]:
    """`count` strikes at equal steps. A vertical plane at 180 is that at 0, so it needs half."""
    if dip == 90:
        return sorted({360 * i % (180 * count) / count for i in range(count)})
    return [360 * i / count for i in range(count)]


def write_explicit(copy: JobCopy, plan: Plan) -> None:
    """Take the copy's wrappers off, and give the sources that `plan` turns their strikes."""
    model, notes = copy.model, copy.notes
    if (size := PLANE_BYTES * sum(map(_planes_after, plan.converted))) > LARGE:
        forewarn(
            f"The explicit copy will have about {size / 1e6:.0f} MB of nodal planes, and "
            f"{growth(plan):.3g} times as many ruptures; fewer --strikes would make it smaller."
        )
    counts = plan.strike_counts
    notes.add_plan(plan, lambda row: _done(row, counts))
    copy.write_plan(plan.rows, lambda row, dip: compass(row.strike_count, dip), _diagonal)
    maximum_distance.withdraw(copy)
    unwrap(copy)
    zones = {row.source.region for row in plan.rows if row.source.planes and row.reason != NO_NEED}
    if replaced := sorted(zones & model.reqv.keys()):
        copy.drop_reqv(replaced)
        notes.changed.append("took out reqv_file, which would make points of the sources")
    if plan.converted:
        times = f"{growth(plan):.3g} times as many ruptures as before"
        notes.changed.append(f"the area and point sources have {times}")
        if not model.is_event_based:
            averaging.switch_off(copy, {row.source.region for row in plan.converted})


def _diagonal(row: Row, dip: float, rake: float) -> float:
    """The engine drops far epicentres by the last plane's diagonal, so the longest goes last."""
    return max(math.hypot(*largest_rupture(row, source, dip, rake)) for source in row.versions)


def _done(row: Row, counts: str) -> str:
    given, vertical = f"given {counts} strikes", len(compass(row.strike_count, 90))
    if vertical < row.strike_count and any(plane.dip == 90 for plane in row.source.planes):
        half = vertical if counts.isdigit() else "half as many"
        given += f" ({half} for vertical planes, over half a circle)"
    return given if row.made_finite else f"{given} with {row.scaling}"


def _planes_after(row: Row) -> int:
    if not row.converted:
        return len(row.source.planes)
    return sum(len(compass(row.strike_count, dip)) for dip, _ in mechanisms(row.source.planes))


def growth(plan: Plan) -> float:
    """How many times more ruptures the area and point sources have."""
    zones = [(row, _ruptures_per_plane(row.source)) for row in plan.rows if row.source.planes]
    before = sum(each * (1 if row.mechanisms else len(row.source.planes)) for row, each in zones)
    return sum(each * _planes_after(row) * _nodes_for_one(row) for row, each in zones) / before


def _nodes_for_one(row: Row) -> float:
    """How many times more nodes a source has on its finer grid."""
    if row.spacing:
        return float(row.source.built.area_discretization / row.spacing) ** 2
    return len(row.offsets) or 1


def _ruptures_per_plane(source: Source) -> float:
    """For an area, from its size: cutting it into points would take long."""
    points, mfds = 1.0, [source.built.mfd]
    if source.is_area:
        points = max(area_of(source) / source.built.area_discretization**2, 1.0)
    elif not source.has_one_epicentre:
        mfds = source.built.mfd
    return points * sum(len(mfd.get_annual_occurrence_rates()) for mfd in mfds) * len(source.depths)
