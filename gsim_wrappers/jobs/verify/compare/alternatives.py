"""The plausible alternatives to each assumption, which `compare --sensitivity` tries in turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...plan import cells, relations
from ...plan.assumptions import Assumed, Mechanism
from ...plan.rows import Row, by_region
from ...read.model import Model

RELATION, MECHANISM, LAYER = "scaling relation", "mechanism", "layer"
ASPECT, HYPOCENTRE, SCATTER, CELLS = "aspect ratio", "hypocentre", "size scatter", "cells"

#: The dips are the typical ones of Kaklamanos et al. (2011).
MECHANISMS = {"reverse": (40.0, 90.0), "normal": (50.0, -90.0), "strike-slip": (90.0, 0.0)}

#: Km by which a layer's edges move, the aspect ratios, and the scatter of log10 of the area.
LAYER_CHANGE, ASPECT_RATIOS, AREA_SCATTER = 5.0, (1.0, 2.0), 0.24

WHY = {
    RELATION: "Up to two others of the engine that were fitted to the region's kind of "
    "earthquake, or else WC1994.",
    MECHANISM: "All of one style, at the typical dips of Kaklamanos et al. (2011): 40° if reverse "
    "and 50° if normal. A mix lies between them.",
    LAYER: f"Thicker by {LAYER_CHANGE:g} km at each edge that is underground, and thinner by as "
    "much at the bottom. These are illustrative; a layer always holds its hypocentres.",
    ASPECT: "1 and 2, which span the values that hazard models commonly give.",
    HYPOCENTRE: "Centred, or scattered over the rupture as Mai et al. (2005) observed.",
    SCATTER: f"None, or the {AREA_SCATTER:g} in log10 of the area that Wells and Coppersmith "
    "(1994) found for all styles.",
    CELLS: "Earthquakes at the grid's nodes, or spread over its cells.",
}


class Variant(NamedTuple):
    """The job with one `assumption` changed, as its `label` says: the flags that `adopt` needs."""

    assumption: str
    label: str
    assume: dict[str, Assumed]
    spread_cells: bool


def variants(model: Model, rows: list[Row], base: Variant) -> Iterator[Variant]:
    """For a job that changes these `rows`, from the author's sources. Stated values never vary."""
    points = by_region(row for row in rows if not row.source.scaling)
    planes = by_region(
        r for r in rows if r.converted and (r.mechanisms or r.source.has_placeholder_plane)
    )

    def changed(
        assumption: str, label: str, values: dict[str, dict[str, Any]]
    ) -> Iterator[Variant]:
        """`values` are by region. Those that change nothing make no variant."""
        now = {region: base.assume.get(region, Assumed()) for region in values}
        assume = {**base.assume, **{r: replace(now[r], **own) for r, own in values.items()}}
        if any(assume[region] != now[region] for region in values):
            yield base._replace(assumption=assumption, label=label, assume=assume)

    others = {region: _other_relations(model, region, own) for region, own in points.items()}
    for number in range(2):
        chosen = {region: own[number] for region, own in others.items() if number < len(own)}
        label = " and ".join(dict.fromkeys(chosen.values()))
        yield from changed(RELATION, label, {r: {"scaling": name} for r, name in chosen.items()})

    for style, angles in MECHANISMS.items():
        if angles != (90, 0) or any(row.mechanisms for own in planes.values() for row in own):
            values = {"mechanisms": (Mechanism(*angles, 1.0),)}
            yield from changed(MECHANISM, f"all {style}", dict.fromkeys(planes, values))

    layered = [r for r, own in points.items() if not all(row.source.layered_by_tree for row in own)]
    for label, km in ("thicker", LAYER_CHANGE), ("thinner", -LAYER_CHANGE):
        yield from changed(LAYER, label, dict.fromkeys(layered, {"thicken": km}))

    for ratio in ASPECT_RATIOS:
        regions = [region for region, own in points.items() if _may_take(own, ratio)]
        yield from changed(ASPECT, f"{ratio:g}", dict.fromkeys(regions, {"aspect_ratio": ratio}))

    # Regions that share their branches share these two.
    turned = list(by_region(row for row in rows if row.converted)) if points else []
    now = [base.assume.get(region, Assumed()) for region in turned]
    place = "centre" if any(own.hypocentre not in (None, "centre") for own in now) else "mai2005"
    yield from changed(HYPOCENTRE, place, dict.fromkeys(turned, {"hypocentre": place}))
    sigma = 0.0 if any(own.scaling_sigma for own in now) else AREA_SCATTER
    yield from changed(SCATTER, f"{sigma:g}", dict.fromkeys(turned, {"scaling_sigma": sigma}))

    if any(row.converted and row.key in cells.cells_of(model) for row in rows):
        label = "at the nodes" if base.spread_cells else "spread"
        yield Variant(CELLS, label, base.assume, not base.spread_cells)


def _other_relations(model: Model, region: str, points: list[Row]) -> list[str]:
    usual = dict.fromkeys([*relations.USUAL[relations.kind_of(model, region)], "WC1994"])
    return [name for name in usual if name != points[0].scaling]


def _may_take(points: list[Row], ratio: float) -> bool:
    """Whether it is another aspect ratio than they have, and the source logic tree sets none."""
    if any(source.branches_of("setAspect") for row in points for source in row.versions):
        return False
    return any(row.geometry_of(row.source).aspect_ratio != ratio for row in points)
