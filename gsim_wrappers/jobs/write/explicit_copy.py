"""A copy of a job with finite ruptures at many strikes, which needs no distance wrapper."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from oq_distconv.checks import InputError, within
from oq_distconv.geodesy import EARTH_RADIUS
from oq_distconv.scaling import RuptureShape

from ... import options
from ...gsims.classes.wrapper import Wrapper
from ...gsims.model import nested
from ..output import new_folder
from ..plan.explicit_plan import for_explicit
from ..plan.history import as_written
from ..plan.planning import NO_NEED
from ..plan.request import LAYER_OPTIONS, reorient_flag
from ..plan.rows import Plan, Row
from ..plan.strikes import mechanisms
from ..read.model import Model, PathLike
from ..read.sources import Source, source_scaling
from . import reach, reqv
from .editing import JobCopy
from .notes import Notes, working_folder_warnings
from .wrapping import unwrap

#: Km; the engine averages planes beyond `pointsource_distance`, so that is set at least this far.
EVERY_PLANE = 1000


@dataclass(frozen=True)
class Explicit:
    """The copy's `job` file, and a line for each change; `notes` has those lines by kind.

    `remedy` holds the command and flag that would keep what this copy drops, if it drops anything.
    """

    job: Path
    changes: list[str]
    notes: Notes = field(default_factory=Notes, repr=False)
    remedy: str = ""


def explicit(
    job: PathLike,
    out: PathLike,
    *,
    strikes: int = 36,
    scaling: str | None = None,
    reorient: bool | str = False,
    **layer: float,
) -> Explicit:
    """Write into `out` a copy of `job` with no distance wrappers and no unknown strikes.

    Each source keeps its own geometry. `PointMSR` sources have no size, so they get `scaling`,
    or else that of their wrapper, or else WC1994, and any `aspect_ratio`, `upper_depth` and
    `lower_depth` that is given. `reorient` is as for `adopt`; a job adopted with it needs none.
    """
    count, reorient, out = strike_count(strikes), reorient_flag(reorient), Path(out)
    scaling = scaling and source_scaling(scaling)
    options.parse(layer, dict.fromkeys(LAYER_OPTIONS, options.number))
    RuptureShape(**layer)  # type: ignore[arg-type]
    with new_folder(out) as folder:
        model = Model(job)
        if not model.sources:
            raise InputError(f"{job} has no source model; give a scenario a finite rupture instead")
        copy = JobCopy(model, folder, out)
        plan, notes = make_explicit(copy, count, reorient, scaling, **layer)
    return Explicit(out / copy.job.relative_to(folder), notes.lines(), notes, plan.remedy)


def make_explicit(
    copy: JobCopy, strikes: int, reorient: bool | str, scaling: str | None = None, **layer: float
) -> tuple[Plan, Notes]:
    """Plan and write it; the arguments are those of `explicit`."""
    model, scaling = copy.model, scaling and source_scaling(scaling)
    written = as_written(model)
    zones = [source for source in (*model.sources, *written.model.sources) if source.planes]
    for name, value in {"scaling": scaling, **layer}.items():
        if value is not None and all(source.scaling for source in zones):
            flag = f"--{name.replace('_', '-')} {value}"
            raise InputError(f"{flag} is for PointMSR sources; this model has none")
    # A relation that is asked for also serves the points that `adopt --to-points` made.
    if scaling and written.flags.get("to_points") and not reorient:
        written = replace(written, model=model, sources={})
    plan = for_explicit(written, reorient, scaling, **layer)
    copy.put_back(written.sources)
    notes = write_explicit(copy, plan, strikes)
    if written.lost:
        notes.warnings.append(
            f"{', '.join(written.lost)} cannot be put back as it was before `adopt`, and so is "
            "taken as it stands: strikes that `adopt` replaced stay lost"
        )
    result = Model(copy.job, same_sources=model)  # only its branches are looked at
    used = {type(m) for gsim in result.all_gsims for m in nested.walk(gsim)}
    notes.warnings += working_folder_warnings(result)
    if plugins := sorted(kind.__name__ for kind in used if issubclass(kind, Wrapper)):
        notes.warnings.append(f"the copy still needs this plugin, for {', '.join(plugins)}")
    return plan, notes


def strike_count(strikes: int) -> int:
    if within("--strikes", strikes, 1, 360) != int(strikes):
        raise InputError(f"--strikes {strikes} is not a whole number; try 36")
    return int(strikes)


def compass(count: int, dip: float) -> list[float]:
    """`count` strikes at equal steps. A vertical plane at 180 is that at 0, so it needs half."""
    if dip == 90:
        return sorted({360 * i % (180 * count) / count for i in range(count)})
    return [360 * i / count for i in range(count)]


def write_explicit(copy: JobCopy, plan: Plan, count: int) -> Notes:
    """Take the copy's wrappers off, and give the sources that `plan` turns `count` strikes."""
    model, notes = copy.model, Notes()
    notes.add_plan(plan, lambda row: _done(row, count))
    copy.write_plan(plan.rows, lambda row, dip: compass(count, dip))
    notes.warnings += reach.withdraw(copy)
    for line in unwrap(copy):
        if line.startswith("warning: "):
            notes.warnings.append(line.removeprefix("warning: "))
        else:
            notes.changed.append(line)
    zones = {row.source.region for row in plan.rows if row.source.planes and row.reason != NO_NEED}
    if replaced := sorted(zones & model.reqv.keys()):
        reqv.drop(copy, replaced)
        notes.changed.append("took out reqv_file, which would make points of the sources")
    if any(row.converted for row in plan.rows):
        times = f"{growth(plan, count):.3g} times as many ruptures as before"
        notes.changed.append(f"the area and point sources have {times}")
        notes.changed += _keep_every_plane(copy)
    return notes


def _done(row: Row, count: int) -> str:
    given = f"given {count} strikes"
    vertical = len(compass(count, 90))
    if vertical < count and any(plane.dip == 90 for plane in row.source.planes):
        given += f" ({vertical} for vertical planes, over half a circle)"
    return given if row.made_finite else f"{given} with {row.scaling}"


def growth(plan: Plan, count: int) -> float:
    """How many times more ruptures the area and point sources have."""
    before = after = 0.0
    sizes = {True: len(compass(count, 90)), False: count}
    for row in (row for row in plan.rows if row.source.planes):
        planes, each = row.source.planes, _ruptures_per_plane(row.source)
        turned = sum(sizes[dip == 90] for dip, _ in mechanisms(planes))
        before += each * len(planes)
        after += each * (turned if row.converted else len(planes))
    return after / before


def _ruptures_per_plane(source: Source) -> float:
    """For an area, from its size: cutting it into points would take long."""
    built = source.built
    if hasattr(built, "mesh"):
        return sum(len(mfd.get_annual_occurrence_rates()) for mfd in built.mfd) * len(source.depths)
    points = 1.0
    if not hasattr(built, "location"):
        lons, lats = np.unwrap(np.radians(built.polygon.lons)), np.radians(built.polygon.lats)
        # The shoelace formula, on an equal-area projection.
        x, y = lons * EARTH_RADIUS, np.sin(lats) * EARTH_RADIUS
        area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
        points = max(area / built.area_discretization**2, 1.0)
    return points * len(built.mfd.get_annual_occurrence_rates()) * len(source.depths)


def _keep_every_plane(copy: JobCopy) -> list[str]:
    oq = copy.model.oq
    if copy.model.is_event_based:
        return []
    farthest = max(distance for pairs in oq.maximum_distance.values() for _, distance in pairs)
    distance = max(EVERY_PLANE, farthest)
    averaged = oq.ps_grid_spacing or min(oq.pointsource_distance.values()) < farthest
    copy.set("pointsource_distance", f"{distance:g}")
    settings = f"pointsource_distance = {distance:g}"
    if oq.ps_grid_spacing:
        copy.set("ps_grid_spacing", 0)
        settings += ", ps_grid_spacing = 0"
        if getattr(oq, "strict", False):  # engine 3.26 demands a grid of its mosaic models
            copy.set("strict", "false")
            settings += ", strict = false"
    if not averaged:
        return [f"kept the engine's averaging of distant sources off ({settings})"]
    return [
        f"switched off the engine's averaging of distant sources ({settings}), as it would merge "
        "the strikes again; the run slows by more than the number of ruptures suggests"
    ]
