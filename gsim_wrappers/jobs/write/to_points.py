"""`adopt --to-points`: finite sources become points, and the wrapper gets their geometry."""

from collections import defaultdict
from typing import Any

from oq_distconv.checks import InputError

from ..plan.strikes import is_unknown
from ..read.sources import FINITE, Geometry, Source, main_geometry, some_ids
from .editing import JobCopy
from .elements import set_geometry

#: Logic-tree uncertainties that would bring a finite geometry back, or change it.
GEOMETRY_UNCERTAINTIES = ("setMSR", "setLowerSeismDepth", "setUpperSeismDepth", "setAspect")


def make_points(copy: JobCopy, sources: list[Source]) -> None:
    def edit(element: Any, source: Source) -> bool:
        set_geometry(element, scaling="PointMSR")
        return True

    copy.edit_sources(sources, edit)


def to_points(copy: JobCopy, sources: list[Source]) -> tuple[Geometry | None, list[str]]:
    """The geometry of those that became points, and what happened to each.

    The others stay finite: one wrapper cannot stand in for two geometries, and centres every
    rupture on a hypocentre that it takes as given.
    """
    finite = [source for source in sources if source.kind == FINITE]
    for kind in sorted({kind for source in finite for kind in source.varied}):
        if kind.startswith(GEOMETRY_UNCERTAINTIES):
            raise InputError(
                f"the source logic tree varies rupture geometry ({kind}), which one wrapper cannot "
                "follow; use --reorient instead of --to-points"
            )
    shifted = ("shift_hypo",) * copy.model.shifts_hypocentres
    main = main_geometry(source for source in finite if not shifted + source.extras)
    done, left = [], defaultdict(list)
    for source in finite:
        if extras := shifted + source.extras:
            left[f"a point cannot follow {' or '.join(extras)}"].append(source)
        elif source.geometry != main:
            left["their geometry differs"].append(source)
        else:
            done.append(source)
    make_points(copy, done)
    changes = [f"turned into points: {some_ids(done)}"] * bool(done)
    if fixed := [s for s in done if not is_unknown(s) or len(s.planes) == 1]:
        changes.append(
            "warning: the wrapper takes every strike as equally likely, so these lose their "
            f"preferred strike: {some_ids(fixed)}"
        )
    return main, changes + [f"left finite, as {why}: {some_ids(s)}" for why, s in left.items()]
