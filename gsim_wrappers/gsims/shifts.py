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

#: Nodes in Repi: 0.2 km apart at the epicentre and 4% apart far from it.
_SCALE, _STEP = 5.0, 0.04
REPI_NODES = _SCALE * np.expm1(_STEP * np.arange(211))
_REPI_GAPS = np.diff(REPI_NODES)

#: Nodes in Vs30 (m/s): this one, and others at this ratio.
VS30_NODE, VS30_RATIO = 760.0, 1.2

#: A record gets the whole sample instead where the shift (ln units, or their square) bends
#: more than the first between Repi nodes, or changes more than the second between Vs30 nodes.
BEND_TOLERANCE, VS30_TOLERANCE = 0.01, 0.03

#: Basin depths hardly touch the shift, which uses the nearest power of this ratio.
BASIN_DEPTHS, BASIN_RATIO = ("z1pt0", "z1pt4", "z2pt5"), 3.0

#: Bytes that the tables of one process may hold before all are dropped.
BUDGET = 96 * 2**20

#: Records interpolated at a time: few enough to stay in the processor's cache.
_BLOCK = 1024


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
    node = (np.log1p(repi / _SCALE) / _STEP).astype(np.intp)
    along = (repi - REPI_NODES[node]) / _REPI_GAPS[node]

    # A span is three neighbouring Repi nodes of one line: enough to see whether it is straight.
    spans_per_line = len(REPI_NODES) // 2
    span = which * spans_per_line + node // 2
    wanted = np.zeros(len(keys) * spans_per_line, bool)
    wanted[span] = True
    span = (np.cumsum(wanted) - 1)[span]
    line, start = np.divmod(np.flatnonzero(wanted), spans_per_line)
    lines = line[None]
    if share.any():  # add the next line in Vs30
        i = list(key).index("vs30")
        lines = np.stack([line, line + len(keys)])
        keys += [(*k[:i], k[i] + 1, *k[i + 1 :]) for k in keys]
    with _lock:
        table = _table_for((conversion.identity, imts), rows)
        cells = table.line_numbers(keys)[lines, None] * len(REPI_NODES)
        cells = cells + 2 * start[:, None] + np.arange(3)  # Vs30 node, span, Repi node
        absent = table.slots.take(cells) == 0
        if absent.any():
            missing, first = np.unique(cells[absent], return_index=True)
            owner = np.broadcast_to(lines[:, :, None], cells.shape)[absent][first]
            fields = zip(key.items(), zip(*keys, strict=True), strict=True)
            columns = {name: np.array(values, c.dtype)[owner] for (name, c), values in fields}
            at = REPI_NODES[missing % len(REPI_NODES)]
            table.add(missing, _at_nodes(conversion, columns, at, imts))
        values = table.values[table.slots.take(cells)]

    with np.errstate(invalid="ignore"):
        alone, paired = _smooth(values, len(imts))
    unsure = np.flatnonzero(~np.where(share == 0, alone[span], paired[span]))
    values = np.nan_to_num(values, posinf=0.0, neginf=0.0).reshape(len(lines), -1, rows)
    return _interpolate(values, 3 * span + node % 2, along, share), unsure


def _smooth(values: Array, count: int) -> tuple[Any, Any]:
    """Whether each span can be interpolated: on its own line, and toward the next one.

    A model may jump with distance or with site class, or have no value at a node.
    """
    checked = values[..., : 2 * count]  # means and total variances
    bend = np.abs(checked[:, :, 1] - (checked[:, :, 0] + checked[:, :, 2]) / 2)
    straight: Any = (bend <= BEND_TOLERANCE).all(axis=-1) & np.isfinite(values).all(axis=(-1, -2))
    allowed = np.full(checked.shape[1:], VS30_TOLERANCE)
    allowed[..., count:] += np.abs(checked[0, ..., count:]) / 5  # a large variance can move more
    alike = (np.abs(checked[-1] - checked[0]) <= allowed).all(axis=(-1, -2))
    return straight[0], straight[0] & straight[-1] & alike


def _interpolate(values: Array, left: Index, along: Array, share: Array) -> Motion:
    """Between two Vs30 nodes by `share`, then between Repi nodes `left` and `left + 1`."""
    base, step = values[0], values[-1] - values[0]
    if len(share) == 1:
        base = base + share * step
    shift = np.empty((base.shape[1], len(left)))
    for start in range(0, len(left), _BLOCK):
        block = slice(start, start + _BLOCK)
        ends = np.stack([left[block], left[block] + 1])
        near, far = both = base.take(ends, axis=0)
        if len(share) > 1:
            both += share[block, None] * step.take(ends, axis=0)
        far -= near
        far *= along[block, None]
        far += near
        shift[:, block] = far.T
    return shift


def _table_for(name: tuple[Any, ...], rows: int) -> _Table:
    if table_bytes() > BUDGET:
        _tables.clear()
    if name not in _tables:
        _tables[name] = _Table(rows)
    return _tables[name]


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
    distances = {"repi": repi, "rhypo": norm(repi, events.depth)}
    key.update({name: distances[name] for name in conversion.point_distances})
    with np.errstate(all="ignore"):
        return conversion.exact(events, repi, key, imts)[0]
