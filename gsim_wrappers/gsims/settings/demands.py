"""What a job asks of its branches: plain facts, which the wrappers and the table of risks read.

`oq` holds the job's parameters. Where Python code made the `ContextMaker`, it has only some.
"""

from typing import Any

import numpy as np

from oq_distconv import hazard

from ..engine.job import FIELD_MODES
from ..model import nested
from ..model.evaluate import Gsim

#: Per year, and in sigmas. Rarer motions, or those under a lower truncation_level, come from a few
#: of an earthquake's strikes.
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

#: The outputs that need real ruptures, besides those of a post-processor.
DISAGGREGATION, FIELDS, KERNEL = (
    "the disaggregation",
    "ground-motion fields",
    "kernel amplification",
)

#: The engine's post-processors that read nothing from the ruptures.
_HARMLESS = ("dummy", "debug", "plots", "aelo_plots")


def _mode(oq: Any) -> str:
    return getattr(oq, "calculation_mode", "")


def is_scenario(oq: Any) -> bool:
    return _mode(oq).startswith("scenario")


def makes_fields(oq: Any) -> bool:
    return _mode(oq).startswith(FIELD_MODES)


def wants_curves(oq: Any) -> bool:
    """Whether the job integrates over the GMM's distribution, so that its tail matters."""
    return _mode(oq).startswith(("classical", "preclassical", "disaggregation"))


def outputs_of_ruptures(oq: Any) -> list[str]:
    """The job's outputs that the engine does not read off classical curves."""
    found = []
    if _mode(oq) == "disaggregation":
        found.append(DISAGGREGATION)
    if makes_fields(oq):
        found.append(FIELDS)
    elif "amplification" in oq.inputs and oq.amplification_method == "kernel":
        found.append(KERNEL)
    if (name := getattr(oq, "postproc_func", "")) and not name.startswith(_HARMLESS):
        found.append(f"the results of {name}")
    return found


def wants_only_curves(oq: Any) -> bool:
    """Whether this is a job all of whose outputs are read off classical curves."""
    return wants_curves(oq) and not outputs_of_ruptures(oq)


def very_rare_rate(oq: Any) -> float | None:
    """The lowest annual rate among the job's `poes`, if it is clearly below `RAREST_RATE`."""
    poes = [*np.ravel(getattr(oq, "poes", ())), *np.ravel(getattr(oq, "poes_disagg", ()))]
    time = getattr(oq, "investigation_time", None)
    rate = float(hazard.annual_rates(poes, time).min()) if poes and time else np.inf
    return rate if 0 < rate < 0.95 * RAREST_RATE else None


def truncation_level(oq: Any) -> float:
    """The lowest of the job's levels, in sigmas. From engine 3.26, fields can have two."""
    names = "truncation_level", "truncation_level_between", "truncation_level_within"
    levels = (getattr(oq, name, None) for name in names)
    return min((level for level in levels if level is not None), default=np.inf)


def truncates_early(oq: Any, below: float = LEAST_TRUNCATION) -> bool:
    """Whether the job's hazard curves are cut off below this many sigmas."""
    return truncation_level(oq) < below and not makes_fields(oq)


def strike_fields(gsim: Gsim) -> list[str]:
    """The `STRIKE_FIELDS` that the engine's own models in this branch declare."""
    innermost = (model for model in nested.walk(gsim) if len(list(nested.walk(model))) == 1)
    return sorted(STRIKE_FIELDS & {name for model in innermost for name in model.requires()})


def splitting_setting(oq: Any) -> str:
    """The setting for which the engine puts a ModifiableGMPE around a model of total sigma only."""
    return next((name for name in ("with_betw_ratio", "impact") if getattr(oq, name, None)), "")


def is_split(gsim: Gsim, oq: Any) -> bool:
    """Whether the engine puts that ModifiableGMPE around this model."""
    return len(gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES) == 1 and bool(splitting_setting(oq))


def obstacle_to_mixture(gsim: Gsim, oq: Any) -> str:
    """What would keep the engine from seeing a mixture around this model, if anything."""
    if is_split(gsim, oq):
        return splitting_setting(oq)
    return next((n for model in nested.walk(gsim) for n in RIVALS if hasattr(model, n)), "")
