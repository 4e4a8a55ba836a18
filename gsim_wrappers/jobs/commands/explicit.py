"""`explicit`: write a copy of a job with finite ruptures at many strikes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError
from oq_distconv.scaling import RuptureShape

from ... import options
from ..output import new_folder
from ..plan import assumptions
from ..plan.request import LAYER_OPTIONS, reorient_flag, strikes_flag
from ..read.model import Model, PathLike
from ..read.sources import source_scaling
from ..verify import verdict
from ..write.explicit_copy import make_explicit
from ..write.job_copy import JobCopy, Notes


@dataclass(frozen=True)
class Explicit:
    """The `verdict`, the copy's `job` file, and a line for each change; `notes` has those by kind.

    `remedy` holds the command and flag that would keep what this copy drops, if it drops anything.
    """

    job: Path
    changes: list[str]
    notes: Notes = field(default_factory=Notes, repr=False)
    remedy: str = ""
    verdict: str = ""


def explicit(
    job: PathLike,
    out: PathLike,
    *,
    strikes: int | str = 36,
    scaling: str | None = None,
    reorient: bool | str = False,
    assume: PathLike | Mapping[str, Any] | None = None,
    spread_cells: bool = False,
    **layer: float,
) -> Explicit:
    """Write into `out` a copy of `job` with no distance wrappers and no unknown strikes.

    Each source keeps its own geometry. `PointMSR` sources have no size, so they get `scaling`,
    or else that of their wrapper, or else WC1994, and any `aspect_ratio`, `upper_depth` and
    `lower_depth` that is given. `reorient` is as for `adopt`; a job adopted with it needs none.
    With `strikes="auto"` each source gets as many as the job's sites need. `assume` is as for
    `adopt`, and `spread_cells` gives areas and grids a finer grid. A copy keeps both.
    """
    count, reorient, out = strikes_flag(strikes), reorient_flag(reorient), Path(out)
    if scaling:
        source_scaling(scaling)
    options.parse(layer, dict.fromkeys(LAYER_OPTIONS, options.number))
    RuptureShape(**layer)  # type: ignore[arg-type]
    assumed = None if assume is None else assumptions.read(assume)
    with new_folder(out) as folder:
        model = Model(job)
        if not model.sources:
            raise InputError(f"{job} has no source model; give a scenario a finite rupture instead")
        copy = JobCopy(model, folder, out)
        plan, found = make_explicit(
            copy, count, reorient, scaling, None, assumed, spread_cells, **layer
        )
        copy.warn_of_working_folder(Model(copy.job, same_sources=model))
    drops = any(finding.risk == "overruled_strikes" for own in found.values() for finding in own)
    written, remedy = out / copy.job.relative_to(folder), "explicit --reorient" if drops else ""
    text = verdict.of_explicit(plan)
    return Explicit(written, copy.notes.lines(), copy.notes, remedy, text)
