"""`adopt --reorient`: sources of unknown strike get the marker that the wrapper turns."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from oq_distconv.checks import InputError

from ..plan import strikes
from ..plan.request import Request
from ..read.sources import (
    FAULT,
    FINITE,
    POINT,
    Geometry,
    Key,
    Source,
    fate_lines,
    sized_otherwise,
    some_ids,
    source_scaling,
)
from .editing import JobCopy
from .elements import set_geometry, set_strikes

LAYER_OPTIONS = ("aspect_ratio", "upper_depth", "lower_depth")


class Reoriented(NamedTuple):
    """The wrapper's options (none if nothing is to be turned), and the points that remain."""

    options: dict[str, Any]
    points: list[Source]
    changes: list[str]


def finite_geometry(source: Source, scaling: str, **given: float) -> dict[str, Any]:
    """What a source without a rupture size needs to have one: only that, unless `given`."""
    assert source.geometry
    layer = source.geometry.usable()._asdict() if source.geometry.is_placeholder else {}
    return {"scaling": scaling, **{k: v for k, v in layer.items() if "depth" in k}, **given}


def reorient(copy: JobCopy, sources: list[Source], request: Request) -> Reoriented:
    """Edit the sources that one wrapper serves. Any reqv table of theirs is gone by now."""
    sources = [replace(s, kind=FINITE) if s.by_reqv and s.scaling else s for s in sources]
    wanted = {
        s.key for s in sources if s.planes and (request.reorient == "all" or strikes.is_unknown(s))
    }
    scaling = _scaling([source for source in sources if source.key in wanted], request)
    stuck = {s.key for s in sources if s.kind == POINT and s.scaled_by_tree}
    shifted = wanted & {s.key for s in sources if strikes.is_shifted(copy.model, s)}
    sized = {s.key for s in sources if s.kind == POINT} - stuck - shifted
    shape = Geometry(scaling, 1, 0, 20).shape()
    finite = [s for s in sources if s.kind == FINITE and s.key in wanted]
    other = {source.key: source.scaling for source in sized_otherwise(finite, shape)}
    turned = wanted - other.keys() - stuck - shifted

    after = [replace(s, kind=FINITE) if s.key in sized else s for s in sources]
    kept = [source for source in after if source.key not in turned]
    marker = strikes.free_marker(copy.model, kept) if turned else 0.0
    if marker is None:
        raise InputError(
            f"no strike is left to mark {some_ids(s for s in sources if s.key in turned)} with, as "
            "other sources have them all; give these a tectonic region of their own, or use "
            "`oq-distconv explicit`"
        )
    layer = {name: request.given[name] for name in LAYER_OPTIONS if name in request.given}

    def edit(element: Any, source: Source) -> bool:
        if source.key in sized:
            set_geometry(element, **finite_geometry(source, scaling, **layer))
        return (source.key in turned and set_strikes(element, [marker])) or source.key in sized

    copy.edit_sources((s for s in sources if s.key in turned or s.key in sized), edit)

    def fate(source: Source) -> str:
        made = f"made finite ({scaling}) and " * (source.key in sized)
        if source.kind == FAULT:
            return "left as a fault"
        if source.key in turned:
            lost = not strikes.is_unknown(source)
            return f"{made}turned through all strikes" + ", losing a preferred one" * lost
        if source.key in stuck:
            return "not reoriented, as the source logic tree makes points of it"
        if source.key in shifted:
            return (
                "not reoriented, as dipping ruptures cannot be turned under shift_hypo "
                "(`oq-distconv explicit` can)"
            )
        if source.key in other:
            return (
                f"left at its strikes, as one wrapper cannot have both {scaling} and "
                f"{other[source.key]} (`oq-distconv explicit` can)"
            )
        return f"{made}left at its preferred strikes (--reorient all turns them)"

    fates: dict[Key, str] = {source.key: fate(source) for source in sources}
    changes = fate_lines(sources, fates)
    if marker:
        changes.append(f"the marker strike is {marker:g}, as 0 would turn other ruptures too")
    thin = [s for s in sources if s.key in sized and s.geometry and s.geometry.is_placeholder]
    if thin and not {"upper_depth", "lower_depth"} <= layer.keys():
        changes.append(
            f"warning: the layer of {some_ids(thin)} is too thin for finite ruptures, so a "
            "thicker one was put around it; set --upper-depth and --lower-depth"
        )
    options = {"scaling": scaling, "unknown_strike": marker} if turned else {}
    return Reoriented(options, [s for s in after if s.kind == POINT], changes)


def _scaling(sources: list[Source], request: Request) -> str:
    """The relation that was asked for, or else the one with the largest rate."""
    if "scaling" in request.given:
        return source_scaling(request.given["scaling"])
    rates: dict[str, float] = defaultdict(float)
    for source in sources:
        if source.scaling:
            rates[source.scaling] += source.rate
    return max(rates, key=lambda name: rates[name], default="WC1994")
