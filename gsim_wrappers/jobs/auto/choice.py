"""What `--auto` chooses: the command and flags that write the most faithful copy of a job."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions
from ...gsims.settings import demands
from ..plan.explicit_plan import for_explicit
from ..plan.history import as_written
from ..plan.request import ASSUMING, AUTO, LAYER_OPTIONS, as_flags, flag, layer_options
from ..read.model import Model
from ..risks import table

#: The flags that `explicit` shares with `adopt`. Any other asks for a wrapper.
_EXPLICIT_FLAGS = {"reorient", "scaling", *LAYER_OPTIONS, *ASSUMING}


class ChosenCommand(NamedTuple):
    """`adopt` or `explicit`, its keyword arguments, and a line on each decision.

    There is no command for a job that is right as it stands.
    """

    command: str
    options: dict[str, Any]
    reasons: list[str]

    @property
    def words(self) -> list[str]:
        return [self.command, *as_flags(self.options)] if self.command else []


def choose(
    model: Model, given: Mapping[str, Any], for_any_site: bool = False, strikes: int | str = AUTO
) -> ChosenCommand:
    """`given` are the user's own flags, which win, and `strikes` are for an explicit copy.

    A job in which nothing within reach would change is left alone, unless `for_any_site`.
    """
    given = {name: value for name, value in given.items() if value is not None}
    if not model.sources:
        raise InputError(
            f"--auto needs a source model, and {model.job.name} has none; a scenario's finite "
            "rupture needs no conversion, and for a point use `oq-distconv adopt` without --auto"
        )
    if (method := given.pop("method", "ensemble")).lower() != "ensemble":
        reason = f"--method {method} was given, and the other choices belong to the ensemble"
        return ChosenCommand("adopt", {"method": method, **given}, [reason])
    original = as_written(model).assuming(given.get("assume"), given.get("spread_cells", False))
    options, reasons = dict(given), []
    if "reorient" not in given and not given.get("to_points"):
        options = {"reorient": original.flags.get("reorient") or True, **given}
        reasons.append(
            "--reorient, so that each source keeps the size, layer and strike that it states"
        )
    for name in ("scaling", *LAYER_OPTIONS) if original.flags.get("reorient") else ():
        if name in original.flags:  # an earlier adoption gave it to the points
            options.setdefault(name, original.flags[name])
    # The plan of the explicit copy, which all others stand for.
    layer = layer_options(options)
    plan = for_explicit(original, options.get("reorient"), options.get("scaling"), **layer)
    is_plain = not (original.adopted or conversions(model.all_gsims) or given.get("to_points"))
    near = [row for row in plan.rows if row.in_reach]
    if is_plain and not (for_any_site or any(r.changed or r.source.by_reqv for r in near)):
        return ChosenCommand("", {}, [])
    if not (plan.converted or conversions(model.all_gsims)):
        return ChosenCommand("adopt", options, reasons)

    model, found = original.model, table.of_any_wrapper(original.model, plan)
    risks = list(dict.fromkeys(finding.problem for own in found.values() for finding in own))
    overruling = sorted(name for name in given.keys() - _EXPLICIT_FLAGS if given[name])
    if any(original.assumed_for(row.source.region).is_random for row in plan.converted):
        overruling.append("assume")
    if risks and plan.converted and not overruling:
        reasons = [f"the explicit copy, as {problem}" for problem in risks] + reasons
        if strikes == AUTO:
            reasons.append(f"--strikes {AUTO}, so that no source has more than the sites need")
        if model.oq.calculation_mode == "disaggregation" and len(risks) == 1:
            reasons.append("`oq-distconv disagg` would give the mean disaggregation without it")
        shared = {name: value for name, value in options.items() if name in _EXPLICIT_FLAGS}
        return ChosenCommand("explicit", {"reorient": False, **shared, "strikes": strikes}, reasons)
    if risks:
        reasons.append(f"wrappers, since {' and '.join(map(flag, overruling))} asks for them")
    if "fit" not in given and demands.wants_curves(model.oq):
        options["fit"], why = "mixture", "so that every strike's probabilities are summed"
        if any(finding.risk == "no_mixture" for own in found.values() for finding in own):
            options["fit"], why = "hazard", "as the engine would not see a mixture"
        reasons.append(f"--fit {options['fit']}, {why}")
    if not (given.get("extend_distance") or "exact_distance" in given):
        options["exact_distance"] = True
        reasons.append(
            "--exact-distance, so that each strike counts if it is within maximum_distance"
        )
    return ChosenCommand("adopt", options, reasons)
