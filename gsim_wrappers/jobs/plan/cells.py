"""The cell that each node of an area or a grid stands for. A lone point has none."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from oq_distconv.arrays import Array
from oq_distconv.geodesy import EARTH_RADIUS

from ...gsims.classes.conversion import LARGEST_CELL
from ..progress import step
from ..read.model import Model
from ..read.sources import Key, Source, grouped
from .proximity import in_space
from .rows import TURNED, Row

#: A wrapper's `cell_size` serves grids whose spacing is from the first to the second times it.
SERVES = 0.92, 1.03

#: The share by which the cells of an area's nodes may miss its size, and the fewest nodes.
AREA_ERROR, FEWEST_NODES = 0.01, 16

#: Km: the spacing of an explicit copy's finer grid, which has at least four nodes in a cell.
FINE_SPACING = 5.0

#: The neighbours among which a node's grid is sought.
_NEIGHBOURS = 12


class Cell(NamedTuple):
    """`size` is the distance between the grid's rows (km), in the direction in which that is most.

    A grid of points has `sides`: the two steps to a node's neighbours, in degrees east and north.
    """

    size: float
    sides: tuple[tuple[float, float], ...] = ()


_of_job: "WeakKeyDictionary[Any, dict[Key, Cell]]" = WeakKeyDictionary()


def cells_of(model: Model) -> dict[Key, Cell]:
    """The cell of each area, and of each point or multi-point source that lies on a grid."""
    if model not in _of_job:
        step("finding the grids")
        sources = {source.key: source for source in model.sources if source.planes}.values()
        found = {s.key: Cell(float(s.built.area_discretization)) for s in sources if s.is_area}
        points = (source for source in sources if not source.is_area)
        for own in grouped(points, lambda s: s.key[:2] if s.has_one_epicentre else s.key).values():
            found.update(_on_grids(own))
        _of_job[model] = found
    return _of_job[model]


def _on_grids(sources: list[Source]) -> Iterator[tuple[Key, Cell]]:
    """The cells of a group's point sources, or the usual one of a multi-point source."""
    places, node = np.unique(np.vstack([s.places for s in sources]), axis=0, return_inverse=True)
    sizes, sides = (values[node.ravel()] for values in _grid(places.astype(float)))
    if not sources[0].has_one_epicentre:
        middle = np.argsort(sizes)[len(sizes) // 2]
        sizes, sides = sizes[[middle]], sides[[middle]]
    for source, size, own in zip(sources, sizes.tolist(), sides.tolist(), strict=True):
        if 0 < size <= LARGEST_CELL:
            yield source.key, Cell(size, tuple(map(tuple, own)))


def _grid(places: Array) -> tuple[Array, Array]:
    """Each place's `Cell.size`, or 0, and its sides.

    A node of a grid forms a parallelogram with three others, and has a neighbour that does too.
    """
    if (count := len(places)) < 4:
        return np.zeros(count), np.zeros((count, 2, 2))
    points, own = in_space(places), np.arange(count)
    tree = KDTree(points)
    distances, others = (a[:, 1:] for a in tree.query(points, min(_NEIGHBOURS + 1, count)))
    steps = points[others] - points[:, None]
    nearest = np.maximum(distances[:, 0], 1e-9)
    across = np.linalg.norm(np.cross(steps, steps[:, :1]), axis=2) / nearest[:, None]
    second = (across > 0.7 * nearest[:, None]).argmax(axis=1)  # the nearest in another row
    sizes, first_step, second_step = across[own, second], steps[:, 0], steps[own, second]
    corners = (points + second_step + sign * first_step for sign in (1, -1))
    is_node = np.any([tree.query(corner)[0] < 0.05 * nearest for corner in corners], axis=0)
    is_node &= sizes > 0.7 * nearest
    is_like = is_node[others] & (np.abs(sizes[others] - sizes[:, None]) < 0.05 * sizes[:, None])
    is_node &= is_like.sum(axis=1) >= 3
    ends = places[np.column_stack([others[:, 0], others[own, second]])]
    sides = (ends - places[:, None] + 180) % 360 - 180
    # At an edge or beside a gap, a place takes the cell of the nearest node that it touches.
    touches = is_node[others] & (distances < 1.5 * sizes[others])
    like = np.where(is_node, own, others[own, touches.argmax(axis=1)])
    return np.where(is_node[like], sizes[like], 0.0) * (is_node | touches.any(axis=1)), sides[like]


def shared_sizes(sizes: Iterable[float]) -> dict[float, float]:
    """For each spacing, one of few that serve them all, since each needs a marker of its own."""
    found, shared = {}, np.inf
    for size in sorted(set(sizes), reverse=True):
        if size < SERVES[0] * shared:
            shared = float(f"{size:.3g}")
        found[size] = shared
    return found


def area_of(source: Source) -> float:
    """Km², by the shoelace formula on an equal-area projection. Edges follow great circles."""
    corners, along = in_space(source.places), np.linspace(0, 1, 16, endpoint=False)[:, None, None]
    x, y, z = (corners[:-1] + along * np.diff(corners, axis=0)).swapaxes(0, 1).reshape(-1, 3).T
    east, north = np.unwrap(np.arctan2(y, x)), z / np.sqrt(x**2 + y**2 + z**2)
    return float(abs(east @ np.roll(north, 1) - north @ np.roll(east, 1)) / 2 * EARTH_RADIUS**2)


def fitted_size(source: Source, size: float) -> float:
    """This `size` of an area's cells, halved until it has enough of them to follow its outline."""
    area = area_of(source)
    while area < FEWEST_NODES * size**2 and size > 1:
        size /= 2
    return size


def even_spacing(source: Source, size: float) -> float:
    """A discretization (km) close to `size`, at which an area's cells add up to its own size.

    The engine shares the rate among the nodes that fall inside, so with too few of them the zone's
    middle would be too active, however they are spread.
    """
    area, errors = area_of(source), {float(source.built.area_discretization): np.inf}
    for factor in sorted(np.arange(*SERVES, 0.0025), key=lambda factor: abs(factor - 1)):
        spacing = float(f"{size * factor:.4g}")
        with contextlib.suppress(ValueError):  # no node falls inside a thin one
            nodes = len(source.built.polygon.discretize(spacing))
            errors[spacing] = abs(nodes * spacing**2 / area - 1)
            if errors[spacing] < AREA_ERROR:
                break
    return min(errors, key=errors.__getitem__)


def spread(model: Model, rows: list[Row]) -> list[Row]:
    """One region's rows, with the `cell` over which a wrapper spreads each turned source."""
    sizes = _sizes(model, rows)
    shared = shared_sizes(sizes.values())

    def with_cell(row: Row) -> Row:
        cell = shared[sizes[row.key]]
        if not row.source.is_area:
            return row._replace(cell=cell)
        return row._replace(
            cell=cell, spacing=even_spacing(row.source, cell) if row.in_reach else cell
        )

    return [with_cell(row) if row.key in sizes else row for row in rows]


def refined(model: Model, rows: list[Row]) -> list[Row]:
    """The rows, with the finer grid that stands for each turned source's cells."""
    sizes, cells = _sizes(model, rows), cells_of(model)

    def with_grid(row: Row) -> Row:
        size, source = sizes[row.key], row.source
        fine = size / max(math.ceil(size / FINE_SPACING - 0.05), 2)
        if source.is_area:
            return row._replace(
                cell=size, spacing=even_spacing(source, fine) if row.in_reach else fine
            )
        return row._replace(cell=size, offsets=_offsets(cells[row.key], fine, source.centre[1]))

    return [with_grid(row) if row.key in sizes else row for row in rows]


def _sizes(model: Model, rows: list[Row]) -> dict[Key, float]:
    cells = cells_of(model)
    step("fitting the cells to the areas")
    turned = (row.source for row in rows if row.action == TURNED and row.key in cells)
    return {
        s.key: fitted_size(s, cells[s.key].size) if s.is_area else cells[s.key].size for s in turned
    }


def _offsets(cell: Cell, fine: float, latitude: float) -> tuple[tuple[float, float], ...]:
    """Degrees east and north from a node to points that fill its cell, about `fine` km apart."""
    sides = np.array(cell.sides)
    km = EARTH_RADIUS * np.hypot(*np.radians(sides * [np.cos(np.radians(latitude)), 1]).T)
    counts = np.maximum(np.ceil(km / fine - 0.05), 1)
    first, second = ((np.arange(count) + 0.5) / count - 0.5 for count in counts)
    found = first[:, None, None] * sides[0] + second[:, None] * sides[1]
    return tuple(map(tuple, found.reshape(-1, 2).tolist()))
