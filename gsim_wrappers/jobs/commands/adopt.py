"""`adopt`: plan, write and check a copy of a job in which wrappers convert what needs it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError

from ..auto.choice import ChosenCommand, choose
from ..output import new_folder
from ..plan.request import ASSUMING, AUTO, Request, flag, strikes_flag
from ..read.model import Model, PathLike
from ..verify import verdict
from ..verify.examination import examine
from ..verify.findings import Check
from ..write.explicit_copy import growth, make_explicit
from ..write.job_copy import JobCopy, Notes
from ..write.wrapped_copy import needs_plugin, refuse_unsuitable, write_adoption

#: The risks that a copy takes on by dropping what the author stated.
_DROPPED = ("dropped_strikes", "dropped_geometry")


@dataclass(frozen=True)
class Adoption:
    """The `verdict`, the copy's `job` file, a line for each change, and the `check` of the copy.

    If the copy is not `corrected` in any way, `reason` says why. `remedy` holds the command and
    flags that would correct it, or keep what it drops. `notes` has the lines of `changes` by kind,
    and what was `assumed`.
    With `auto`, `chosen` says what it chose and why, and `command` is the subcommand and flags that
    do the same; both are empty for a job that is right as it stands.
    """

    job: Path
    changes: list[str]
    check: Check
    corrected: bool
    reason: str = ""
    remedy: str = ""
    notes: Notes = field(default_factory=Notes, repr=False)
    chosen: list[str] = field(default_factory=list)
    command: list[str] = field(default_factory=list)
    verdict: str = ""


def adopt(
    job: PathLike,
    out: PathLike,
    *,
    auto: bool = False,
    strikes: int | str | None = None,
    **options: Any,
) -> Adoption:
    """Write a copy of `job` with wrapped branches into `out`, a new or empty folder.

    The options are the command's flags: `method`, `fit`, `reorient` (True or "all"), `to_points`,
    `exact_distance`, `extend_distance`, `spread_cells`, `assume` (a file, or a mapping of the same
    shape), and those of the method, such as `lower_depth`. `auto` chooses those that are not
    given, or writes the explicit copy where only that is right;
    `strikes` are then the same for every source.
    """
    if strikes is not None and not auto:
        raise InputError("--strikes is for an explicit copy; add --auto, or use `explicit`")
    strikes = None if strikes is None else strikes_flag(strikes)
    Request.of(**options)  # bad options are refused before the model is read
    with new_folder(Path(out)) as folder:
        copy = JobCopy(Model(job), folder, Path(out))
        done, made = write_copy(copy, options, auto, strikes)
        copy.warn_of_working_folder(made)
    return replace(done, job=Path(out) / copy.job.relative_to(folder), changes=copy.notes.lines())


def write_copy(
    copy: JobCopy, options: Mapping[str, Any], auto: bool, strikes: int | str | None = None
) -> tuple[Adoption, Model]:
    """Correct the `copy` where it stands; return the result, and the copy as it is read again."""
    if not auto:
        return _wrapped(copy, Request.of(**options))
    choice = choose(copy.model, options, strikes=strikes or AUTO)
    if choice.command == "explicit":
        done, made = _explicit(copy, choice)
    elif choice.command:
        done, made = _wrapped(copy, Request.of(**choice.options))
    else:
        done, made = _unchanged(copy)
        for name in (name for name in ASSUMING if options.get(name)):
            done.notes.warnings.append(f"{flag(name)} was not used, as nothing is converted")
    if strikes and choice.command != "explicit":
        done.notes.warnings.append("--strikes was not used, as this job needs no explicit copy")
    return replace(done, chosen=choice.reasons + done.chosen, command=choice.words), made


def _unchanged(copy: JobCopy) -> tuple[Adoption, Model]:
    copy.sign("adopt", {"auto": True}, needs_plugin(copy.model))  # if a path or setting moved
    made = Model(copy.job, copy.model)
    found = examine(made)
    reason = verdict.why_idle(found.plan)
    text = f"Nothing to correct: {reason}."
    return Adoption(copy.job, [], found, False, reason, notes=copy.notes, verdict=text), made


def _wrapped(copy: JobCopy, request: Request) -> tuple[Adoption, Model]:
    made, plan, corrected = write_adoption(copy, request)
    found, notes = examine(made), copy.notes
    for finding, text in found.said_once():
        if finding.risk == "no_dip":  # the engine would crash
            raise InputError(text)
    for region in found.regions:
        lost = [f for f in region.findings if f.risk in (*_DROPPED, "extended_faults")]
        notes.warnings += [f"{region.name}: {finding.text}" for finding in lost]
    reason, remedy = "", "adopt --auto" if found.risks & set(_DROPPED) else ""
    if not corrected:
        reason, remedy = verdict.why_not(copy.model)
        text = f"Nothing was converted, as {reason}."
    elif not plan.rows:
        text = "Wrapped: the scenario's rupture is converted if it is a point."
    else:
        changed = [row for row in plan.rows if row.changed]
        text = f"Corrected: the copy converts {verdict.share_of(plan, changed)}."
    lines = notes.lines()
    return Adoption(copy.job, lines, found, corrected, reason, remedy, notes, verdict=text), made


def _explicit(copy: JobCopy, choice: ChosenCommand) -> tuple[Adoption, Model]:
    (plan, _), notes = make_explicit(copy, **choice.options), copy.notes
    made = Model(copy.job)
    refuse_unsuitable(made, made.used_gsims)
    times = f"{growth(plan):.3g} times as many ruptures"
    if copy.model.is_event_based:
        cost = (
            f"the cost: the engine samples from {times}, which takes more time and memory. It "
            "draws other earthquakes, but on average as many as before, so the fields and losses "
            "take about the same time; if they were few, raise ses_per_logic_tree_path"
        )
    else:
        cost = f"the cost: {times}"
        if copy.model.averaged_regions & {row.source.region for row in plan.converted}:
            cost += ", and more than that in time, as the engine no longer averages distant ones"
    text = verdict.of_explicit(plan)
    found = examine(made)
    return Adoption(
        copy.job, notes.lines(), found, True, notes=notes, chosen=[cost], verdict=text
    ), made
