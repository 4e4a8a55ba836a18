"""Records placed on the lattice of Repi. A region's branches see the same ones, and share this."""

import threading
import weakref
from typing import Any, NamedTuple

import numpy as np

from oq_distconv.arrays import floats

from ..records.kinds import Kinds, kinds_of
from ..records.lattice import Lattice
from ..records.limits import with_true_repi
from ..records.points import TURNED
from .shared import Ruptures


class Placed(NamedTuple):
    kinds: Kinds
    lattice: Lattice
    notes: list[str]


class _Latest(threading.local):
    def __init__(self) -> None:
        self.ctx: Any = lambda: None
        self.placed: dict[tuple[Any, ...], Placed] = {}


_latest = _Latest()


def placed_on_lattice(
    ruptures: Ruptures, records: np.ndarray, action: int, floor: float, ctx: object
) -> Placed:
    """The lattice for the `records` of the engine's `ctx` that have one magnitude and `action`.

    `floor` is the job's minimum_distance.
    """
    if _latest.ctx() is not ctx:
        _latest.ctx, _latest.placed = weakref.ref(ctx), {}
    # Branches differ in how many records they leave at a table model's edge, the farthest ones.
    key = ruptures.identity, action, float(records["mag"][0]), len(records)
    if key not in _latest.placed:
        kinds = kinds_of(records, action >= TURNED)
        notes = ruptures.notes(with_true_repi(records, floor), action)
        _latest.placed[key] = Placed(kinds, Lattice(kinds.kind, floats(records["repi"])), notes)
    return _latest.placed[key]
