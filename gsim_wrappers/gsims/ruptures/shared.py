"""The ruptures for some records. A region's branches see the same records, so they share them."""

import hashlib
import pickle
import threading
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from oq_distconv.converters import Converter, Ensemble
from oq_distconv.nodes import Detail, Nodes

from ..records.points import TURNED, Choice

#: Bytes that one process keeps for the branches that follow.
BUDGET = 24 * 2**20

#: Lists that it keeps; it takes a few to serve branches that differ in their `Detail`.
KEPT = 16

Key = tuple[bytes, Detail, int, bytes]


class Found(NamedTuple):
    """Warnings, and nodes for one run of records after another."""

    notes: list[str]
    batches: Iterable[Nodes]


_recent: dict[Key, tuple[Found, int]] = {}
_lock = threading.Lock()

#: One of each set of equal converters does the work, so that it can keep what their nodes share.
_converters: WeakValueDictionary[bytes, Converter] = WeakValueDictionary()


def identity(settings: object) -> bytes:
    """Equal only for equal settings, such as the copies in different branches and tasks."""
    try:
        return hashlib.sha256(pickle.dumps(settings)).digest()
    except (pickle.PicklingError, AttributeError, TypeError):
        return uuid.uuid4().bytes


class Ruptures:
    """A converter, applied to the records that a wrapper has chosen."""

    def __init__(self, converter: Converter, choice: Choice) -> None:
        self.converter, self.choice = converter, choice
        self.identity = identity((converter, choice))

    def of(self, ctx: np.ndarray, fate: int, detail: Detail) -> Found:
        """For records that share a fate."""
        key = (self.identity, detail, fate, self.choice.inputs(ctx, fate))
        if known := _recent.get(key):
            return known[0]
        events, repi = self.choice.locate(ctx, fate)
        converter = _converters.setdefault(self.identity, self.converter)
        notes = converter.notes(events, repi)
        if self.choice.markers and fate >= TURNED:
            notes += self.choice.markers.doubts(ctx, fate - TURNED)
            assert isinstance(converter, Ensemble)
            converter = replace(converter, shape=self.choice.markers.shapes[fate - TURNED])
        return Found(notes, _keeping(key, notes, converter.nodes(events, repi, detail)))


def _keeping(key: Key, notes: list[str], batches: Iterable[Nodes]) -> Iterator[Nodes]:
    """The batches, which are kept if they fit; the oldest make room."""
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
