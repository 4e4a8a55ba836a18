"""Switching off the engine's averaging of distant sources, where a copy needs every plane."""

import json
from collections.abc import Collection

from ..read import engine
from ..read.model import Model
from .job_copy import JobCopy

#: Km; the engine averages planes beyond `pointsource_distance`, so that is set at least this far.
EVERY_PLANE = 1000


def without_averaging(model: Model) -> dict[str, str]:
    """The settings under which the engine keeps every plane and depth."""
    return {"pointsource_distance": f"{max(EVERY_PLANE, model.farthest):g}", "ps_grid_spacing": "0"}


def _distance_beyond(model: Model, regions: Collection[str]) -> str:
    """A pointsource_distance that spares these regions. The others keep their averaging."""
    far = float(without_averaging(model)["pointsource_distance"])
    others = {source.region for source in model.sources if model.averages(source)} - set(regions)
    kept = {r: model.pointsource_distance(r) for r in sorted(others) if model.distance_key(r) == r}
    return json.dumps({"default": far, **kept}, ensure_ascii=False) if kept else f"{far:g}"


def keep_off(copy: JobCopy, extended: Model, cuts: dict[str, float]) -> None:
    """Where the author's job averaged nothing within its `cuts` (km), neither may the copy."""
    spared = [
        region
        for region in extended.averaged_regions
        if extended.pointsource_distance(region) >= cuts.get(extended.branch_set_of(region), 1e9)
    ]
    if any(source.region in spared and extended.averages(source) for source in extended.sources):
        copy.set("pointsource_distance", _distance_beyond(extended, spared))
        copy.notes.changed.append("raised pointsource_distance, so that it still averages nothing")


def switch_off(copy: JobCopy, regions: Collection[str]) -> None:
    """For these regions, whose sources have been given many strikes."""
    model = copy.model
    settings = {"pointsource_distance": _distance_beyond(model, regions)}
    if model.oq.ps_grid_spacing:
        settings["ps_grid_spacing"] = "0"
        if engine.strict(model.oq):
            settings["strict"] = "false"
    for key, value in settings.items():
        copy.set(key, value)
    listed = ", ".join(f"{key} = {value}" for key, value in settings.items())
    text = f"kept the engine's averaging of distant sources off ({listed})"
    if model.oq.ps_grid_spacing or model.averaged_regions & set(regions):
        text = (
            f"switched off the engine's averaging of distant sources ({listed}), as it would merge "
            "the strikes again; that slows the run too"
        )
    copy.notes.changed.append(text)
