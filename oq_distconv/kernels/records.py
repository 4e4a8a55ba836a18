"""Builds the records that a model is given, in one pass instead of one for each field."""

import numpy as np

from ..arrays import Index
from . import inner


@inner
def expand(records: np.ndarray, counts: Index, columns: np.ndarray, out: np.ndarray) -> None:
    """Repeat each record `counts` times in `out`, with `columns` in place of its first words.

    Records are rows of 8-byte words, and `columns` has a row of them for each such field.
    """
    n, replaced = 0, len(columns)
    for i in range(len(records)):
        for _ in range(counts[i]):
            for word in range(replaced):
                out[n, word] = columns[word, n]
            for word in range(replaced, records.shape[1]):
                out[n, word] = records[i, word]
            n += 1
