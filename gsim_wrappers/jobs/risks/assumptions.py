"""What a copy assumes where neither the sources nor the user say. These move motions the most."""

from collections.abc import Iterator

from ..plan import cells, proximity, relations, wording
from ..plan.rows import Row
from ..read.sources import some_names
from .facts import Facts
from .risk import NOTE, Scope, risk

#: Km. A grid of this spacing is 2% or more from a fine one, at a site among its nodes.
COARSE = 10.0

#: The cells from an area's outline within which its coarse grid still shows after spreading.
EDGE_CELLS = 2


def _points(region: Facts) -> list[Row]:
    """The points that the copy gives a size."""
    return [
        row for row in region.near if row.changed and row.source.geometry and not row.source.scaling
    ]


def _set(key: str) -> str:
    return f"set `{key}` in --assume"


@risk(NOTE, Scope.ASSUMING, f"{_set('scaling')}, or give --scaling")
def assumed_scaling(region: Facts) -> Iterator[str]:
    """A point has no size, so we choose its scaling relation."""
    if (points := _points(region)) and not region.stated.scaling:
        relation, kind = (
            points[0].scaling or "WC1994",
            relations.kind_of(region.model, region.region),
        )
        text = f"points have the scaling relation {relation}"
        if relations.is_doubtful(relation, kind):
            text += f", which is for active crust; {relations.USUAL[kind][0]} is usual for {kind}"
        yield text


@risk(NOTE, Scope.ASSUMING, _set("mechanisms"))
def assumed_mechanism(region: Facts) -> Iterator[str]:
    """A source's one vertical, strike-slip plane may be a placeholder."""
    if not region.stated.mechanisms and any(
        row.source.has_placeholder_plane for row in region.converted
    ):
        yield "the placeholder plane, vertical and strike-slip, is the mechanism"


@risk(NOTE, Scope.ASSUMING, "set `upper_depth` and `lower_depth` in --assume")
def assumed_layer(region: Facts) -> Iterator[str]:
    """A point's layer was idle, and now bounds its ruptures."""
    if not region.stated.given(["upper_depth", "lower_depth"]):
        rows = [row for row in _points(region) if not row.source.layered_by_tree]
        if layers := sorted({row.source.usable._replace(**row.geometry)[2:] for row in rows}):
            listed = some_names(f"{top:g}-{bottom:g}" for top, bottom in layers)
            yield f"the points' layer, idle until now, bounds the ruptures ({listed} km)"


@risk(NOTE, Scope.ASSUMING, _set("aspect_ratio"))
def assumed_aspect_ratio(region: Facts) -> Iterator[str]:
    """A point's aspect ratio was idle, and now shapes its ruptures."""
    ratios = sorted({row.source.usable.aspect_ratio for row in _points(region)})
    if ratios and not region.stated.aspect_ratio:
        listed = some_names(f"{ratio:g}" for ratio in ratios)
        yield f"the points' aspect ratio, idle until now, shapes the ruptures ({listed})"


@risk(NOTE, Scope.ASSUMING, _set("hypocentre"))
def assumed_hypocentre(region: Facts) -> Iterator[str]:
    """Ruptures are centred on their hypocentres."""
    if _points(region) and not region.stated.hypocentre:
        yield "ruptures are centred on their hypocentres"


@risk(NOTE, Scope.ASSUMING, _set("scaling_sigma"))
def assumed_size(region: Facts) -> Iterator[str]:
    """Ruptures have their median size."""
    if _points(region) and region.stated.scaling_sigma is None:
        yield "ruptures have their median size"


@risk(NOTE, Scope.ASSUMING, "give --spread-cells")
def assumed_nodes(region: Facts) -> Iterator[str]:
    """Earthquakes occur only at the nodes of an area or a grid."""
    known = cells.cells_of(region.model) if region.converted else {}
    rows = [row for row in region.converted if row.key in known and not row.cell]
    if not rows:
        return
    sizes, sites = [known[row.key].size for row in rows], region.model.sites
    text = f"earthquakes occur only at nodes, up to {max(sizes):.3g} km apart"
    coarse = [row.source for row, size in zip(rows, sizes, strict=True) if size >= COARSE]
    if (
        coarse
        and sites is not None
        and proximity.count_over(region.model, coarse, max(sizes), sites)
    ):
        text += ", which is coarse for a site among them: too high on a node, and too low between"
    yield text


@risk(NOTE, Scope.ASSUMING, "lower area_source_discretization")
def coarse_outline(region: Facts) -> Iterator[str]:
    """Spread cells follow an area's outline only to within a cell."""
    rows = [
        r for r in region.converted if r.source.is_area and r.spacing > cells.FINE_SPACING * 1.1
    ]
    if rows:
        km = EDGE_CELLS * max(row.cell for row in rows)
        if count := proximity.count_between(region.model, [row.source for row in rows], 0.0, km):
            sites = wording.counted(count, "site", "sites")
            yield f"cells follow an area's outline only roughly, so {sites} near one can be far off"
