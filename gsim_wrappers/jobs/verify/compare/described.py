"""What the report says about the models: the reference's assumptions, and the wrappers."""

from collections import Counter
from collections.abc import Iterator

from ....gsims.classes.conversion import conversions
from ....gsims.classes.distance import DistanceWrapper
from ....gsims.model import nested
from ...plan import wording
from ...plan.rows import Row
from ...read.model import Model
from ...read.sources import Key, grouped
from . import classical_job
from .models import Models
from .results import Branch


def assumptions(made: Models, near: set[Key], count: int) -> str:
    """How the reference treats the sources `near` the sites, and the engine's averaging."""
    ordered = sorted(made.reference.rows, key=lambda row: not row.converted)
    groups = grouped((r for r in ordered if r.key in near), lambda row: _treatment(row, count))
    ids = Counter(name for name, _ in {(row.source.id, row.source.region) for row in ordered})
    parts = [f"{_subject(rows, ids)} {text}" for text, rows in groups.items()]
    origin = "the job as it stands" if made.original.lost else "the model as written"
    if classical_job.averages(made.wrapped) or classical_job.averages(made.original.model):
        averaging = "was switched off in the reference; the other runs keep the job's settings"
    else:
        averaging = "is off in the reference, and has no effect on the other runs"
    return (
        f"The reference is {origin}, with no wrappers; within reach of the sites, "
        f"{'; '.join(parts)}. The engine's averaging of distant sources {averaging}."
    )


def _subject(rows: list[Row], regions_by_id: Counter[str]) -> str:
    """The sources with the largest rates, and the verb that goes with them."""

    def name(row: Row) -> str:
        if regions_by_id[row.source.id] > 1:
            return f"{row.source.id} ({row.source.region})"
        return row.source.id

    names = wording.names(rows, name)
    return f"source {names} has" if len(rows) == 1 else f"sources {names} have"


def _treatment(row: Row, count: int) -> str:
    if not row.source.planes:
        return "unchanged fault ruptures"
    if not row.converted:
        strikes = "the strikes as written"
    elif row.known:
        strikes = (
            f"{count} equally likely strikes in place of the stated ones, like the wrapped job,"
        )
    else:
        strikes = f"{count} equally likely strikes"
    if row.made_finite:
        return f"{strikes} and {row.scaling} in place of points"
    return f"{strikes} and {row.scaling or 'PointMSR'} as written"


def wrappers(model: Model) -> str:
    """The job's wrappers and their fits, in words."""
    names = set()
    for gsim in model.all_gsims:
        for part in nested.walk(gsim):
            if isinstance(part, DistanceWrapper):
                cores = conversions([part])
                fit = f' with fit = "{cores[0].fit}"' if cores and "fit" in part.OPTIONS else ""
                names.add(type(part).__name__ + fit)
    return " and ".join(sorted(names)) or "it needs none, as the engine builds its finite ruptures"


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


def cut_off(made: Models) -> str:
    """How the wrapped job's maximum_distance differs from the reference's, if it does."""
    if all(core.maximum_distance for core in conversions(made.wrapped.used_gsims)):
        return ""
    if made.original.flags.get("extend_distance"):
        return "--extend-distance adds ruptures from beyond the job's own maximum_distance"
    return (
        "the wrapped job applies maximum_distance to each source as it stands, not to each strike"
    )
