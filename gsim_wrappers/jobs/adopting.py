"""`adopt`: plan, write and check a copy of a job in which wrappers convert what needs it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .output import new_folder
from .plan.request import Request
from .read.model import Model, PathLike
from .verify import checking
from .verify.findings import Check
from .write.adoption import why_not, write_adoption
from .write.editing import JobCopy
from .write.notes import Notes, working_folder_warnings


@dataclass(frozen=True)
class Adoption:
    """The copy's `job` file, a line for each change, and the `check` of the copy.

    If the copy is not `corrected` in any way, `reason` says why, and `remedy` holds the command and
    flags that would help, if any would. `notes` has the lines of `changes` by kind.
    """

    job: Path
    changes: list[str]
    check: Check
    corrected: bool
    reason: str = ""
    remedy: str = ""
    notes: Notes = field(default_factory=Notes, repr=False)


def adopt(job: PathLike, out: PathLike, **options: Any) -> Adoption:
    """Write a copy of `job` with wrapped branches into `out`, a new or empty folder.

    The options are the command's flags: `method`, `fit`, `reorient` (True or "all"),
    `to_points`, `extend_distance`, and those of the method, such as `lower_depth`.
    """
    request, out = Request.of(**options), Path(out)
    with new_folder(out) as folder:
        copy = JobCopy(Model(job), folder, out)
        done = write_adoption(copy, request)
        found = checking.examine(done.model)
        notes = done.notes
        notes.warnings += [*found.plan.warnings, *working_folder_warnings(done.model)]
    reason, remedy = ("", "") if done.corrected else why_not(copy.model, request)
    path = out / copy.job.relative_to(folder)
    return Adoption(path, notes.lines(), found, done.corrected, reason, remedy, notes)
