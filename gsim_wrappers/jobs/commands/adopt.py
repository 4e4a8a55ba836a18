"""`adopt`: plan, write and check a copy of a job in which wrappers convert what needs it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...gsims.context import recorded
from ..output import new_folder
from ..plan import auto_plan
from ..plan.request import Request
from ..read.model import Model, PathLike
from ..verify.findings import Check
from ..write.explicit_copy import growth, make_explicit
from ..write.job_copy import JobCopy, Notes
from ..write.wrapped_copy import refuse_unsuitable, why_not, write_adoption
from .check import examine


@dataclass(frozen=True)
class Adoption:
    """The copy's `job` file, a line for each change, and the `check` of the copy.

    If the copy is not `corrected` in any way, `reason` says why, and `remedy` holds the command and
    flags that would help, if any would. `notes` has the lines of `changes` by kind. With `auto`,
    `chosen` says what it chose and why, and `command` is the subcommand and flags that do the same.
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


def adopt(job: PathLike, out: PathLike, *, auto: bool = False, **options: Any) -> Adoption:
    """Write a copy of `job` with wrapped branches into `out`, a new or empty folder.

    The options are the command's flags: `method`, `fit`, `reorient` (True or "all"), `to_points`,
    `exact_distance`, `extend_distance`, and those of the method, such as `lower_depth`. `auto`
    chooses those that are not given, or writes the explicit copy where only that is right.
    """
    request, out = Request.of(**options), Path(out)
    with new_folder(out) as folder:
        model = Model(job)
        choice = auto_plan.choose(model, options) if auto else None
        copy = JobCopy(model, folder, out)
        if choice and choice.command == "explicit":
            done = _explicit(copy, choice)
        else:
            done = _wrapped(copy, Request.of(**choice.options) if choice else request)
    done = replace(done, job=out / copy.job.relative_to(folder))
    if choice:
        return replace(done, chosen=choice.reasons + done.chosen, command=choice.words)
    return done


def _wrapped(copy: JobCopy, request: Request) -> Adoption:
    adopted, corrected = write_adoption(copy, request)
    found, notes = examine(adopted), copy.notes
    notes.warnings += found.plan.warnings
    # The run finds for itself what concerns the whole job.
    of_regions = Check([region for region in found.regions if region.name in adopted.regions])
    lasting = list(dict.fromkeys([*of_regions.errors, *notes.warnings, *of_regions.warnings]))
    if lasting and recorded.archive_of(copy.job).exists():
        recorded.keep(copy.job, adopted.input_files(), lasting)
    copy.warn_of_working_folder(adopted)
    reason, remedy = ("", "") if corrected else why_not(copy.model, request)
    return Adoption(copy.job, notes.lines(), found, corrected, reason, remedy, notes)


def _explicit(copy: JobCopy, choice: auto_plan.Choice) -> Adoption:
    plan, notes = make_explicit(copy, **choice.options), copy.notes
    made = Model(copy.job)
    refuse_unsuitable(made, made.used_gsims)
    times = f"{growth(plan, choice.options['strikes']):.3g} times as many ruptures"
    if copy.model.is_event_based:
        cost = (
            f"the cost: the engine samples from {times}, which takes more time and memory. It "
            "draws other earthquakes, but on average as many as before, so the fields and losses "
            "take about the same time; if they were few, raise ses_per_logic_tree_path"
        )
    else:
        cost = f"the cost: {times} from these sources, and up to as many times the time and memory"
    return Adoption(copy.job, notes.lines(), examine(made), True, notes=notes, chosen=[cost])
