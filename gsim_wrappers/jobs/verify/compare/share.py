"""The converted sources' share of the hazard, from a run without them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from oq_distconv.arrays import Array

from ....gsims.classes.conversion import conversions
from ...read.model import DEFAULT_LABEL, Model
from ...read.sources import Key, Source
from ...write.editing import JobCopy
from .curves import Curves
from .models import Models
from .running import Runner

#: Degrees; a latitude in the other hemisphere, which leaves room for the largest source.
FAR_LATITUDE = 50.0


def of_the_others(
    runner: Runner, made: Models, near: set[Key], places: Array, total: Curves, folder: Path
) -> Curves:
    """The curves of the wrapped job, which are `total`, without its converted sources."""
    converted = [row for row in made.converted if row.key in near]
    if not converted:
        return total
    if near <= {row.key for row in converted}:
        return total.emptied()
    copy = JobCopy(made.wrapped, folder)
    banish(copy, [row.source for row in converted if row.source.planes], places)
    return runner.run("[+] without the converted sources", copy, places).curves


def of_converted(
    wrapped: Model, sites: np.ndarray, others: Curves, total: Curves, years: Sequence[float]
) -> dict[float, Array]:
    """By return period, their share of the exceedances of the wrapped job's motions."""
    served = _have_wrappers(wrapped, sites)[:, None]
    return {period: (1 - others.fraction_of(total, period)) * served for period in years}


def _have_wrappers(model: Model, sites: np.ndarray) -> np.ndarray:
    """By site, false if only the logic trees of other labels have wrappers."""
    if len(model.trees) == 1 or not conversions(model.all_gsims):
        return np.ones(len(sites), bool)
    numbers = {DEFAULT_LABEL: 0, **model.oq.site_labels}
    wrapped = [
        numbers[label]
        for label, tree in model.trees.items()
        if any(conversions(gsims) for gsims in tree.values())
    ]
    return np.isin(sites["ilabel"], wrapped)


def banish(copy: JobCopy, sources: list[Source], places: Array) -> None:
    """Move these area and point sources north or south, out of reach of `places`.

    Deleting them would break a logic tree that names them, and change how it is sampled.
    """
    lats = places[:, 1]
    target = max([-FAR_LATITUDE, 0.0, FAR_LATITUDE], key=lambda lat: np.abs(lats - lat).min())

    def moved(positions: str) -> str:
        points = np.array(positions.split(), float).reshape(-1, 2)
        points[:, 1] += target - (points[:, 1].min() + points[:, 1].max()) / 2
        return " ".join(f"{x:.5f}" for x in points.flat)

    copy.edit_sources(sources, lambda element, _: element.change("pos(?:List)?", moved))
