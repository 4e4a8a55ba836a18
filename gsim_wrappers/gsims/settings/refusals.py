"""Branches that a job cannot use at all: the engine would crash on them, or give nonsense.

A wrapper refuses these as it is built, with or without a job. The table of risks lists each one.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from openquake.hazardlib.gsim.mgmpe.avg_gmpe import AvgGMPE
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from ..model import nested
from ..model.evaluate import Gsim
from . import demands


class Refusal(NamedTuple):
    """One reason to refuse a branch. Its `problem` gives the words, or nothing if all is well."""

    problem: Callable[[Gsim, Any], str]
    remedy: str


def median_of_probabilities(where: str) -> str:
    return (
        f"AvgPoeGMPE has a meaning only in classical hazard curves. Elsewhere, as in {where}, the "
        "engine gives it a median of 1 g"
    )


def _averaged_probabilities(gsim: Gsim, oq: Any) -> str:
    if not any(isinstance(model, AvgPoeGMPE) for model in nested.walk(gsim)):
        return ""
    return next(map(median_of_probabilities, demands.outputs_of_ruptures(oq)), "")


def _averaged_component(gsim: Gsim, oq: Any) -> str:
    averages = isinstance(gsim, AvgGMPE | AvgPoeGMPE) or hasattr(gsim, "weights")
    if averages and getattr(oq, "horiz_comp_to_geom_mean", False) and not demands.makes_fields(oq):
        return (
            "the engine cannot apply horiz_comp_to_geom_mean to the members of AvgGMPE or "
            "AvgPoeGMPE in hazard curves, wrapped or not"
        )
    return ""


def _split_sigma(oq: Any) -> str:
    return (
        f"for {demands.splitting_setting(oq)} the engine puts a model of its own around one that "
        "has only a total sigma, which hides the mixture"
    )


def _hidden_mixture(gsim: Gsim, oq: Any) -> str:
    cores = (getattr(model, "core", None) for model in nested.walk(gsim))
    mixes = any(getattr(core, "fit", "") == "mixture" for core in cores)
    return _split_sigma(oq) if mixes and demands.is_split(gsim, oq) else ""


AVERAGED_PROBABILITIES = Refusal(
    _averaged_probabilities, "use AvgGMPE, or give each model a branch of its own"
)
AVERAGED_COMPONENT = Refusal(_averaged_component, "give each model a branch of its own")
HIDDEN_MIXTURE = Refusal(
    _hidden_mixture,
    "use `oq-distconv explicit`, or remove that setting, which classical curves do not need",
)


def _reasons(gsim: Gsim, oq: Any, *refusals: Refusal) -> Iterator[str]:
    for problem, remedy in refusals:
        if text := problem(gsim, oq):
            yield f"{text}; {remedy}"


def of_average(gsim: Gsim, oq: Any) -> Iterator[str]:
    """Why this job cannot use a branch that averages models, and the remedy."""
    return _reasons(gsim, oq, AVERAGED_PROBABILITIES, AVERAGED_COMPONENT)


def of_branch(gsim: Gsim, oq: Any) -> Iterator[str]:
    """Why this job cannot use a branch, and the remedy."""
    return _reasons(gsim, oq, AVERAGED_PROBABILITIES, AVERAGED_COMPONENT, HIDDEN_MIXTURE)


def hidden_by(outer: Gsim, oq: Any) -> str:
    """The error for a mixture inside another model."""
    if demands.splitting_setting(oq) and "add_between_within_stds" in getattr(outer, "params", ()):
        return f"{_split_sigma(oq)}; {HIDDEN_MIXTURE.remedy}"
    return (
        f'{type(outer).__name__} would hide fit = "mixture" from the engine; put it inside '
        'RuptureEnsembleGMPE, or use fit = "hazard"'
    )
