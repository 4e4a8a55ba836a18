"""Risks in the geometry of converted ruptures and sites: what a wrapper drops, or cannot see."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oq_distconv.geodesy import EARTH_RADIUS

from ...gsims.records.elevation import SEA_LEVEL
from ..plan import cells, proximity, wording, wrappers
from ..plan.rows import AS_POINT, Row, versions_of
from ..read.sources import (
    LAYER_UNCERTAINTY,
    POINT,
    THINNEST_LAYER,
    Geometry,
    Source,
    grouped,
    main_geometry,
    some_ids,
    some_names,
)
from .facts import Facts
from .risk import ADOPT_AGAIN, ERROR, EXPLICIT, NOTE, WARNING, Scope, risk

#: Km. A site that is less far below a hypocentre, or further from it, is within about 2%. An M7.5
#: thrust errs by 1% at 0.2 km below; at 3 km below it errs by 17% nearby, and by 1% at 100 km.
BELOW_HYPOCENTRE, BELOW_RANGE = 0.25, 100.0

#: Km by which the engine may misplace a rupture's end unremarked: about 1% in motion.
TOLERATED_SKEW = 4.0


def named_with_branch(source: Source) -> str:
    """A source's ID, with the branch of the source logic tree that gave it its layer or shape."""
    branch = source.branches_of(LAYER_UNCERTAINTY) or source.branches_of("setAspect")
    return f"{source.id} on {branch}" if branch else source.id


def _layer(source: Source) -> Geometry:
    return source.usable._replace(scaling=None)


def _as_points(region: Facts) -> Iterator[tuple[Any, list[Source]]]:
    """Each wrapper's own shape, if its method has one, and the sources that get it."""
    for core in region.cores:
        for converter, sources in region.taken_by(core):
            if converter is core.converter:  # the others have their sources' own geometry
                yield getattr(converter, "shape", None), sources


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def dropped_strikes(region: Facts) -> Iterator[str]:
    """A source that is converted as a point has a preferred strike."""
    rows = [r for r in region.converted if r.action == AS_POINT and r.known and r.source.planes]
    if rows:
        yield (
            "every strike is taken as equally likely, which drops the preferred strikes of "
            f"{wording.names(rows)}"
        )


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def dropped_geometry(region: Facts) -> Iterator[str]:
    """A region's points all get their wrapper's layer, aspect ratio and scaling relation, but some
    have others of their own."""
    for shape, sources in _as_points(region):
        layers = set(map(_layer, sources))
        if len(layers) > 1:
            yield from _mixed_layers(shape, [source for source in sources if source.kind == POINT])
        elif shape and (layer := layers.pop())[2:] != (shape.upper_depth, shape.lower_depth):
            yield (
                f"the sources have {layer}, but the wrapper's layer is {shape.upper_depth:g}-"
                f"{shape.lower_depth:g} km"
            )
        if len(relations := sorted({s.scaling for s in sources if s.scaling})) > 1:
            yield (
                f"the sources have {' and '.join(relations)}, but one relation sizes all that are "
                "taken for points"
            )
        for extra in sorted({extra for source in sources for extra in source.extras}):
            found = some_ids(source for source in sources if extra in source.extras)
            yield f"the wrapper cannot see the {extra} of {found}"


def _mixed_layers(shape: Any, points: list[Source]) -> Iterator[str]:
    """It names a source for each layer that is dropped, by their rates."""
    used, main = "", main_geometry(points)
    others = [source for source in points if source.geometry != main]
    if shape:
        own = Geometry(None, shape.aspect_ratio, shape.upper_depth, shape.lower_depth)
        used, others = f" with {own}", [source for source in points if _layer(source) != own]
    ranked = sorted(grouped(others, _layer).items(), key=lambda i: -sum(s.rate for s in i[1]))
    if ranked:
        listed = some_names(f"{named_with_branch(own[0])} [{layer}]" for layer, own in ranked)
        yield (
            f"mixed geometry: one wrapper serves all the points{used}, which drops the layer or "
            f"aspect ratio of {listed}"
        )


@risk(WARNING, Scope.REGION, "set the branch's upper_depth and lower_depth to the real layer")
def thin_layer(region: Facts) -> Iterator[str]:
    """A wrapper's layer is under 5 km thick."""
    for shape, _ in _as_points(region):
        if shape and shape.lower_depth - shape.upper_depth < THINNEST_LAYER:
            yield "so thin a layer makes very long ruptures"


@risk(WARNING, Scope.REGION, "use `oq-distconv adopt --auto --spread-cells`")
def wrong_cell(region: Facts) -> Iterator[str]:
    """A wrapper's `cell_size` is not the spacing of a source's grid, or it spreads a lone point."""

    def fits(row: Row) -> bool:
        cell = cells.cells_of(region.model).get(row.key)
        return bool(cell and 0.95 * cells.SERVES[0] < cell.size / row.cell < 1.05 * cells.SERVES[1])

    if rows := [row for row in region.converted if row.cell and not fits(row)]:
        yield f"cell_size = {rows[0].cell:g} is not the spacing of a grid of {wording.names(rows)}"


def _turned_by_ensemble(region: Facts) -> list[Source]:
    """Only the ensemble follows a site's elevation."""
    if not (region.planned or any(core.is_ensemble for core in region.cores)):
        return []
    return [source for source in versions_of(region.converted) if source.depths]


@risk(WARNING, Scope.REGION, EXPLICIT, needs_ruptures=True)
def site_below(region: Facts) -> Iterator[str]:
    """A site is below a hypocentre, as in a borehole or beside a volcano. A wrapper takes it to be
    as far above, which can be 17% off."""
    sources, model = _turned_by_ensemble(region), region.model
    for depth, own in sorted(grouped(sources, lambda source: min(source.depths)).items()):
        sites = model.sites_with_depths
        below = sites[sites[:, 2] > depth + BELOW_HYPOCENTRE, :2]
        if len(below) and (count := proximity.count_over(model, own, BELOW_RANGE, below)):
            yield (
                f"a wrapper takes {wording.counted(count, 'site', 'sites')} below the {depth:g} km "
                f"hypocentres of {some_ids(own)} to be as far above them, which can move motions "
                "there by 3% or more"
            )
            return


@risk(WARNING, Scope.REGION, EXPLICIT, needs_ruptures=True)
def hidden_elevation(region: Facts) -> Iterator[str]:
    """Within `minimum_distance` of an epicentre, a wrapper cannot see a site's elevation."""
    sources, model, floor = _turned_by_ensemble(region), region.model, region.oq.minimum_distance
    # Rjb counts the elevation only off a corner, and so hardly at all near the epicentre.
    if not (floor and sources and wrappers.reads_rrup(model, region.region)):
        return
    sites = model.sites_with_depths
    sites = sites[np.abs(sites[:, 2]) > SEA_LEVEL, :2]
    if len(sites) and (count := proximity.count_over(model, sources, floor, sites)):
        yield (
            f"minimum_distance = {floor:g} hides from a wrapper the elevation of "
            f"{wording.counted(count, 'site', 'sites')} so near an epicentre, which can move "
            "motions there by 3% or more"
        )


@risk(NOTE, Scope.JOB, "the wrapper's are true")
def skewed_reference(job: Facts) -> Iterator[str]:
    """Away from the equator the engine misplaces long ruptures in Rjb and Rx, so its explicit
    strikes can be 5% from a wrapper's true distances."""
    skews = [0.0]
    for row in job.converted if any(core.is_ensemble for core in job.working_cores) else ():
        if row.source.planes:
            half = proximity.extent(row, row.source)
            latitude = min(abs(row.source.centre[1]), 89.0)
            # The engine takes the strike at the epicentre for that at a corner.
            skews.append(half**2 / EARTH_RADIUS * np.tan(np.radians(latitude)))
    if max(skews) > TOLERATED_SKEW:
        yield f"at this latitude the engine's own ruptures have Rjb up to {max(skews):.0f} km off"


_IGNORED_TABLE = "the engine ignores the table of reqv_file for area and point sources"


def _zones_of_reqv(region: Facts) -> list[Source]:
    if region.region not in region.model.reqv or not region.model.needs_finite(region.region):
        return []
    return [source for source in region.sources if source.geometry]


@risk(ERROR, Scope.REGION, "use `oq-distconv adopt`", covers=("idle_reqv",))
def averaged_by_reqv(region: Facts) -> Iterator[str]:
    """`reqv_file` averages a source's mechanisms and depths before a wrapper sees them."""
    zones = _zones_of_reqv(region) if region.converted else []
    if found := [s for s in zones if s.by_reqv and s.has_several_mechanisms_or_depths]:
        yield (
            "reqv_file averages dips, rakes and depths before the wrapper sees them, in "
            f"{some_ids(found)}"
        )


@risk(WARNING, Scope.REGION, "use `oq-distconv adopt`, with `--method table` to apply the table")
def idle_reqv(region: Facts) -> Iterator[str]:
    """`reqv_file` makes points of a region's sources, and corrects nothing."""
    if _zones_of_reqv(region) and region.converted:
        yield f"the wrapper takes the place of this region's reqv table: {_IGNORED_TABLE}"
    elif _zones_of_reqv(region):
        result = "" if region.model.is_event_based else ", and only makes bare points of them"
        yield f"{_IGNORED_TABLE}{result}: this region is not corrected"


@risk(WARNING, Scope.REGION, "remove it, and use `oq-distconv adopt --auto`")
def misspelt_reqv(region: Facts) -> Iterator[str]:
    """`reqv_file` spells a region in another letter case, and so misses it."""
    for name in region.model.reqv if any(source.planes for source in region.sources) else ():
        if name != region.region and name.lower() == region.region.lower():
            yield f"reqv_file spells this region {name!r}, and so misses it"
