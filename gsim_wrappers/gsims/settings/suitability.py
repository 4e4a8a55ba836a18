"""What a job asks for that its wrappers cannot give. The run, `check` and `adopt` all ask here.

`oq` holds the job's parameters. Where Python code made the `ContextMaker`, it has only some.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from openquake.hazardlib.gsim.mgmpe.avg_gmpe import AvgGMPE
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from oq_distconv import hazard

from ..engine.job import FIELD_MODES
from ..model import nested
from ..model.evaluate import Gsim

#: Per year, and in sigmas. For rarer motions or a lower truncation_level one normal distribution
#: no longer stands for all the ruptures.
RAREST_RATE, LEAST_TRUNCATION = 1e-4, 3.0

#: Below this many sigmas the scatter no longer blurs the differences between ruptures.
SHARP_TRUNCATION = 1.0

#: The other uses of the engine's `set_poes`, which allows one at a time, and the ways round.
RIVALS = {
    "weights_signs": "give its Lower, central and Upper models a branch each",
    "mixture_model": "give each of its sigma factors a branch, with ModifiableGMPE inside ours",
}

#: Fields that change with the strike, and that no wrapper converts.
STRIKE_FIELDS = frozenset({"strike", "azimuth", "azimuthcp", "rcdpp", "clon", "clat", "in_cshm"})

#: What a wrapper gets wrong in each output that needs real ruptures.
_DISAGGREGATION, _FIELDS, _KERNEL = (
    "the disaggregation",
    "ground-motion fields",
    "kernel amplification",
)
_FAULTS = {
    _DISAGGREGATION: "disaggregation bins hold the distance to the point, or to the rupture at its "
    "marker strike, and the epsilon of one normal distribution for all the strikes",
    _FIELDS: "the spread over strikes is drawn anew at each site, so ground-motion fields lack a "
    "rupture's footprint",
    _KERNEL: "kernel amplification picks its function by the distance to the point, or to the "
    "rupture at its marker strike",
}
_POST_PROCESSING = (
    "conditional spectra and MRD need each rupture's own mean and sigma at every period, as {} "
    "does, but a wrapper gives one normal distribution for all the strikes, which can put them 10% "
    "or more off"
)

#: The engine's post-processors that read nothing from the ruptures.
_HARMLESS = ("dummy", "debug", "plots", "aelo_plots")

AVERAGED_PROBABILITIES = (
    "AvgPoeGMPE has a meaning only in classical hazard curves. Elsewhere, as in {}, the engine "
    "gives it a median of 1 g; use AvgGMPE, or give each model a branch of its own"
)


def _mode(oq: Any) -> str:
    return getattr(oq, "calculation_mode", "")


def makes_fields(oq: Any) -> bool:
    return _mode(oq).startswith(FIELD_MODES)


def outputs_of_ruptures(oq: Any) -> list[str]:
    """The job's outputs that the engine does not read off classical curves."""
    found = []
    if _mode(oq) == "disaggregation":
        found.append(_DISAGGREGATION)
    if makes_fields(oq):
        found.append(_FIELDS)
    elif "amplification" in oq.inputs and oq.amplification_method == "kernel":
        found.append(_KERNEL)
    if (name := getattr(oq, "postproc_func", "")) and not name.startswith(_HARMLESS):
        found.append(f"the results of {name}")
    return found


def rarest_rate(oq: Any) -> float | None:
    """Per year, among the job's `poes`."""
    poes = [*np.ravel(getattr(oq, "poes", ())), *np.ravel(getattr(oq, "poes_disagg", ()))]
    time = getattr(oq, "investigation_time", None)
    return float(hazard.annual_rates(poes, time).min()) if poes and time else None


def very_rare_rate(oq: Any) -> float | None:
    """The same, if it is below `RAREST_RATE` by more than a probability's rounding."""
    rate = rarest_rate(oq)
    return rate if rate and rate < 0.95 * RAREST_RATE else None


def truncates_early(oq: Any, below: float = LEAST_TRUNCATION) -> bool:
    level = getattr(oq, "truncation_level", None)
    return level is not None and level < below and not makes_fields(oq)


def beyond_any_wrapper(oq: Any) -> Iterator[str]:
    """Why the job's curves need the engine's own ruptures."""
    if truncates_early(oq, SHARP_TRUNCATION) and (rate := very_rare_rate(oq)):
        yield (
            f"under truncation_level = {round(oq.truncation_level, 6):g} the motion of {rate:.2g} "
            "a year is that of the very strongest ruptures, where a wrapper can be 6% off"
        )


def beyond_one_normal(oq: Any, converter: Any) -> Iterator[str]:
    """Why the job's curves need the mixture of this ensemble's ruptures."""
    if truncates_early(oq):
        yield (
            f"truncation_level = {round(oq.truncation_level, 6):g} cuts off the spread over "
            "strikes with the model's own, which can halve rare motions"
        )
    if rate := very_rare_rate(oq):
        yield (
            f"poes ask for a rate of {rate:.2g} a year, but below {RAREST_RATE:g} one normal "
            "distribution no longer stands for all the ruptures"
        )
    if converter.hypocentre != "centre" or converter.scaling_sigma:
        yield "random hypocentres or sizes have a tail that one normal distribution misses"


def strike_fields(gsim: Gsim) -> list[str]:
    """Those of `STRIKE_FIELDS` that the engine's own models in this branch declare."""
    innermost = (model for model in nested.walk(gsim) if len(list(nested.walk(model))) == 1)
    return sorted(STRIKE_FIELDS & {name for model in innermost for name in model.requires()})


def _splitting_setting(oq: Any) -> str:
    """The setting for which the engine puts a ModifiableGMPE around a model of total sigma only."""
    return next((name for name in ("with_betw_ratio", "impact") if getattr(oq, name, None)), "")


def _is_split(gsim: Gsim, oq: Any) -> bool:
    return len(gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES) == 1 and bool(_splitting_setting(oq))


def obstacle_to_mixture(gsim: Gsim, oq: Any) -> str:
    """What would keep the engine from seeing a mixture around this model, if anything."""
    if _is_split(gsim, oq):
        return _splitting_setting(oq)
    return next((n for model in nested.walk(gsim) for n in RIVALS if hasattr(model, n)), "")


def hidden_by(outer: Gsim, oq: Any) -> str:
    """The error for a mixture inside another model."""
    if (name := _splitting_setting(oq)) and "add_between_within_stds" in getattr(
        outer, "params", ()
    ):
        return _split(name)
    return (
        f'{type(outer).__name__} would hide fit = "mixture" from the engine; put it inside '
        'RuptureEnsembleGMPE, or use fit = "hazard"'
    )


def _split(setting: str) -> str:
    return (
        f"for {setting} the engine puts a model of its own around one that has only a total sigma, "
        f"which hides the mixture; remove {setting}, which classical curves do not need, or use "
        "the model that `oq-distconv explicit` writes"
    )


def refusals_of_average(gsim: Gsim, oq: Any) -> Iterator[str]:
    """Why a branch that averages models would crash in this job, or give nonsense."""
    if any(isinstance(model, AvgPoeGMPE) for model in nested.walk(gsim)):
        for output in outputs_of_ruptures(oq)[:1]:
            yield AVERAGED_PROBABILITIES.format(output)
    averages = isinstance(gsim, AvgGMPE | AvgPoeGMPE) or hasattr(gsim, "weights")
    if averages and getattr(oq, "horiz_comp_to_geom_mean", False) and not makes_fields(oq):
        yield (
            "the engine cannot apply horiz_comp_to_geom_mean to the members of AvgGMPE or "
            "AvgPoeGMPE in hazard curves, wrapped or not; give each model a branch of its own"
        )


def refusals(gsim: Gsim, oq: Any) -> Iterator[str]:
    """The same for any branch."""
    yield from refusals_of_average(gsim, oq)
    cores = (getattr(model, "core", None) for model in nested.walk(gsim))
    if any(getattr(core, "fit", "") == "mixture" for core in cores) and _is_split(gsim, oq):
        yield _split(_splitting_setting(oq))


def averaging(oq: Any) -> str:
    """A remark for a job that lets the engine average its distant sources; else nothing."""
    if not _mode(oq) or makes_fields(oq):
        return ""
    farthest = max(km for pairs in oq.maximum_distance.values() for _, km in pairs)
    if min(oq.pointsource_distance.values()) >= farthest:
        return ""
    cells = ", and ps_grid_spacing merges neighbouring sources" if oq.ps_grid_spacing else ""
    return (
        f"beyond pointsource_distance the engine averages a source's mechanisms and depths{cells}, "
        "as it does without wrappers. `oq-distconv compare` measures how far that is from explicit "
        "ruptures; a pointsource_distance beyond maximum_distance removes it"
    )


def cautions(core: Any, oq: Any) -> Iterator[str]:
    """Where a distance wrapper's results can be over 2% from those of explicit strikes."""
    explicit = "`oq-distconv explicit` writes the model"
    if not _mode(oq).startswith("scenario"):  # whose one rupture is the user's own
        for output in outputs_of_ruptures(oq):
            fault = _FAULTS.get(output) or _POST_PROCESSING.format(oq.postproc_func)
            yield f"{fault}; {explicit} that gives the right ones"
    if fields := strike_fields(core.gmpe):
        yield (
            f"a wrapped model reads {' and '.join(fields)}, which keeps the value of the source's "
            f"own strike; {explicit} that has every strike"
        )
    yield from (f"{reason}; {explicit} that has them" for reason in beyond_any_wrapper(oq))
    if core.fits_ensemble and _mode(oq) and not makes_fields(oq):
        remedy = (
            'use fit = "mixture", as `oq-distconv adopt --fit mixture` does, or the model that '
            "`oq-distconv explicit` writes"
        )
        if obstacle_to_mixture(core.gmpe, oq):
            remedy = f"{explicit} that has them all"
        yield from (f"{reason}; {remedy}" for reason in beyond_one_normal(oq, core.converter))
