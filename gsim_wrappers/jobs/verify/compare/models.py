"""The three models that `compare` runs, each written from its plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ....gsims.classes.conversion import conversions
from ...plan import auto_plan, planning
from ...plan.explicit_plan import for_explicit
from ...plan.history import Written, as_written
from ...plan.request import Request
from ...plan.rows import Plan, Row
from ...plan.sites import in_reach
from ...read.model import Model
from ...read.sources import FINITE, POINT, Key
from ...write import adoption
from ...write.editing import JobCopy
from ...write.explicit_copy import make_explicit, write_explicit
from ...write.wrapping import unwrap

_UNTESTED = "nothing was tested: the wrapped run would be the bare one"


@dataclass(frozen=True)
class Models:
    """The `copies` to run, under "bare", "wrapped" and "explicit", with `labels` and `notes`.

    `plan` is the one that the `wrapped` job follows, and `reference` that of the explicit copy,
    which is made from the job as `written`. `chosen` says what --auto chose, and why.
    """

    written: Written
    wrapped: Model
    plan: Plan
    reference: Plan
    copies: dict[str, JobCopy]
    labels: dict[str, str]
    notes: dict[str, list[str]]
    chosen: list[str]

    @property
    def converted(self) -> list[Row]:
        """The sources whose ruptures the wrapped job changes."""
        return _changed(self.plan)

    def in_reach(self, places: Array) -> set[Key]:
        """The sources that may shake any of these places, in any of the three models."""
        models = dict.fromkeys([self.wrapped, self.written.model])
        return set().union(*(in_reach(model, places[:, 0], places[:, 1]) for model in models))

    def cautions(self) -> Iterator[str]:
        """What the wrapped job and the reference lose of the model as written."""
        if self.written.lost:
            yield (
                f"{', '.join(self.written.lost)} cannot be put back as it was before `adopt`, so "
                "the first run and the reference are not built from the model as it was written; "
                "compare the original job instead, with the flags of its adoption"
            )
        yield from self.plan.warnings
        for region, texts in self.reference.cautions.items():
            yield from (f"{region}, in the reference: {text}" for text in texts)


def prepare(
    model: Model, options: Mapping[str, Any], count: int, folder: Path, auto: bool = False
) -> Models:
    """Write the copies under `folder`; `options` are those of `adopt`, for a job that needs it."""
    wrapped, written = model, as_written(model)
    adopted: list[str] = []
    plan = planning.in_force(model, written)
    choice = auto_plan.choose(model, options) if auto else None
    is_explicit = bool(choice and choice.command == "explicit")
    if choice and is_explicit:
        copy = JobCopy(model, folder / "adopted")
        plan, done = make_explicit(copy, **choice.options)
        wrapped, adopted = Model(copy.job), done.lines()
    elif choice or not (conversions(model.all_gsims) or _changed(plan)):
        request = Request.of(**(choice.options if choice else options))
        wrapped, adopted = _adopt(model, request, folder / "adopted")
        written = as_written(wrapped)
        plan = planning.in_force(wrapped, written)
    elif options:
        raise InputError("the job has its wrappers already; leave out the options for new ones")
    elif not _changed(plan):
        raise InputError(
            f"{_UNTESTED}, as the wrappers take none of the sources; compare the job without "
            "wrappers, which tries --reorient, or --to-points if you add that"
        )
    copies = {
        "bare": JobCopy(written.model, folder / "bare"),
        "wrapped": JobCopy(wrapped, folder / "wrapped"),
        "explicit": JobCopy(written.model, folder / "explicit"),
    }
    unwrap(copies["bare"])
    reference = plan if is_explicit else for_explicit(written)
    made = write_explicit(copies["explicit"], reference, count)
    notes = {"wrapped": adopted, "explicit": made.lines()}
    labels = _labels(written, wrapped)
    if choice and is_explicit:
        labels["wrapped"] = f"{choice.options['strikes']} strikes"
    chosen = [f"--auto chose `{choice.words}`.", *choice.reasons] if choice else []
    return Models(written, wrapped, plan, reference, copies, labels, notes, chosen)


def _changed(plan: Plan) -> list[Row]:
    return [row for row in plan.rows if row.converted or row.made_finite]


def _adopt(model: Model, request: Request, folder: Path) -> tuple[Model, list[str]]:
    """The job with wrappers, and what was done to give it them."""
    rows = planning.undecided(Written(model)).rows
    points = any(row.source.kind == POINT and row.reason != planning.NO_NEED for row in rows)
    if request.method == "ensemble" and not (points or request.to_points or request.reorient):
        request = replace(request, reorient=True)
    done = adoption.write_adoption(JobCopy(model, folder), request)
    if not done.corrected:
        reason, remedy = adoption.why_not(model, request)
        if remedy.startswith("adopt"):
            flags = remedy.removeprefix("adopt ") if request.method == "ensemble" else "--to-points"
            reason += f"; add {flags}"
        elif remedy:
            reason += f"; use `oq-distconv {remedy}`"
        raise InputError(f"{_UNTESTED}, as {reason}")
    return done.model, done.notes.lines()


def _labels(written: Written, wrapped: Model) -> dict[str, str]:
    def only_points(model: Model) -> bool:
        return not any(source.kind == FINITE or source.by_reqv for source in model.sources)

    bare = "bare points" if only_points(written.model) else "as written"
    return {
        "bare": "without wrappers" if written.lost else bare,
        "wrapped": "wrapped points" if only_points(wrapped) else "wrapped",
        "explicit": "explicit ruptures",
    }
