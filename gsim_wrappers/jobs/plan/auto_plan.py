"""What `--auto` chooses: the command and flags that write the most faithful copy of a job."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ...gsims.engine import proof
from ...gsims.settings import suitability
from ..read.model import Model
from ..read.sources import grouped
from . import auto_strikes, cautions, decisions, wording
from .auto_strikes import Longest
from .explicit_plan import for_explicit
from .history import as_written
from .request import LAYER_OPTIONS, as_flags, build_converter, flag, layer_options
from .rows import Plan, Row, by_region

#: With no more sites than this, a run's time is not in its ground-motion models.
FEW_SITES = 20

#: One normal distribution holds to 2% for ruptures that reach no further than this (km), and for
#: motions that this share of the earthquakes exceed. `benchmarks/invariant.py` would show it wrong.
SHORT_REACH, LEAST_SHARE = 10.0, 0.002

#: The flags that `explicit` shares with `adopt`. Any other asks for a wrapper.
_EXPLICIT_FLAGS = {"reorient", "scaling", *LAYER_OPTIONS}


class Choice(NamedTuple):
    """`adopt` or `explicit`, its keyword arguments, and a line on each decision."""

    command: str
    options: dict[str, Any]
    reasons: list[str]

    @property
    def words(self) -> list[str]:
        return [self.command, *as_flags(self.options)]


def choose(model: Model, given: Mapping[str, Any]) -> Choice:
    """`given` are the user's own flags, which win."""
    given = {name: value for name, value in given.items() if value is not None}
    if not model.sources:
        raise InputError(
            f"--auto needs a source model, and {model.job.name} has none; a scenario's finite "
            "rupture needs no conversion, and for a point use `oq-distconv adopt` without --auto"
        )
    if (method := given.pop("method", "ensemble")).lower() != "ensemble":
        reason = f"--method {method} was given, and the other choices belong to the ensemble"
        return Choice("adopt", {"method": method, **given}, [reason])
    original = as_written(model)
    options, reasons = dict(given), []
    if "reorient" not in given and not given.get("to_points"):
        options = {"reorient": original.flags.get("reorient", True), **given}
        reasons.append(
            "--reorient, so that each source keeps its own size, layer and stated strike"
        )
    for name in ("scaling", *LAYER_OPTIONS) if original.flags.get("reorient") else ():
        if name in original.flags:  # an earlier adoption gave it to the points
            options.setdefault(name, original.flags[name])
    # The plan of the explicit copy, which all others stand for.
    layer = layer_options(options)
    plan = for_explicit(original, options.get("reorient"), options.get("scaling"), **layer)
    if not (turned := plan.converted):
        return Choice("adopt", options, reasons)

    near = [row for row in turned if row.in_reach] or turned
    model, longest = original.model, list(auto_strikes.longest_of(near))
    remote = list(auto_strikes.remote_sites(model, longest))
    for_mixture = [*_for_mixture(model, given, longest), *remote]
    for_ruptures = list(_for_ruptures(model, plan, bool(for_mixture)))
    overruling = sorted(name for name in given.keys() - _EXPLICIT_FLAGS if given[name])
    if for_ruptures and not overruling:
        strikes, why = auto_strikes.count(model, longest, remote)
        reasons = [f"the explicit copy, as {reason}" for reason in for_ruptures] + reasons
        reasons.append(f"--strikes {strikes}, as {why}")
        shared = {name: value for name, value in options.items() if name in _EXPLICIT_FLAGS}
        return Choice("explicit", {"reorient": False, **shared, "strikes": strikes}, reasons)
    if for_ruptures:
        flags = " and ".join(map(flag, overruling))
        reasons.append(f"wrappers, for {flags}, although {for_ruptures[0]}")
    if "fit" not in given and model.wants_curves:
        options["fit"], reason = _fit(model, turned, for_mixture)
        reasons.append(f"--fit {options['fit']}, as {reason}")
    if not (given.get("extend_distance") or "exact_distance" in given):
        options["exact_distance"] = True
        reasons.append(
            "--exact-distance, so that each strike counts if it is within maximum_distance"
        )
    return Choice("adopt", options, reasons)


def _for_mixture(model: Model, given: Mapping[str, Any], longest: list[Longest]) -> Iterator[str]:
    """Why one normal distribution is not enough."""
    random = {name: given[name] for name in ("hypocentre", "scaling_sigma") if name in given}
    present = (core.converter for core in conversions(model.used_gsims))
    for converter in build_converter("ensemble", random), *present:
        if isinstance(converter, Ensemble):
            yield from suitability.beyond_one_normal(model.oq, converter)
    if model.oq.calculation_mode.startswith("classical_") or "amplification" in model.oq.inputs:
        yield "risk and site amplification integrate over the whole curve, its rare motions too"
    rate = sum(source.rate for each in longest for source in each.sources)
    rarest = suitability.rarest_rate(model.oq) or suitability.RAREST_RATE
    if (reach := max(each.reach for each in longest)) > SHORT_REACH:
        yield (
            f"ruptures reach {reach:.0f} km from their epicentres, and beyond {SHORT_REACH:g} km "
            "one normal distribution can be over 2% off"
        )
    elif rarest < LEAST_SHARE * rate:
        yield (
            f"only one in {rate / rarest:.0f} of the earthquakes exceeds the motion of "
            f"{rarest:.2g} a year, and there one normal distribution can be over 2% off"
        )


def _obstacle_to_mixture(model: Model, turned: list[Row]) -> str:
    for gsim in (gsim for region in by_region(turned) for gsim in model.gsims_of(region)):
        if name := suitability.obstacle_to_mixture(gsim, model.oq):
            return f"{name} would hide a mixture from the engine"
    try:
        proof.require_curves()
    except InputError as exc:
        return str(exc).partition(";")[0]
    return ""


def _fit(model: Model, turned: list[Row], for_mixture: list[str]) -> tuple[str, str]:
    if obstacle := _obstacle_to_mixture(model, turned):
        return "hazard", obstacle
    if for_mixture:
        return "mixture", for_mixture[0]
    places = model.sites
    if places is not None and len(places) <= FEW_SITES:
        return "mixture", f"it costs little at {wording.counted(len(places), 'site', 'sites')}"
    return "hazard", "one normal distribution holds for ruptures of this size, and is quicker"


def _for_ruptures(model: Model, plan: Plan, needs_mixture: bool) -> Iterator[str]:
    """Why no wrapper is right."""
    turned = plan.converted
    for output in suitability.outputs_of_ruptures(model.oq):
        yield f"only real ruptures give {output}"
    yield from suitability.beyond_any_wrapper(model.oq)
    stuck = grouped(turned, lambda row: decisions.obstacle(model, row).partition(" (")[0])
    yield from (f"{reason}: {wording.names(rows)}" for reason, rows in stuck.items() if reason)
    for region in by_region(turned):
        for caution in cautions.failing_faults, cautions.hidden_elevations:
            if text := caution(model, plan.of(region)):
                yield text.partition(";")[0]
    if needs_mixture and (obstacle := _obstacle_to_mixture(model, turned)):
        yield f"one normal distribution is not enough, and {obstacle}"
    try:
        proof.require_settings()
    except InputError as exc:
        yield str(exc).partition(";")[0]
