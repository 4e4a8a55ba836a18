"""`warnings.json` in a copy's archive: the risks that only the original sources showed.

They count for as long as the files that it lists are unchanged. Format 2 names each risk. Format 1
has plain texts, most of which `check` now finds in the copy itself.
"""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

SUFFIX, MEMBER = "_as_written.zip", "warnings.json"
FORMAT, FORMAT_1 = "oq-distconv warnings format 2", "oq-distconv warnings format 1"

#: The fixed words by which format 1 shows each risk that the copy itself does not.
_FORMAT_1_RISKS = {
    "so a thicker one was put around it": "widened_layer",
    "so thin a layer that its finite ruptures are very long": "thin_branch_layer",
    "has its own rupture sizes, not the sources'": "own_sizes",
}


class Recorded(NamedTuple):
    risk: str
    region: str
    text: str


def archive_of(job: Path) -> Path:
    return job.with_name(job.stem + SUFFIX)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(job: Path, files: Iterable[Path], warnings: list[Recorded]) -> None:
    """Add to the job's archive the `warnings` that hold for these `files`."""
    digests = {Path(os.path.relpath(file, job.parent)).as_posix(): digest(file) for file in files}
    content = {"format": FORMAT, "files": digests, "warnings": [w._asdict() for w in warnings]}
    with zipfile.ZipFile(archive_of(job), "a") as archive:
        archive.writestr(MEMBER, json.dumps(content, indent=1))


def warnings_of(job: Path) -> list[Recorded]:
    try:
        with zipfile.ZipFile(archive_of(job)) as archive:
            content = json.loads(archive.read(MEMBER))
        if any(digest(job.parent / name) != old for name, old in content["files"].items()):
            return []
        if content["format"] == FORMAT_1:
            return list(_from_format_1(content["warnings"]))
        return [Recorded(**w) for w in content["warnings"]] if content["format"] == FORMAT else []
    except (OSError, KeyError, TypeError, ValueError, zipfile.BadZipFile):  # most jobs have none
        return []


def _from_format_1(warnings: list[str]) -> Iterator[Recorded]:
    for warning in warnings:
        region, _, text = warning.partition(": ")
        for words, risk in _FORMAT_1_RISKS.items():
            if words in text:
                yield Recorded(risk, region, text)
