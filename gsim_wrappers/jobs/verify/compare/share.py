"""The converted sources' share of the hazard, from a run without them."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from oq_distconv.arrays import Array

from ....gsims.classes.conversion import conversions
from ...read.model import ANY_REGION, DEFAULT_LABEL, Model
from ...read.sources import Key, Source
from ...write import maximum_distance
from ...write.gmm_tree import unwrap, wrap
from ...write.job_copy import JobCopy
from .curves import Curves
from .models import Models
from .site_curves import Runner

#: Degrees; a rake that no author writes.
SILENT_RAKE = 123.456789

#: The module of `SilencingGMPE`. Only the run imports it, as that registers the class.
_SILENCER = f"{__package__}.silencer"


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
    silence(copy, [row.source for row in converted if row.source.planes])
    runner.scratch.env["OQ_IMPORT_PATH"] = f"{_SILENCER}:{os.environ.get('OQ_IMPORT_PATH', '')}"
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


def silence(copy: JobCopy, sources: list[Source]) -> None:
    """Give these area and point sources a rake for which every branch is silent.

    No source logic tree can set a rake. Deleting the sources would break one that names them, and
    change how it is sampled.
    """
    copy.edit_sources(sources, lambda element, _: element.set_rake(SILENT_RAKE))
    maximum_distance.withdraw(copy)
    unwrap(copy)
    regions = copy.model.gsims.keys() & {ANY_REGION, *(source.region for source in sources)}
    wrap(copy, "SilencingGMPE", dict.fromkeys(regions, {"rake": SILENT_RAKE}))
    keys = {source.key for source in sources}
    if copy.model.oq.ps_grid_spacing and any(
        s.planes and s.key not in keys for s in copy.model.sources
    ):
        copy.set("ps_grid_spacing", 0)  # or a cell would average their rakes with the others'
