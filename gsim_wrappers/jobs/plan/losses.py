"""What the author stated and a plan drops, with the command that keeps it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ..read.model import Model
from ..read.sources import Geometry, main_geometry
from . import strikes, wording, wrappers
from .rows import AS_POINT, Row, rate_in_reach, versions_of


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
        # A wrapper cannot turn dipping ruptures under shift_hypo, so such points stay points.
        shifted = any(not row.known and strikes.is_shifted(model, row.source) for row in others)
        command = "explicit --reorient" if shifted else "adopt --reorient"
        remedy = command if shifted else remedy or command
        advice = f"`oq-distconv {command}` on the model as written keeps"
        if any(row.source.scaled_by_tree for row in stated + others):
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


def _examples(rows: list[Row], most: int = 3) -> str:
    """A source for each of the layers with the largest rates."""
    layers = defaultdict(list)
    for row in rows:
        layers[_layer(row)].append(row)
    ranked = sorted(layers.items(), key=lambda item: -rate_in_reach(item[1]))[:most]
    text = ", ".join(f"{own[0].source.id} [{layer}]" for layer, own in ranked)
    return text + (f" and {len(rows) - len(ranked)} more" if len(rows) > len(ranked) else "")


def _layer(row: Row) -> Geometry:
    assert row.source.geometry
    return row.source.geometry.usable()._replace(scaling=None)


def _with_another_geometry(points: list[Row], shapes: list[Any]) -> tuple[list[Row], str]:
    """If the points differ, those that are unlike the wrapper; and its geometry in words."""
    if len({row.source.geometry.usable()[1:] for row in points if row.source.geometry}) < 2:
        return [], ""
    if shapes:
        used = Geometry(None, shapes[0].aspect_ratio, shapes[0].upper_depth, shapes[0].lower_depth)
        return [row for row in points if _layer(row) != used], f" with {used}"
    main = main_geometry(versions_of(points))
    return [row for row in points if row.source.geometry != main], ""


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


def of_thin_layers(rows: list[Row], given: Mapping[str, float]) -> list[str]:
    """For points that are made finite in a layer that is not their own, nor one that was given."""
    thin = [
        row
        for row in rows
        if row.made_finite and row.source.geometry and row.source.geometry.is_placeholder
    ]
    if not thin or {"upper_depth", "lower_depth"} <= given.keys():
        return []

    def name(row: Row) -> str:
        upper, lower = row.geometry["upper_depth"], row.geometry["lower_depth"]
        return f"{row.source.id} [now {upper:g}-{lower:g} km]"

    return [
        f"the layer of {wording.names(thin, name)} is too thin for finite ruptures, so a thicker "
        "one was put around it; to choose it, give the sources their real seismogenic depths"
    ]
