"""The three models that `compare` runs, and what it can say about them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from oq_distconv.checks import InputError

from ....gsims.classes.conversion import conversions
from ....gsims.classes.distance import DistanceWrapper
from ....gsims.model import nested
from ...plan import planning
from ...plan.explicit_plan import for_explicit
from ...plan.history import as_written
from ...plan.request import Request
from ...read.model import Model
from ...read.sources import FINITE, POINT, Source
from ...write import adoption
from ...write.editing import JobCopy
from ...write.explicit_copy import write_explicit
from ...write.wrapping import unwrap
from .. import checking
from .comparison import Branch


@dataclass(frozen=True)
class Models:
    """The `copies` to run, under "bare", "wrapped" and "explicit", with `labels` and `notes`.

    `converted` and `others` divide the sources of the `wrapped` job.
    """

    wrapped: Model
    copies: dict[str, JobCopy]
    labels: dict[str, str]
    notes: dict[str, list[str]]
    converted: list[Source]
    others: list[Source]
    assumptions: str
    cautions: list[str]


def prepare(model: Model, request: Request, count: int, folder: Path) -> Models:
    """Write the copies under `folder`; the explicit one has `count` strikes."""
    wrapped, adopted = _wrapped(model, request, folder / "adopted")
    origin = as_written(wrapped)
    written = None if origin.lost else origin.model
    copies = {
        "bare": JobCopy(origin.model, folder / "bare"),
        "wrapped": JobCopy(wrapped, folder / "wrapped"),
        "explicit": JobCopy(origin.model, folder / "explicit"),
    }
    unwrap(copies["bare"])
    notes = {
        "wrapped": adopted,
        "explicit": write_explicit(copies["explicit"], for_explicit(origin), count).lines(),
    }
    converted = [
        s for row in planning.in_force(wrapped).rows if row.converted for s in row.versions
    ]
    taken = set(map(id, converted))
    others = [source for source in wrapped.sources if id(source) not in taken]
    assumptions = (
        f"The reference has the engine's own finite ruptures at {count} strikes, each source in "
        "its own layer, with no wrappers and no averaging of distant sources."
    )
    cautions = []
    if not written:
        cautions.append(
            "files that `adopt` changed have been edited since, so the first run is this job "
            "without its wrappers, not the model as it was written"
        )
    labels = _labels(written, wrapped)
    return Models(wrapped, copies, labels, notes, converted, others, assumptions, cautions)


def _wrapped(model: Model, request: Request, folder: Path) -> tuple[Model, list[str]]:
    """The job with its wrappers, and what was done to give it them."""
    same = "nothing was tested: the wrapped run would be the bare one"
    if conversions(model.all_gsims):
        if not checking.converts(model):
            raise InputError(
                f"{same}, as the wrappers take none of the sources; compare the job without "
                "wrappers, which tries --reorient, or --to-points if you add that"
            )
        return model, []
    regions = [region for region in model.regions if model.needs_finite(region)]
    points = any(source.kind == POINT and source.region in regions for source in model.sources)
    if request.method == "ensemble" and not (points or request.to_points or request.reorient):
        request = replace(request, reorient=True)
    wrapped, changes, corrected = adoption.rewrite(JobCopy(model, folder), request)
    if not corrected:
        reason, remedy = adoption.why_not(model, request)
        if remedy.startswith("adopt"):
            flags = remedy.removeprefix("adopt ") if request.method == "ensemble" else "--to-points"
            reason += f"; add {flags}"
        elif remedy:
            reason += f"; use `oq-distconv {remedy}`"
        raise InputError(f"{same}, as {reason}")
    return wrapped, changes


def _labels(written: Model | None, wrapped: Model) -> dict[str, str]:
    def only_points(model: Model) -> bool:
        return not any(source.kind == FINITE or source.by_reqv for source in model.sources)

    bare = "bare points" if written and only_points(written) else "as written"
    return {
        "bare": bare if written else "without wrappers",
        "wrapped": "wrapped points" if only_points(wrapped) else "wrapped",
        "explicit": "explicit ruptures",
    }


def conversion(model: Model) -> str:
    """The job's wrappers and their fits, in words."""
    names = set()
    for gsim in model.all_gsims:
        for part in nested.walk(gsim):
            if isinstance(part, DistanceWrapper):
                cores = conversions([part])
                fit = f' with fit = "{cores[0].fit}"' if cores and "fit" in part.OPTIONS else ""
                names.add(type(part).__name__ + fit)
    return " and ".join(sorted(names)) or "it needs none, as its points were made finite"


def branches(model: Model) -> Iterator[Branch]:
    for label in model.trees:
        for region in model.regions:
            for gsim in model.gsims_of(region, label):
                parts = list(nested.walk(gsim))
                wrapper = next((part for part in parts if isinstance(part, DistanceWrapper)), None)
                inner = wrapper.gmpe if wrapper is gsim else gsim
                yield Branch(
                    f"{region} ({label})" if len(model.trees) > 1 else region,
                    gsim.weight["weight"],
                    type(inner).__name__,
                    type(wrapper).__name__ if wrapper else "",
                    str(gsim),
                )
