"""Taking out `reqv_file`, which makes points of a region's sources and corrects nothing."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from ..read.model import Model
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
