"""`check`: what a job's wrappers would convert, and what is amiss."""

from pathlib import Path

from oq_distconv.csvfile import write_new

from ..output import require_new
from ..plan import current_plan
from ..plan.history import as_written
from ..read.model import Model, PathLike
from ..verify import plan_file
from ..verify.examination import examine
from ..verify.findings import WARNING, Check, Finding


def check(job: PathLike, csv: PathLike | None = None) -> Check:
    """Say what the wrappers in `job` would convert, and what is amiss. Nothing is run.

    `csv` names a new file for the plan. Its rows describe the sources as their author wrote them,
    even if `job` is a copy that `adopt` made.
    """
    require_new(Path(csv) if csv else None)
    model = Model(job)
    if not csv:
        return examine(model)
    original = as_written(model)
    more = []
    if original.lost:
        text = (
            f"{', '.join(original.lost)} cannot be put back as it was before `adopt`, so the plan "
            "describes its sources as they stand"
        )
        more.append(Finding(WARNING, text))
    found = examine(model, *more)
    plan = found.plan if original.model is model else current_plan.in_force(model, original)
    write_new(Path(csv), plan_file.text_of(plan))
    return found
