"""The engine's `reqv_file`, which makes points of a region's sources and corrects nothing."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..plan.strikes import mechanisms
from ..read.model import Model
from ..read.sources import some_ids
from ..verify.findings import ERROR, WARNING, Finding
from .editing import JobCopy


def keys(model: Model) -> list[str]:
    """The settings that name the tables, in today's spelling and the older ones."""
    return [
        key
        for key, value in model.settings.items()
        if key in ("reqv_file", "reqv_hdf5")
        or (model.reqv.get(key) and value.endswith(".hdf5"))  # a line of a [reqv] section
    ]


def drop(copy: JobCopy, regions: Iterable[str]) -> None:
    """Take these regions' tables out of job.ini."""
    model, gone = copy.model, set(regions)
    if not gone & model.reqv.keys():
        return
    for key in keys(model):
        copy.set(key, None)
    left = {
        region: Path(os.path.relpath(file, model.job.parent)).as_posix()
        for region, file in model.reqv.items()
        if region not in gone and region in model.regions
    }
    if left:
        copy.set("reqv_file", json.dumps(left, ensure_ascii=False))
    else:
        copy.set("reqv_ignore_sources", None)


def findings(model: Model, region: str, wrapped: bool) -> Iterator[Finding]:
    sources = [source for source in model.sources_of(region) if source.geometry]
    if not sources or not model.needs_finite(region):
        return
    ignored = "the engine ignores the table of reqv_file for area and point sources"
    if region not in model.reqv:
        for name in model.reqv:
            if name.lower() == region.lower():
                yield Finding(WARNING, f"reqv_file spells this region {name!r}, and so misses it")
        return
    averaged = [
        s for s in sources if s.by_reqv and len(mechanisms(s.planes)) * len(set(s.depths)) > 1
    ]
    if wrapped and averaged:
        yield Finding(
            ERROR,
            "reqv_file averages dips, rakes and depths before the wrapper sees them, in "
            f"{some_ids(averaged)}; `oq-distconv adopt` takes the reqv table out",
        )
    elif wrapped:
        yield Finding(
            WARNING, f"the wrapper takes the place of this region's reqv table: {ignored}"
        )
    else:
        result = "" if model.is_event_based else ", and only makes bare points of them"
        yield Finding(
            WARNING,
            f"{ignored}{result}: this region is not corrected. `oq-distconv adopt` replaces the "
            "table, and with `--method table` applies it",
        )
