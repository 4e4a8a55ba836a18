"""What the author stated and a plan drops, with the command that keeps it."""

from collections.abc import Mapping
from typing import Any

from ..read.engine import reading
from ..read.model import Model
from ..read.sources import (
    FAULT,
    LAYER_UNCERTAINTY,
    POINT,
    Geometry,
    Source,
    grouped,
    main_geometry,
    some_ids,
)
from . import proximity, strikes, wording, wrappers
from .rows import AS_POINT, Row, versions_of

#: Km. A site that is less far below a hypocentre, or further from it, is within about 2%. An M7.5
#: thrust errs by 1% at 0.2 km below; at 3 km below it errs by 17% nearby, and by 1% at 100 km.
BELOW_HYPOCENTRE, BELOW_RANGE = 0.25, 100.0


def of_wrappers(
    model: Model, regions: Mapping[str, list[Row]], cores: Mapping[str, list[Any]]
) -> tuple[dict[str, list[str]], str]:
    """By region, the strikes and layers that converted points lose; and the remedy."""
    cautions: dict[str, list[str]] = {}
    remedy = ""
    for region, rows in regions.items():
        points = [row for row in rows if row.action == AS_POINT and row.source.planes]
        stated = [row for row in points if row.known]
        others, used = _with_another_geometry(points, wrappers.shapes_of(cores[region]))
        if not (stated or others):
            continue
        unknown = {row.key for row in points if not row.known}
        # A wrapper cannot turn dipping ruptures under shift_hypo, so such points stay points.
        shifted = any(
            strikes.is_shifted(model, source) for source in others if source.key in unknown
        )
        command = "explicit --reorient" if shifted else "adopt --reorient"
        remedy = command if shifted else remedy or command
        advice = f"`oq-distconv {command}` on the model as written keeps"
        if any(source.scaled_by_tree for source in versions_of(stated) + others):
            advice = f"once the source logic tree makes no points of them, {advice}"
        cautions[region] = []
        if stated:
            cautions[region].append(f"{_dropped_strikes(stated)}; {advice} them")
        if others:
            listed = _examples(others)
            cautions[region].append(
                f"mixed geometry: one wrapper serves all the points{used}, which drops the layer "
                f"or aspect ratio of {listed}; {advice} each source's own"
            )
    return cautions, remedy


def _examples(versions: list[Source], most: int = 3) -> str:
    """A source for each of the layers with the largest rates."""
    layers = grouped(versions, _layer)
    ranked = sorted(layers.items(), key=lambda item: -sum(s.rate for s in item[1]))[:most]
    text = ", ".join(f"{_named(own[0])} [{layer}]" for layer, own in ranked)
    others = {source.key for source in versions} - {own[0].key for _, own in ranked}
    return text + (f" and {len(others)} more" if others else "")


def _named(source: Source) -> str:
    branch = source.branches_of(LAYER_UNCERTAINTY) or source.branches_of("setAspect")
    return f"{source.id} on {branch}" if branch else source.id


def _layer(source: Source) -> Geometry:
    return source.usable._replace(scaling=None)


def _with_another_geometry(points: list[Row], shapes: list[Any]) -> tuple[list[Source], str]:
    """If the points differ, the versions that are unlike the wrapper; and its geometry in words."""
    versions = [source for source in versions_of(points) if source.kind == POINT]
    if len(set(map(_layer, versions))) < 2:
        return [], ""
    if shapes:
        used = Geometry(None, shapes[0].aspect_ratio, shapes[0].upper_depth, shapes[0].lower_depth)
        return [source for source in versions if _layer(source) != used], f" with {used}"
    main = main_geometry(versions)
    return [source for source in versions if source.geometry != main], ""


def _dropped_strikes(rows: list[Row]) -> str:
    return (
        "every strike is taken as equally likely, which drops the preferred strikes of "
        f"{wording.names(rows)}"
    )


def of_explicit(rows: list[Row], reorient: bool | str) -> list[str]:
    stated = [row for row in rows if row.converted and row.known]
    if reorient or not stated:
        return []
    return [f"{_dropped_strikes(stated)}; `oq-distconv explicit --reorient` keeps them"]


def of_dispersion(rows: list[Row]) -> list[str]:
    """The engine counts each plane's earthquakes on their own, so many planes look Poissonian.

    A probability changes by up to α μ / 2 of itself, where a rupture is expected μ times.
    """

    def change(source: Source) -> float:
        counts = source.built.temporal_occurrence_model
        if not (source.has_one_epicentre and hasattr(counts, "alpha")):
            return 0.0
        rate = max(rate for _, rate in source.built.mfd.get_annual_occurrence_rates())
        return counts.alpha * rate * counts.time_span / (2 * len(source.planes))

    changed = [row for row in rows if row.converted and max(map(change, row.versions)) > 0.02]
    if not changed:
        return []
    return [
        f"the engine applies the negative binomial of {wording.names(changed)} to each strike on "
        "its own, which raises the highest probabilities by over 2%, toward Poisson's; the "
        "wrappers of `oq-distconv adopt --reorient` keep it for hazard curves"
    ]


def of_thin_layers(rows: list[Row], given: Mapping[str, float]) -> list[str]:
    """For points that are made finite, and whose own layer is a sliver."""
    if {"upper_depth", "lower_depth"} <= given.keys():
        return []
    rows, texts = [row for row in rows if row.made_finite], []

    def name(row: Row) -> str:
        return f"{row.source.id} [now {row.geometry_of(row.source).layer}]"

    if widened := [row for row in rows if row.source.usable != row.source.geometry]:
        texts.append(
            f"the layer of {wording.names(widened, name)} is too thin for finite ruptures, so a "
            "thicker one was put around it; to choose it, give the sources their real seismogenic "
            "depths"
        )
    thin = {
        f"{_named(source)} [{geometry.layer}]": None
        for row in rows
        for source in (row.versions if row.source.layered_by_tree else ())
        if (geometry := row.geometry_of(source))._replace(scaling=None).is_placeholder
    }
    if thin:
        texts.append(
            f"the source logic tree leaves {', '.join(list(thin)[: wording.MOST_NAMED])} so thin a "
            "layer that its finite ruptures are very long. It runs as it is; if it is a "
            "placeholder, give the branch the real seismogenic depth"
        )
    return texts


def failing_faults(model: Model, rows: list[Row]) -> str:
    """The error for faults on which the engine would fail because a wrapper asks for their dip."""
    with reading("the faults"):
        found = [s for s in versions_of(rows) if s.kind == FAULT and model.faults.has_no_dip(s)]
    if not found:
        return ""
    return (
        "a distance wrapper needs every rupture's dip to tell points from faults, and "
        f"{some_ids(found)} has gridded ruptures of three points or fewer, from which the engine "
        "cannot find one; give them a fourth point or a tectonic region of their own, or use "
        "`oq-distconv explicit`"
    )


def hidden_elevations(model: Model, rows: list[Row]) -> str:
    """A wrapper finds a site's depth from Repi and Rhyp, and takes it to be above a hypocentre."""
    sources = [s for s in versions_of([row for row in rows if row.converted]) if s.depths]
    if not (sources and len(sites := model.sites_off_sea_level)):
        return ""
    remedy = "which can move motions there by 3% or more; use `oq-distconv explicit`"
    # Rjb counts the elevation only off a corner, and so hardly at all near the epicentre.
    floor = model.oq.minimum_distance if wrappers.reads_rrup(model, sources[0].region) else 0.0
    if floor and (count := proximity.count_over(model, sources, floor, sites[:, :2])):
        return (
            f"minimum_distance = {floor:g} hides from a wrapper the elevation of "
            f"{wording.counted(count, 'site', 'sites')} so near an epicentre, {remedy}"
        )
    for depth, own in sorted(grouped(sources, lambda source: min(source.depths)).items()):
        below = sites[sites[:, 2] > depth + BELOW_HYPOCENTRE, :2]
        if len(below) and (count := proximity.count_over(model, own, BELOW_RANGE, below)):
            return (
                f"a wrapper takes {wording.counted(count, 'site', 'sites')} below the {depth:g} km "
                f"hypocentres of {some_ids(own)} to be as far above them, {remedy}"
            )
    return ""
