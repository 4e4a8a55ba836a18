"""The files that `adopt` changed, kept beside the copy so that `compare` can run them."""

import hashlib
import json
import os
import zipfile
from pathlib import Path

from ..read.model import Model
from .editing import JobCopy

FORMAT = "oq-distconv originals format 1"
_INDEX = "index.json"


def _archive(job: Path) -> Path:
    return job.with_name(f"{job.stem}_as_written.zip")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(copy: JobCopy) -> None:
    """Store the originals of what was edited, with a digest of what each has become."""
    model, changed = copy.model, sorted(copy.edited)
    files = changed + [Path(file) for file in model.reqv.values() if model.job in changed]
    names = (Path(os.path.relpath(file, model.job.parent)).as_posix() for file in files)
    contents = {name: file.read_bytes() for name, file in zip(names, files, strict=True)}
    contents.update(read(model) or {})  # the copy of a copy keeps the first originals
    contents = {
        name: data
        for name, data in contents.items()
        if _place(copy.job, name).is_relative_to(copy.folder)
    }
    if not contents:
        return
    index = []
    with zipfile.ZipFile(_archive(copy.job), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (name, data) in enumerate(contents.items()):
            member, now = f"{number}/{Path(name).name}", copy.job.parent / name
            archive.writestr(member, data)
            digest = _digest(now) if now.exists() else None
            index.append({"path": name, "member": member, "became": digest})
        archive.writestr(_INDEX, json.dumps({"format": FORMAT, "files": index}, indent=1))


def read(model: Model) -> dict[str, bytes] | None:
    """The originals by path from job.ini; None if they no longer go with the job."""
    if not _archive(model.job).exists():
        return {}
    try:
        with zipfile.ZipFile(_archive(model.job)) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format"] != FORMAT:
                return None
            for entry in index["files"]:
                now = model.job.parent / entry["path"]
                if now.exists() and _digest(now) != entry["became"]:
                    return None
            return {entry["path"]: archive.read(entry["member"]) for entry in index["files"]}
    except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
        return None


def _place(job: Path, name: str) -> Path:
    return Path(os.path.abspath(job.parent / name))


def as_written(model: Model, folder: Path) -> Model | None:
    """The job before `adopt` edited its sources and settings; None if that is lost."""
    contents = read(model)
    if not contents:
        return None if contents is None else model
    # One level down for each that a path may climb.
    depth = max(Path(name).parts.count("..") for name in contents)
    copy = JobCopy(model, folder.joinpath(*["job"] * depth))
    for name, data in contents.items():
        if not (path := _place(copy.job, name)).is_relative_to(folder):
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return Model(copy.job)
