"""The ruptures that stored records stand for, each with its own distance and motion."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oq_distconv.arrays import Array, Index

from ...gsims.classes.job_conversion import JobConversion
from ...gsims.motion.mixing import normals_of
from ...gsims.records.points import PASSED


class Ruptures(NamedTuple):
    """Each one's `record`, its `weight` in that, its `rrup`, and by measure its ln motion."""

    record: Index
    weight: Array
    rrup: Array
    mean: Array
    sigma: Array

    def only(self, chosen: np.ndarray) -> "Ruptures":
        return Ruptures._make(values[..., chosen] for values in self)


def passed(records: np.recarray, gsim: Any, maker: Any) -> Iterator[Ruptures]:
    """The records that no wrapper converts, which are ruptures already."""
    rows = np.arange(len(records))
    if _converts(gsim):
        rows = rows[gsim.core.selector.actions(records.view(np.ndarray)) == PASSED]
    if len(rows):
        own = records[rows]
        by_magnitude = np.split(own, np.flatnonzero(np.diff(own["mag"])) + 1)
        mean, sigma = maker.get_4MN(by_magnitude, gsim)[:2]
        yield Ruptures(rows, np.ones(len(rows)), own["rrup"], mean, sigma)


def converted(records: np.recarray, gsim: Any, maker: Any, is_fine: bool) -> Iterator[Ruptures]:
    """The others' ruptures: few for each record, or many if `is_fine`."""
    if not (_converts(gsim) and len(records)):
        return
    conversion = JobConversion(gsim, maker.imts, maker)
    for rows, batch in conversion.ruptures(records.view(np.ndarray), is_fine):
        nodes = batch.nodes
        record = np.repeat(rows, np.diff(nodes.starts))
        yield Ruptures(record, nodes.weights, nodes.ruptures.rrup, *normals_of(batch, gsim, maker))


def _converts(gsim: Any) -> bool:
    return bool(getattr(getattr(gsim, "core", None), "converts", False))
