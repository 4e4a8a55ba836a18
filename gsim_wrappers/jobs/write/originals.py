"""Keeping what `adopt` changed beside the copy, for `compare` and `explicit` to put back."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..read import ini, originals
from .editing import JobCopy

#: In place of a digest, for a file that was edited by hand after an earlier adoption.
EDITED = "edited since"


def keep(copy: JobCopy, flags: Mapping[str, Any]) -> None:
    """Write the archive. The copy of a copy keeps the first originals, and all the flags."""
    model = copy.model
    earlier = originals.find(model)
    record, lost = earlier or originals.Record(), originals.lost(model, earlier)
    contents = {
        name: old.content for name, old in record.files.items() if name in model.source_files
    }
    for name in sorted(copy.edited - contents.keys() - set(lost)):
        contents[name] = (model.job.parent / name).read_bytes()
    tables = record.reqv or {
        region: (Path(file).name, Path(file).read_bytes()) for region, file in model.reqv.items()
    }
    now = ini.read_settings(copy.job)
    index: dict[str, Any] = {
        "format": originals.FORMAT,
        "flags": {k: Path(v).name if k.endswith("_file") else v for k, v in flags.items()},
        "files": [],
        "maximum_distance": _distances(copy, earlier, now),
        "reqv": {},
        "reqv_ignore_sources": record.reqv_ignore_sources
        or model.settings.get("reqv_ignore_sources"),
    }
    with zipfile.ZipFile(
        originals.archive_of(copy.job), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for number, (name, content) in enumerate(contents.items()):
            archive.writestr(member := f"{number}/{Path(name).name}", content)
            became = EDITED if name in lost else originals.digest(copy.source_file(name))
            index["files"].append({"path": name, "member": member, "became": became})
        for number, (region, (name, content)) in enumerate(tables.items()):
            archive.writestr(member := f"reqv/{number}/{name}", content)
            index["reqv"][region] = member
        archive.writestr(originals.INDEX, json.dumps(index, indent=1, default=list))


def _distances(
    copy: JobCopy, earlier: originals.Record | None, now: Mapping[str, str]
) -> tuple[str, str]:
    """maximum_distance as its author last set it, and as it is in the copy."""
    own = ini.one_line(copy.model.settings.get("maximum_distance", ""))
    before = originals.distance_before(copy.model, earlier) or own
    return before, ini.one_line(now.get("maximum_distance", ""))
