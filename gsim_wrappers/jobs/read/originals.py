"""`<job>_as_written.zip`: what `adopt` changed in a job, from which it is put back.

Format 2 has an index with the command's flags, the edited source files, maximum_distance before
and after, and the reqv tables. Format 1 lists whole files only, job.ini among them.
"""

import ast
import hashlib
import json
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...gsims.context.recorded import SUFFIX, archive_of, digest
from . import ini
from .layout import Layout
from .model import Model

FORMAT, FORMAT_1 = "oq-distconv originals format 2", "oq-distconv originals format 1"
INDEX = "index.json"

#: Ends each source file that `adopt` edits, so that a missing archive is noticed.
STAMP = f"<!-- Edited by oq-distconv adopt. The original is in the job's *{SUFFIX}. -->"


class Original(NamedTuple):
    """A file as it was written, and the digest of what `adopt` made of it."""

    content: bytes
    became: str | None


@dataclass
class Record:
    """`flags` are None in format 1. `reqv` holds each region's table, with its file's name."""

    flags: dict[str, Any] | None = None
    files: dict[str, Original] = field(default_factory=dict)
    distance_before: str | None = None
    distance_after: str | None = None
    reqv: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    reqv_ignore_sources: str | None = None


def find(model: Model) -> Record | None:
    """The job's record. If the job file was renamed, it is the one that has its sources."""
    if archive_of(model.job).exists():
        return _read(archive_of(model.job))
    for path in sorted(model.job.parent.glob("*" + SUFFIX)):
        record = _read(path)
        if record and (not record.files or record.files.keys() & set(model.source_files)):
            return record
    return None


def lost(model: Model, record: Record | None) -> list[str]:
    """The source files that `adopt` edited and that cannot be put back."""
    kept = record.files if record else {}
    unreadable = record is None and archive_of(model.job).exists()
    names = []
    for name in model.source_files:
        path = model.job.parent / name
        if name in kept:
            if digest(path) not in (kept[name].became, _digest_of(kept[name].content)):
                names.append(name)
        elif unreadable or _is_stamped(path):
            names.append(name)
    return names


def intact(model: Model, record: Record | None) -> dict[str, bytes]:
    """The source files that can be put back, as they were written."""
    if not record:
        return {}
    names = record.files.keys() & set(model.source_files) - set(lost(model, record))
    return {name: record.files[name].content for name in sorted(names)}


def restored(model: Model, record: Record | None) -> Model:
    """The job with its sources, maximum_distance and reqv_file as they were before `adopt`.

    What the user has changed since then stays.
    """
    sources, distance = intact(model, record), distance_before(model, record)
    tables = record.reqv if record else {}
    if not (sources or distance or tables):
        return model
    scratch = tempfile.TemporaryDirectory()
    copy = Layout(model, Path(scratch.name))
    for name, content in sources.items():
        copy.source_file(name).write_bytes(content)
    if distance:
        copy.job.write_text(ini.without_before(copy.job.read_text("utf-8-sig")), "utf-8")
        copy.set("maximum_distance", distance)
    if record and tables:
        names = {region: copy.place(*table, copy.job).name for region, table in tables.items()}
        copy.set("reqv_file", json.dumps(names, ensure_ascii=False))
        copy.set("reqv_ignore_sources", record.reqv_ignore_sources)
    return Model(copy.job, None if sources or tables else model, scratch)


def distance_before(model: Model, record: Record | None) -> str | None:
    """maximum_distance before it was extended; None if it is the user's own."""
    if record and record.distance_after:
        now = ini.one_line(model.settings.get("maximum_distance", ""))
        extended = now == record.distance_after != record.distance_before
        return record.distance_before if extended else None
    return ini.distance_before_extension(model.job)


def _digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_stamped(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return STAMP.encode() in file.read().replace(b"\0", b"")  # the zeros of UTF-16


def _read(path: Path) -> Record | None:
    """None if the archive is damaged, or in a format that is not known here."""
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(INDEX))
            files = {
                entry["path"]: Original(archive.read(entry["member"]), entry["became"])
                for entry in index["files"]
            }
            if index["format"] == FORMAT_1:
                return _from_format_1(files)
            if index["format"] != FORMAT:
                return None
            tables = {
                region: (PurePosixPath(member).name, archive.read(member))
                for region, member in index["reqv"].items()
            }
            before, after = index["maximum_distance"]
            return Record(
                dict(index["flags"]), files, before, after, tables, index["reqv_ignore_sources"]
            )
    except Exception:  # whatever a damaged zip, JSON or ini file raises
        return None


def _from_format_1(files: Mapping[str, Original]) -> Record:
    record = Record(files={n: f for n, f in files.items() if not n.endswith((".ini", ".hdf5"))})
    tables = {PurePosixPath(n).name: f.content for n, f in files.items() if n.endswith(".hdf5")}
    for name in (name for name in files if name.endswith(".ini")):
        settings = ini.parse_settings(files[name].content.decode("utf-8-sig"))
        listed = settings.get("reqv_file") or settings.get("reqv_hdf5")
        # Without such a list, the lines of a [reqv] section name the tables.
        for region, file in (ast.literal_eval(listed) if listed else settings).items():
            if (table := PurePosixPath(file).name) in tables:
                record.reqv[region] = table, tables[table]
        record.reqv_ignore_sources = settings.get("reqv_ignore_sources")
    return record
