"""The warnings that `adopt` gave about a copy's sources, which its run cannot find for itself.

They are a member of `<job>_as_written.zip`, and count only while the files are as they were then.
"""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

SUFFIX, MEMBER, FORMAT = "_as_written.zip", "warnings.json", "oq-distconv warnings format 1"


def archive_of(job: Path) -> Path:
    return job.with_name(job.stem + SUFFIX)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(job: Path, files: Iterable[Path], warnings: list[str]) -> None:
    """Add to the job's archive the `warnings` that hold for these `files`."""
    digests = {Path(os.path.relpath(file, job.parent)).as_posix(): digest(file) for file in files}
    with zipfile.ZipFile(archive_of(job), "a") as archive:
        content = {"format": FORMAT, "files": digests, "warnings": warnings}
        archive.writestr(MEMBER, json.dumps(content, indent=1))


def warnings_of(job: Path) -> list[str]:
    try:
        return _read(job, archive_of(job).stat().st_mtime_ns, job.stat().st_mtime_ns)
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):  # most jobs have none
        return []


@lru_cache(maxsize=1)
def _read(job: Path, *changed: int) -> list[str]:
    with zipfile.ZipFile(archive_of(job)) as archive:
        content = json.loads(archive.read(MEMBER))
    same = all(digest(job.parent / name) == old for name, old in content["files"].items())
    return content["warnings"] if same and content["format"] == FORMAT else []
