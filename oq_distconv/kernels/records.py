"""Finds the records that have the same nodes, and hands those out to each."""

import numpy as np

from ..arrays import Array, Index
from . import compiled


@compiled
def distinct(event: Index, repi: Array) -> tuple[Index, Index]:
    """The first record with each pair of an event and a distance, and every record's pair."""
    bits = 2 + int(np.log2(len(repi)))
    slots, words = np.full(1 << bits, -1, np.int32), repi.view(np.uint64)
    first, pair, count = np.empty(len(repi), np.intp), np.empty(len(repi), np.intp), 0
    golden = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, for Fibonacci hashing
    for i in range(len(repi)):
        slot = np.intp((words[i] + np.uint64(event[i]) * golden) * golden >> np.uint64(64 - bits))
        while slots[slot] >= 0:
            other = first[slots[slot]]
            if event[other] == event[i] and words[other] == words[i]:
                break
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], first[count], count = count, i, count + 1
        pair[i] = slots[slot]
    return first[:count], pair


@compiled
def gather(starts: Index, rows: Array, chosen: Index, batch: int) -> tuple[Index, Array]:
    """`starts` and `rows` for the first of the `chosen` records, up to about a batch of nodes."""
    own, done = np.zeros(len(chosen) + 1, np.intp), 0
    while done < len(chosen) and own[done] < batch:
        own[done + 1] = own[done] + starts[chosen[done] + 1] - starts[chosen[done]]
        done += 1
    source = np.empty(own[done], np.uint64)
    for i in range(done):
        for k in range(own[i], own[i + 1]):
            source[k] = starts[chosen[i]] + k - own[i]
    out = np.empty((len(rows), len(source)))
    for row in range(len(rows)):
        for k in range(len(source)):
            out[row, k] = rows[row, source[k]]
    return own[: done + 1], out
