"""A job cut down to the classical run whose records are disaggregated, and what it asks for."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib import cross_correlation
from openquake.hazardlib.imt import from_string

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ...gsims.classes.conversion import has_conversion
from ...gsims.settings.demands import RIVALS
from ..read import engine
from ..read.model import Model
from ..verify.compare import classical_job
from ..verify.compare.curves import Levels
from ..verify.compare.sites import JobSites
from ..write.job_copy import JobCopy

USE_THE_ENGINE = (
    "run the engine's own disaggregation on the explicit copy, which `oq-distconv explicit "
    "--reorient --strikes auto` writes"
)


def refuse_unsuitable(model: Model) -> None:
    """Stop for a job whose hazard is no sum of each rupture's rate of exceedance."""
    mode = model.oq.calculation_mode
    if mode not in ("classical", "disaggregation") or not model.sources:
        raise InputError(
            f"disagg needs a classical or disaggregation job, and {model.job.name} is {mode}; "
            "change its calculation_mode"
        )
    for obstacle in _obstacles(model):
        raise InputError(f"disagg cannot follow {obstacle}; {USE_THE_ENGINE}")


def _obstacles(model: Model) -> Iterator[str]:
    if "amplification" in model.oq.inputs:
        yield "site amplification"
    if len(model.trees) > 1:
        yield "site_labels"
    for source in model.sources:
        if source.group.cluster:
            yield f"the cluster group of {source.id}"
        if source.group.is_dependent:
            yield f"the mutually exclusive sources or ruptures of the group of {source.id}"
    for gsim in model.used_gsims:
        members(gsim)  # which refuses one that hides its ruptures
        for name in (name for name in RIVALS if name in vars(gsim)):
            yield f"a branch with {name}"


def members(gsim: Any) -> list[tuple[Any, float]]:
    """The models whose probabilities a branch sums, with their weights."""
    if hasattr(gsim, "weights"):  # by which the engine knows such a branch
        pairs = zip(gsim.gsims, gsim.weights, strict=True)
        return [(each, weight * part) for model, weight in pairs for each, part in members(model)]
    core = getattr(gsim, "core", None)
    if has_conversion(gsim) and not getattr(core, "is_ensemble", False):
        raise InputError(
            f"disagg needs the ruptures of RuptureEnsembleGMPE, outermost in its branch, and "
            f"{type(gsim).__name__} gives none; use the job without it, or {USE_THE_ENGINE}"
        )
    return [(gsim, 1.0)]


def places_of(model: Model, sites: JobSites, wanted: Array | None) -> Array:
    """Rows of (lon, lat, depth): those `wanted`, or else the job's own few."""
    if wanted is not None:
        return sites.asked(wanted)
    sites.require()
    if len(sites.places) > (most := model.oq.max_sites_disagg):
        raise InputError(
            f"the job has {len(sites.places)} sites, and its max_sites_disagg is {most}; choose "
            'some with --sites "lon lat, lon lat"'
        )
    return sites.places


def rates_of(model: Model, return_periods: Sequence[float] | None) -> Array | None:
    """The annual rates that are asked for; None if iml_disagg gives motions instead."""
    oq = model.oq
    if return_periods is None and oq.iml_disagg:
        return None
    if return_periods is None and (poes := oq.poes_disagg or oq.poes):
        return -np.log1p(-np.array(poes, float)) / oq.investigation_time
    return 1 / np.array(return_periods or classical_job.RETURN_PERIODS, float)


def levels_of(model: Model) -> Levels:
    """The job's own, between which the engine would read a motion; or fine ones if it has none."""
    own = classical_job.own_levels(model)
    has_curves = own and all(len(levels) > 1 for levels in own.values())
    return own if has_curves else classical_job.finer_levels(model, own)


def correlations(model: Model, measures: Sequence[str], given: str) -> tuple[int, Array]:
    """The index of the `given` measure, and its correlation with each; NaN outside a spectrum."""
    imts = [from_string(name) for name in measures]
    spectral = [imt for imt in imts if imt.string == "PGA" or imt.string.startswith("SA(")]
    with engine.reading(f"--spectrum {given}"):
        reference = from_string(given.upper())
    if reference not in spectral:
        names = ", ".join(imt.string for imt in spectral) or "none"
        raise InputError(
            f"--spectrum {given} is not among the job's spectral measures ({names}); choose one, "
            "or add it to the job"
        )
    kind = getattr(
        cross_correlation, model.oq.cross_correlation, cross_correlation.BakerJayaram2008
    )
    rho = [kind().get_correlation(reference, imt) if imt in spectral else np.nan for imt in imts]
    return imts.index(reference), np.array(rho, float)


def write(model: Model, sites: JobSites, places: Array, levels: Levels, folder: Path) -> Path:
    """A classical job at these `places`, which keeps its records and merges no sources."""
    copy = JobCopy(model, folder)
    for key in classical_job.left_out(model):
        copy.set(key, None)
    settings: dict[str, object] = {
        "description": "oq-distconv disagg",
        "calculation_mode": "classical",
        "intensity_measure_types_and_levels": levels,
        "max_sites_disagg": max(len(places), model.oq.max_sites_disagg),
        **sites.settings(places, copy.job.parent),
    }
    if model.oq.ps_grid_spacing:
        settings["ps_grid_spacing"] = 0
    if engine.strict(model.oq) is not None:
        settings["strict"] = "false"
    for key, value in settings.items():
        copy.set(key, value)
    return copy.job
