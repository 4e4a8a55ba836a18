"""How a sample of ruptures shifts the motion at its anchor, and a bounded table of shifts.

A shift has the rows of a `Motion`; it adds to means and to variances. It is computed at fixed
nodes in Repi and Vs30, only where a record needs it, and interpolated. A node's value depends
on its key alone, so results do not depend on what was computed before.
"""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from oq_distconv.arrays import Array, Index, group_rows, norm
from oq_distconv.geometry import Events
from oq_distconv.propagation import Sample

from .evaluate import Columns, Motion, select
from .nodes import REPI_NODES, TOLERANCE, Spans, midway, straight

#: Nodes in Vs30 (m/s): this one, and others at this ratio.
VS30_NODE, VS30_RATIO = 760.0, 1.2

#: Basin depths hardly touch the shift, which uses the nearest power of this ratio.
BASIN_DEPTHS, BASIN_RATIO = ("z1pt0", "z1pt4", "z2pt5"), 3.0

#: Bytes that the tables of one process may hold before all are dropped.
BUDGET = 96 * 2**20


def of_sample(
    sample: Sample, values: Array, imts: Sequence[Any], inflate: bool, has_phi: bool
) -> Motion:
    """The shift, from the motions of shape (rows, K, N) at the sample's ruptures."""
    count = len(imts)
    mean, sig, tau, phi = values[: 4 * count].reshape(4, count, *values.shape[1:])
    additive = values.copy()
    additive[count : 4 * count] **= 2
    shift = sample.average(additive - additive[:, :1])
    if inflate:
        added = sample.added_variance(mean, sig)
        for m in (m for m, imt in enumerate(imts) if imt.string == "MMI"):  # not logarithmic
            added[m] = sample.variance(mean[m])
        shift[count : 2 * count] += added
        # Phi takes it too where it is a real part of sigma, which declarations do not settle.
        adds_up, filled = np.isclose(sig[:, 0], norm(tau[:, 0], phi[:, 0])), phi[:, 0] > 0
        split = adds_up | filled if has_phi else adds_up & filled
        shift[3 * count : 4 * count] += np.where(split, added, 0.0)
    return shift


def apply(shift: Motion, motion: Motion, count: int) -> None:
    """Shift the `motion` of `count` intensity measures in place."""
    sigmas = motion[count : 4 * count]
    np.square(sigmas, out=sigmas)
    motion += shift
    np.sqrt(np.maximum(sigmas, 0.0, out=sigmas), out=sigmas)


def can_tabulate(conversion: Any, events: Events, site: Columns, imts: tuple[Any, ...]) -> bool:
    """False for a model whose shifts cannot be shared between sites.

    It reads other continuous fields; or it accepts only certain values of Vs30, or applies the
    first record's Vs30 to all, which is found by trying it once.
    """
    continuous = {name for name, column in site.items() if column.dtype.kind == "f"}
    if continuous - {"vs30", *BASIN_DEPTHS}:
        return False
    name = (conversion.identity, imts)
    if "vs30" in site and name not in _takes_any_vs30:
        key = {f"event_{n}": c[:1] for n, c in vars(events).items()} | select(site, slice(1))
        nodes = np.arange(-11.0, 9.0)  # 100 to 3,300 m/s
        try:
            up, down = (
                _at_nodes(conversion, {**key, "vs30": order}, np.full(len(nodes), 20.0), imts)
                for order in (nodes, nodes[::-1])
            )
            _takes_any_vs30[name] = np.allclose(up, down[:, ::-1], atol=1e-9, equal_nan=True)
        except Exception:  # if the record itself is at fault, evaluating it will say so
            return _takes_any_vs30.setdefault(name, False)
    return _takes_any_vs30.get(name, True)


class _Table:
    """The shifts computed so far. A line holds all Repi nodes of one event and kind of site."""

    def __init__(self, rows: int) -> None:
        self.lines: dict[tuple[Any, ...], int] = {}
        self.slots = np.zeros((0, len(REPI_NODES)), np.int32)  # into values; 0 is not computed
        self.values = np.zeros((1, rows))
        self.used = 1

    def line_numbers(self, keys: list[tuple[Any, ...]]) -> Index:
        numbers = np.array([self.lines.setdefault(key, len(self.lines)) for key in keys])
        self.slots = _with_room(self.slots, len(self.lines))
        return numbers

    def add(self, cells: Index, shifts: Motion) -> None:
        self.values = _with_room(self.values, self.used + len(cells))
        self.values[self.used : self.used + len(cells)] = shifts.T
        self.slots.put(cells, self.used + np.arange(len(cells)))
        self.used += len(cells)


def _with_room(array: np.ndarray, rows: int) -> np.ndarray:
    if rows <= len(array):
        return array
    larger = np.zeros((rows + rows // 2, array.shape[1]), array.dtype)
    larger[: len(array)] = array
    return larger


_tables: dict[tuple[Any, ...], _Table] = {}
_takes_any_vs30: dict[tuple[Any, ...], bool] = {}
_lock = threading.RLock()


def table_bytes() -> int:
    """The memory that this process's tables hold."""
    return sum(table.values.nbytes + table.slots.nbytes for table in _tables.values())


def look_up(
    conversion: Any, events: Events, repi: Array, site: Columns, imts: tuple[Any, ...], rows: int
) -> tuple[Motion, Index]:
    """The shift of each record, and the records for which it cannot be trusted."""
    key, share = _key(events, site)
    keys, which = group_rows(list(key.values()))
    spans, count = Spans(repi, which), len(imts)

    def fetch(*offsets: float, some: Any = slice(None)) -> Array:
        """Shifts by (offset, span, Repi node, row), on lines that many Vs30 nodes further."""
        i = list(key).index("vs30") if any(offsets) else 0
        moved = [(*k[:i], k[i] + offset, *k[i + 1 :]) for offset in offsets for k in keys]
        lines = spans.line[some] + len(keys) * np.arange(len(offsets))[:, None]
        return _fetch(conversion, imts, rows, key, moved, lines[:, :, None], spans.nodes[some])

    if not share.any():
        [values] = fetch(0)
        return spans.interpolate(values), np.flatnonzero(~straight(values, count)[spans.of_record])
    low, high = fetch(0, 1)
    alone = straight(low, count)
    paired = alone & straight(high, count)
    with np.errstate(invalid="ignore"):
        step = high - low
    large = (np.abs(step[..., : 2 * count]) > 2 * TOLERANCE).any(axis=(-1, -2))
    if (steep := np.flatnonzero(paired & large)).size:
        # Nonlinear site response is a slope, which passes the middle; a site class is a step.
        [middle] = fetch(0.5, some=steep)
        paired[steep] = midway(low[steep], middle, high[steep], count).all(axis=-1)
    trusted = np.where(share == 0, alone[spans.of_record], paired[spans.of_record])
    return spans.interpolate(low, step, share), np.flatnonzero(~trusted)


def _fetch(
    conversion: Any,
    imts: tuple[Any, ...],
    rows: int,
    key: Columns,
    keys: list[tuple[Any, ...]],
    lines: Index,
    nodes: Index,
) -> Array:
    """The shifts at these `nodes` of `keys[lines]`, computing those that the table lacks."""
    with _lock:
        if table_bytes() > BUDGET:
            _tables.clear()
        if (name := (conversion.identity, imts)) not in _tables:
            _tables[name] = _Table(rows)
        table = _tables[name]
        cells = table.line_numbers(keys)[lines] * len(REPI_NODES) + nodes
        absent = table.slots.take(cells) == 0
        if absent.any():
            missing, first = np.unique(cells[absent], return_index=True)
            owner = np.broadcast_to(lines, cells.shape)[absent][first]
            fields = zip(key.items(), zip(*keys, strict=True), strict=True)
            columns = {name: np.array(values, c.dtype)[owner] for (name, c), values in fields}
            at = REPI_NODES[missing % len(REPI_NODES)]
            table.add(missing, _at_nodes(conversion, columns, at, imts))
        return table.values[table.slots.take(cells)]


def _key(events: Events, site: Columns) -> tuple[dict[str, Any], Array]:
    """The columns that name each record's line, and how far it lies toward the next Vs30 node."""
    # Rounding removes the noise that the engine's averaging of nodal planes leaves.
    key = {"event_" + name: np.round(column, 6) for name, column in vars(events).items()}
    key.update({n: _basin_node(c) if n in BASIN_DEPTHS else c for n, c in site.items()})
    if "vs30" not in key:
        return key, np.zeros(1)
    position = np.round(np.log(np.fmax(key["vs30"], 1.0) / VS30_NODE) / np.log(VS30_RATIO), 9)
    key["vs30"] = np.floor(position)
    return key, position - key["vs30"]


def _basin_node(depth: Array) -> Array:
    """Zero, negative and missing depths, which models take as flags, stay flags."""
    power = np.round(np.log(np.where(depth > 0, depth, 1.0)) / np.log(BASIN_RATIO))
    return np.where(depth > 0, BASIN_RATIO**power, np.nan_to_num(depth, nan=-999.0))


def _at_nodes(conversion: Any, key: dict[str, Any], repi: Array, imts: Sequence[Any]) -> Motion:
    events = Events.of(*(key.pop("event_" + name) for name in ("mag", "dip", "rake", "depth")))
    if "vs30" in key:
        key["vs30"] = VS30_NODE * VS30_RATIO ** key["vs30"]
    key.update(conversion.point_distances_at(events, repi))
    with np.errstate(all="ignore"):
        return conversion.exact(events, repi, key, imts)[0]
