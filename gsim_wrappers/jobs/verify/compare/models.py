"""The three models that `compare` runs, each written from its plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from oq_distconv import _shell
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ....gsims.classes.conversion import conversions
from ...auto.choice import choose
from ...plan import current_plan, decisions
from ...plan.explicit_plan import for_explicit, with_finer_grids
from ...plan.history import OriginalJob, as_written
from ...plan.proximity import located
from ...plan.request import Request
from ...plan.rows import Plan, Row, versions_of
from ...plan.strike_counts import with_strikes
from ...read.engine import reading
from ...read.model import Model
from ...read.sources import FINITE, POINT, Key
from ...risks import table
from ...write import stated
from ...write.explicit_copy import make_explicit, write_explicit
from ...write.gmm_tree import unwrap
from ...write.job_copy import JobCopy, Notes
from ...write.wrapped_copy import write_adoption
from ..verdict import why_not

_UNTESTED = "nothing was tested: the wrapped run would be the bare one"


@dataclass(frozen=True)
class Models:
    """The `copies` to run, under "bare", "wrapped" and "explicit", with `labels` and `notes`.

    `plan` is the one that the `wrapped` job follows, and `reference` that of the explicit copy,
    which is made from the `original` job. `chosen` says what --auto chose, and why. `flags` are
    those of its adoption, now or earlier.
    """

    original: OriginalJob
    wrapped: Model
    plan: Plan
    reference: Plan
    copies: dict[str, JobCopy]
    labels: dict[str, str]
    notes: dict[str, list[str]]
    chosen: list[str]
    flags: Mapping[str, Any]

    @property
    def converted(self) -> list[Row]:
        """The sources whose ruptures the wrapped job changes."""
        return [row for row in self.plan.rows if row.changed]

    def in_reach(self, places: Array) -> set[Key]:
        """The sources that may shake any of these places."""
        return {row.key for row in located(self.wrapped, self.plan.rows, places) if row.in_reach}

    def drawn_sources(self) -> tuple[list[Array], list[Array], list[Array]]:
        """The converted areas' outlines, the other converted epicentres, and the faults' traces."""
        converted = [source for source in versions_of(self.converted) if source.planes]
        faults = (source for source in self.wrapped.sources if not source.planes)
        with reading("the faults"):
            traces = [trace for fault in faults for trace in self.wrapped.faults.traces(fault)]
        outlines = [source.places for source in converted if source.is_area]
        epicentres = [source.places for source in converted if not source.is_area]
        return _distinct(outlines), _distinct(epicentres), _distinct(traces)

    def assumptions(self, places: Array) -> Notes:
        """What the user stated and what is assumed, for the sources that reach these places."""
        model, notes = self.original.model, Notes()
        plan = replace(self.reference, rows=located(model, self.reference.rows, places))
        stated.note(notes, self.original, plan)
        notes.assumed = table.of_assuming(self.original, plan, self.flags)
        return notes

    def cautions(self, risks: list[str]) -> Iterator[str]:
        """The wrapped job's `risks`, and what the reference loses of the model as written."""
        if self.original.lost:
            yield (
                f"{', '.join(self.original.lost)} cannot be put back as it was before `adopt`, so "
                "the first run and the reference are not built from the model as it was written; "
                "compare the original job instead, with the flags of its adoption"
            )
        plan = self.reference
        found = table.of_spreading(self.original, plan, self.original.flags)
        yield from risks
        for text in [*plan.warnings, *table.lines(found)]:
            if text not in risks:
                yield f"in the reference, {text}"


def prepare(
    model: Model,
    options: Mapping[str, Any],
    count: int,
    folder: Path,
    auto: bool = False,
    places: Array | None = None,
) -> Models:
    """Write the copies under `folder`; `options` are those of `adopt`, for a job that needs it.

    `places` are any sites beyond the job's own.
    """
    wrapped, original = model, as_written(model)
    adopted: list[str] = []
    plan = current_plan.in_force(model, original)
    changes = any(row.changed for row in plan.rows)
    choice = choose(model, options, for_any_site=True) if auto else None
    is_explicit = bool(choice and choice.command == "explicit")
    if choice and is_explicit:
        copy = JobCopy(model, folder / "adopted")
        plan, _ = make_explicit(copy, also=places, **choice.options)
        wrapped, adopted = Model(copy.job), _lines(copy)
        original = original.assuming(options.get("assume"), options.get("spread_cells", False))
    elif choice or not (conversions(model.all_gsims) or changes):
        request = Request.of(**(choice.options if choice else options))
        wrapped, adopted = _adopt(model, request, folder / "adopted")
        original = as_written(wrapped)
        plan = current_plan.in_force(wrapped, original)
    elif options:
        raise InputError(
            "the job has its wrappers already; leave out the options for new ones, or add --auto"
        )
    elif not changes:
        raise InputError(
            f"{_UNTESTED}, as the wrappers take none of the sources; compare the job without "
            "wrappers, which tries --reorient, or --to-points if you add that"
        )
    copies = {
        "bare": JobCopy(original.model, folder / "bare"),
        "wrapped": JobCopy(wrapped, folder / "wrapped"),
        "explicit": JobCopy(original.model, folder / "explicit"),
    }
    unwrap(copies["bare"])
    reference = plan if is_explicit else with_finer_grids(original, for_explicit(original))
    write_explicit(copies["explicit"], with_strikes(reference, count))
    notes = {"wrapped": adopted, "explicit": copies["explicit"].notes.lines()}
    labels = _labels(original, wrapped)
    if choice and is_explicit:
        labels["wrapped"] = f"{plan.strike_counts} strikes"
    chosen = [f"--auto chose `{_shell.join(choice.words)}`.", *choice.reasons] if choice else []
    flags = {**original.flags, **(choice.options if choice and is_explicit else {})}
    return Models(original, wrapped, plan, reference, copies, labels, notes, chosen, flags)


def _lines(copy: JobCopy) -> list[str]:
    """What was done to a copy. The report has a section of its own for the assumptions."""
    return replace(copy.notes, stated=[]).lines()


def _distinct(arrays: list[Array]) -> list[Array]:
    """The source logic tree repeats a source, and fault systems share their sections."""
    return list({array.tobytes(): array for array in arrays}.values())


def _adopt(model: Model, request: Request, folder: Path) -> tuple[Model, list[str]]:
    """The job with wrappers, and what was done to give it them."""
    rows = current_plan.undecided(OriginalJob(model)).rows
    points = any(row.source.kind == POINT and row.reason != decisions.NO_NEED for row in rows)
    if request.method == "ensemble" and not (points or request.to_points or request.reorient):
        request = replace(request, reorient=True)
    copy = JobCopy(model, folder)
    adopted, _, corrected = write_adoption(copy, request)
    if not corrected:
        reason, remedy = why_not(model)
        if remedy.startswith("adopt"):
            flags = remedy.removeprefix("adopt ") if request.method == "ensemble" else "--to-points"
            reason += f"; to test other strikes, add {flags}"
        elif remedy:
            reason += f"; use `oq-distconv {remedy}`"
        raise InputError(f"{_UNTESTED}, as {reason}")
    return adopted, _lines(copy)


def _labels(original: OriginalJob, wrapped: Model) -> dict[str, str]:
    def only_points(model: Model) -> bool:
        return not any(source.kind == FINITE or source.by_reqv for source in model.sources)

    bare = "bare points" if only_points(original.model) else "as written"
    return {
        "bare": "without wrappers" if original.lost else bare,
        "wrapped": "wrapped points" if only_points(wrapped) else "wrapped",
        "explicit": "explicit ruptures",
    }
