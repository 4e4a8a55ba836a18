"""A copy of a job with finite ruptures at many strikes, which needs no distance wrapper."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError, within
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ...gsims.classes.wrapper import Wrapper
from ...gsims.model import nested
from ..output import new_folder
from ..plan.strikes import is_unknown
from ..read.model import Model, PathLike
from ..read.sources import (
    FAULT,
    POINT,
    Key,
    Source,
    engine_scaling,
    fate_lines,
    sized_otherwise,
    some_ids,
    source_scaling,
)
from ..verify.checking import converted
from . import originals, reqv
from .editing import JobCopy
from .elements import set_geometry, set_strikes
from .reorient import finite_geometry
from .wrapping import unwrap

#: Km; the engine averages planes beyond `pointsource_distance`, so that is set at least this far.
EVERY_PLANE = 1000


@dataclass(frozen=True)
class Explicit:
    """The copy's `job` file, and a line for each change."""

    job: Path
    changes: list[str]


def explicit(
    job: PathLike, out: PathLike, *, strikes: int = 36, scaling: str | None = None
) -> Explicit:
    """Write into `out` a copy of `job` with no distance wrappers and no unknown strikes.

    Each source keeps its own geometry. `PointMSR` sources have no size, so they get `scaling`,
    or else that of their wrapper, or else WC1994.
    """
    count, out = strike_count(strikes), Path(out)
    scaling = scaling and source_scaling(scaling)
    with new_folder(out) as folder, tempfile.TemporaryDirectory() as scratch:
        model = Model(job)
        if not model.sources:
            raise InputError(f"{job} has no source model; give a scenario a finite rupture instead")
        points = any(source.kind == POINT and not source.scaling for source in model.sources)
        if scaling and not points:
            raise InputError(f"--scaling {scaling} is for PointMSR sources; this model has none")
        written = originals.as_written(model, Path(scratch)) if points and not scaling else None
        copy = JobCopy(model, folder)
        changes = make_explicit(copy, count, written or model, scaling)
        used = {type(m) for gsim in Model(copy.job).all_gsims for m in nested.walk(gsim)}
    if ours := sorted(kind.__name__ for kind in used if issubclass(kind, Wrapper)):
        changes.append(f"warning: the copy still needs this plugin, for {', '.join(ours)}")
    return Explicit(out / copy.job.relative_to(folder), changes)


def strike_count(strikes: int) -> int:
    if within("--strikes", strikes, 1, 360) != int(strikes):
        raise InputError(f"--strikes {strikes} is not a whole number; try 36")
    return int(strikes)


def make_explicit(
    copy: JobCopy, count: int, written: Model, scaling: str | None = None
) -> list[str]:
    """Edit the copy. `written` is its model before `adopt`, where points may have had a size."""
    model, changes = copy.model, unwrap(copy)
    own = {source.key: source.scaling for source in written.sources if source.scaling}
    spread: list[Source] = []
    sizes: dict[Key, str] = {}
    for region in model.regions:
        sources = model.sources_of(region)
        if not model.needs_finite(region):
            changes.append(f"{region}: left as it is, as no model reads a finite-fault distance")
            continue
        cores = [core for core in conversions(model.gsims_of(region)) if core.converts]
        chosen = _without_a_strike(model, region, cores)
        default, lines = (scaling, []) if scaling else _wrappers_scaling(cores)
        points = [s for s in chosen if not s.scaling]
        if varied := [source for source in points if source.scaled_by_tree]:
            raise InputError(
                f"the source logic tree can make points of {some_ids(varied)}; replace PointMSR "
                "there with a finite scaling relation"
            )
        sizes.update({source.key: own.get(source.key, default) for source in points})
        lines = lines * bool(points) + _differences(model, cores, points)
        lines = fate_lines(sources, _fates(sources, chosen, sizes, count)) + lines
        changes += [f"{region}: {line}" for line in lines]
        spread += chosen

    shapes = {region: _shapes(conversions(model.gsims_of(region))) for region in model.regions}

    def edit(element: Any, source: Source) -> bool:
        if source.key in sizes:
            set_geometry(element, **_finite(source, sizes[source.key], shapes[source.region]))
        return set_strikes(element, [360 * i / count for i in range(count)]) or source.key in sizes

    copy.edit_sources(spread, edit)
    if replaced := sorted({source.region for source in spread} & model.reqv.keys()):
        reqv.drop(copy, replaced)
        changes.append("took out reqv_file, which would make points of the sources")
    return changes + (_keep_every_plane(copy) if spread else [])


def _without_a_strike(model: Model, region: str, cores: list[Any]) -> list[Source]:
    """Points, what the wrappers convert, and finite sources of unknown strike."""
    sources = [source for source in model.sources_of(region) if source.planes]
    keys = {s.key for s in converted(model, region)} | {s.key for s in sources if s.kind == POINT}
    unknown = [source for source in sources if source.key not in keys and is_unknown(source)]
    if marking := next((core for core in cores if core.unknown_strike), None):
        # The author chose another marker and could have given it to these: north is meant.
        misfits = {source.key for source in sized_otherwise(unknown, marking.converter.shape)}
        unknown = [s for s in unknown if s.key in misfits or any(p.strike for p in s.planes)]
    keys |= {source.key for source in unknown}
    return [source for source in sources if source.key in keys]


def _shapes(cores: list[Any]) -> list[Any]:
    return [core.converter.shape for core in cores if hasattr(core.converter, "shape")]


def _wrappers_scaling(cores: list[Any]) -> tuple[str, list[str]]:
    names = list(dict.fromkeys(engine_scaling(shape.scaling) for shape in _shapes(cores)))
    name = next(filter(None, names), "WC1994")
    if len(names) > 1:
        return name, [f"warning: the wrappers differ in scaling; the points follow {name} alone"]
    if names == [None]:
        return name, [f"warning: the engine lacks the wrapper's scaling; the points follow {name}"]
    return name, []


def _finite(source: Source, scaling: str, shapes: list[Any]) -> dict[str, Any]:
    """A placeholder layer gives way to the wrapper's, which the user may have chosen."""
    if shapes and source.geometry and source.geometry.is_placeholder:
        layer = {"upper_depth": shapes[0].upper_depth, "lower_depth": shapes[0].lower_depth}
        if all(layer["upper_depth"] <= depth <= layer["lower_depth"] for depth in source.depths):
            return finite_geometry(source, scaling, **layer)
    return finite_geometry(source, scaling)


def _fates(
    sources: list[Source], chosen: list[Source], sizes: dict[Key, str], count: int
) -> dict[Key, str]:
    fates = {
        s.key: "left as a fault" if s.kind == FAULT else "left at its strikes" for s in sources
    }
    for source in chosen:
        made = f"made finite ({sizes[source.key]}) and " if source.key in sizes else ""
        fates[source.key] = f"{made}given {count} strikes"
    return fates


def _differences(model: Model, cores: list[Any], points: list[Source]) -> list[str]:
    """What the copy cannot take from the sources or carry over from the wrappers."""
    lines = []
    if thin := [s for s in points if s.geometry and s.geometry.is_placeholder]:
        lines.append(
            f"warning: the layer of {some_ids(thin)} is too thin for finite ruptures, so it was "
            "given the wrapper's or a thicker one around it"
        )
    if any(
        (isinstance(core.converter, Ensemble) and core.converter.hypocentre != "centre")
        or getattr(core.converter, "scaling_sigma", 0)
        for core in cores
    ):
        lines.append(
            "warning: explicit ruptures are centred and of median size, unlike the wrapper's"
        )
    if any(core.minimum_distance > model.oq.minimum_distance for core in cores):
        lines.append("warning: the wrapper's minimum_distance is lost; set the job's instead")
    return lines


def _keep_every_plane(copy: JobCopy) -> list[str]:
    oq = copy.model.oq
    if copy.model.is_event_based:
        return []
    farthest = max(distance for pairs in oq.maximum_distance.values() for _, distance in pairs)
    distance = f"{max(EVERY_PLANE, farthest):g}"
    copy.set("pointsource_distance", distance)
    if oq.ps_grid_spacing:
        copy.set("ps_grid_spacing", 0)
        if getattr(oq, "strict", False):  # engine 3.26 demands a grid of its mosaic models
            copy.set("strict", "false")
    grid = " and ps_grid_spacing = 0" * bool(oq.ps_grid_spacing)
    return [f"set pointsource_distance = {distance}{grid}, so that no strikes are averaged away"]
