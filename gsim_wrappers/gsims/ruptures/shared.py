"""The ruptures for some records. A region's branches see the same records, so they share them."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from oq_distconv.converters import Converter
from oq_distconv.nodes import Detail, Nodes

from ..model.trial import identity
from ..records import elevation
from ..records.points import TURNED, Located, RecordSelector

#: Bytes that one process keeps for the branches that follow.
BUDGET = 24 * 2**20

#: Lists that it keeps. A trial of thinning has a dozen, which the next branch's trial uses too.
KEPT = 32

Key = tuple[bytes, Detail, int, tuple[Any, ...], bytes]


class Found(NamedTuple):
    """Warnings, and nodes for one run of records after another."""

    notes: list[str]
    batches: Iterable[Nodes]


_recent: dict[Key, tuple[Found, int]] = {}
_lock = threading.Lock()

#: One of each set of equal converters does the work, so that they build their curves once.
_converters: WeakValueDictionary[bytes, Converter] = WeakValueDictionary()


class Ruptures:
    """A converter, applied to the records that a wrapper has chosen."""

    def __init__(self, converter: Converter, selector: RecordSelector) -> None:
        self.converter, self.selector = converter, selector
        self.identity = identity((converter, selector))

    def of(
        self, ctx: np.ndarray, action: int, detail: Detail, is_real: bool = True, **changes: Any
    ) -> Found:
        """The ruptures of records that share an action, with `changes` to the converter's fields.

        Only real records have notes.
        """
        if self.converter._follows_the_earth:
            detail = detail._replace(sided=True)  # it has both sides for every model
        settings = is_real, *changes.items()
        key = self.identity, detail, action, settings, self.selector.inputs(ctx, action)
        if known := _recent.get(key):
            return known[0]
        events, repi = self.selector.locate(ctx, action)
        converter: Any = _converters.setdefault(self.identity, self.converter)
        site_depth, notes = elevation.site_depths(ctx, converter)
        notes = self._notes(ctx, action, Located(events, repi), notes) if is_real else []
        if self.selector.markers and action >= TURNED:
            converter = replace(converter, shape=self.selector.markers.shapes[action - TURNED])
        if changes:
            converter = replace(converter, **changes)
        batches = converter._nodes_on_earth(events, repi, site_depth, detail)
        return Found(notes, _keeping(key, notes, batches))

    def notes(self, ctx: np.ndarray, action: int) -> list[str]:
        """The warnings about records whose own ruptures are not needed."""
        located = self.selector.locate(ctx, action)
        return self._notes(ctx, action, located, elevation.site_depths(ctx, self.converter)[1])

    def _notes(self, ctx: np.ndarray, action: int, located: Located, more: list[str]) -> list[str]:
        notes = self.converter.notes(*located) + more
        if self.selector.markers and action >= TURNED:
            notes += self.selector.markers.doubts(ctx, action - TURNED)
        return notes


def _keeping(key: Key, notes: list[str], batches: Iterable[Nodes]) -> Iterator[Nodes]:
    """Yield the batches, and keep them for other branches if they fit; the oldest make room."""
    kept: list[Nodes] = []
    size = len(key[-1])
    for nodes in batches:
        size += nodes.nbytes
        kept = [*kept, nodes] if size <= BUDGET else []
        yield nodes
    if size <= BUDGET:
        with _lock:
            _recent[key] = Found(notes, kept), size
            while len(_recent) > KEPT or kept_bytes() > BUDGET:
                del _recent[next(iter(_recent))]


def kept_bytes() -> int:
    """The memory that this process's ruptures hold."""
    return sum(size for _, size in _recent.values())
