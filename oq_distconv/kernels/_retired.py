"""Names that the kernels once offered. Nothing here uses them, but programs that do still run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, Index


def _ring_nodes(
    repi: Array, event: Index, events: Array, planes: Array, rules: Any, settings: Any, breaks: Any
) -> tuple[Index, Array]:
    """Nodes for all the records, on a flat earth. With breaks they are very fine."""
    from ..nodes import Detail
    from . import ring

    fineness = 1e6 if len(breaks[0]) > 2 else Detail(True, settings[0])._refinement
    planes, rules = np.ascontiguousarray(planes.swapaxes(1, 2)), ring._Rules(*rules)
    batch = len(repi) * 2 * ring._MOST_NODES
    return ring._nodes(repi, 0 * repi, event, events, planes, rules, False, fineness, batch)


def _probe_nodes(whole: Array, sides: int, settings: Any, bands: Array, in_rjb: bool) -> Any:
    from . import probes

    return probes._nodes(whole, sides, 1e6 if len(bands) > 2 else max(*settings[:2], 2.0))


def _distinct(event: Index, repi: Array) -> tuple[Index, Index]:
    """The first record with each pair of an event and a distance, and every record's pair."""
    _, first, pair = np.unique([event, repi], return_index=True, return_inverse=True, axis=1)
    return np.sort(first), np.argsort(np.argsort(first))[pair.ravel()]


def _gather(starts: Index, rows: Array, chosen: Index, batch: int) -> tuple[Index, Array]:
    """`starts` and `rows` for the first of the `chosen` records, up to about a batch of nodes."""
    own = np.append(0, np.cumsum(np.diff(starts)[chosen]))
    own = own[: np.searchsorted(own, batch) + 1]
    shift = np.repeat(starts[chosen[: len(own) - 1]] - own[:-1], np.diff(own))
    return own, rows[:, np.arange(own[-1]) + shift]


_MEMBER_ROWS = "U GAP RX RY0 ZTOR WIDTH WALL MASS AT WEIGHT".split()

_NAMES: dict[str, dict[str, Any]] = {
    "ring": {
        **dict(SPREADS=(0.052, 0.2, 0.55), HANGING_WALL=0.005, BY_CHANCE=0.1, BLUR=0.9, EDGE=0.3),
        **dict(CLOSE_FINENESS=(2.0, 3.0), CLOSE=(8.0, 22.0), LEVEL=4.0, BAND=0.06),
        **{name: row for row, name in enumerate(_MEMBER_ROWS)},
        **dict(FOOTWALL=0, BETWEEN=1, BEYOND=2, BOTH=3, nodes=_ring_nodes),
        **dict.fromkeys(["Plane", "Rules", "Settings", "Breaks", "Zone", "Moments"], tuple),
    },
    "probes": dict(AT_KINK=4.0, Settings=tuple, nodes=_probe_nodes),
    "records": dict(distinct=_distinct, gather=_gather),
}


def names_of(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for one of the kernels' modules."""

    def retired(name: str) -> Any:
        try:
            return _NAMES[module.rpartition(".")[2]][name]
        except KeyError:
            raise AttributeError(f"module {module!r} has no attribute {name!r}") from None

    return retired
