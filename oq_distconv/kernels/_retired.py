"""Names that the kernels once offered. Nothing here uses them, but programs that do still run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, Index
from . import _groups, _members

#: A module's `__getattr__`.
Lookup = Callable[[str], Any]


def _offering(module: str, **names: Any) -> Lookup:
    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module '{__package__}.{module}' has no attribute {name!r}")
        return names[name]

    return look_up


def of_ring(kernel: Callable[..., Any]) -> Lookup:
    def nodes(
        repi: Array,
        event: Index,
        events: Array,
        planes: Array,
        rules: Any,
        settings: Any,
        breaks: Any,
    ) -> tuple[Index, Array]:
        """Nodes for all the records, on a flat earth. With breaks they are very fine."""
        fineness = 1e6 if len(breaks[0]) > 2 else max(settings[0] / 2, 1.0)
        planes, rules = np.ascontiguousarray(planes.swapaxes(1, 2)), _members.Rules(*rules)
        how = False, fineness, len(repi) * 2 * _groups.MOST_NODES, False, 1.0, (np.inf, np.inf)
        return kernel(repi, 0 * repi, event, events, planes, rules, *how, 0.0)

    rows = "U GAP RX RY0 ZTOR WIDTH WALL MASS AT WEIGHT".split()
    return _offering(
        "ring",
        **dict(SPREADS=(0.052, 0.2, 0.55), HANGING_WALL=0.005, BY_CHANCE=0.1, BLUR=0.9, EDGE=0.3),
        **dict(CLOSE_FINENESS=(2.0, 3.0), CLOSE=(8.0, 22.0), LEVEL=4.0, BAND=0.06),
        **{name: row for row, name in enumerate(rows)},
        **dict(
            FOOTWALL=0, BETWEEN=1, BEYOND=2, BOTH=3, nodes=nodes, View=_members.SiteAndEarthquake
        ),
        **dict.fromkeys(["Plane", "Rules", "Settings", "Breaks", "Zone", "Moments"], tuple),
    )


def of_probes(kernel: Callable[..., Any]) -> Lookup:
    def nodes(whole: Array, sides: int, settings: Any, bands: Array, in_rjb: bool) -> Any:
        return kernel(whole, sides, 1e6 if len(bands) > 2 else max(*settings[:2], 2.0))

    return _offering("probes", AT_KINK=4.0, Settings=tuple, nodes=nodes)


def _distinct(event: Index, repi: Array) -> tuple[Index, Index]:
    """The first record with each pair of an event and a distance, and every record's pair."""
    _, first, pair = np.unique([event, repi], return_index=True, return_inverse=True, axis=1)
    return np.sort(first), np.argsort(np.argsort(first))[pair.ravel()]


def _gather(starts: Index, rows: Array, chosen: Index, batch: int) -> tuple[Index, Array]:
    """The nodes' `starts` and `rows` for the first of the `chosen` records, up to about a batch."""
    own = np.append(0, np.cumsum(np.diff(starts)[chosen]))
    own = own[: np.searchsorted(own, batch) + 1]
    shift = np.repeat(starts[chosen[: len(own) - 1]] - own[:-1], np.diff(own))
    return own, rows[:, np.arange(own[-1]) + shift]


of_records = _offering("records", distinct=_distinct, gather=_gather)
