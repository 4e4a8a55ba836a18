"""`<job>_as_written.zip`: what `adopt` changed in a job, from which it is put back.

Format 2 has an index with the command's flags, the edited source files, maximum_distance before
and after, and the reqv tables. Format 3 is the same, for a job whose flags include
`assume` or `spread_cells`, which an earlier release would pass by. Format 1 lists whole files only,
job.ini among them.
"""

import ast
import hashlib
import json
import tempfile
import zipfile
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..read import ini
from ..read.layout import Layout
from ..read.model import Model
from . import header
from .extension import Extension, extension_of
from .recorded import SUFFIX, archive_of, digest

FORMAT_1, FORMAT, FORMAT_3 = (f"oq-distconv originals format {number}" for number in (1, 2, 3))
INDEX = "index.json"

#: In place of a digest, for a file that was edited by hand after an earlier adoption.
EDITED = "edited since"


class SavedFile(NamedTuple):
    """A file as it was written, and the digest of what `adopt` made of it."""

    content: bytes
    became: str | None


@dataclass
class Record:
    """`flags` are None in format 1. `reqv` holds each region's table, with its file's name."""

    flags: dict[str, Any] | None = None
    files: dict[str, SavedFile] = field(default_factory=dict)
    distance_before: str | None = None
    distance_after: str | None = None
    reqv: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    reqv_ignore_sources: str | None = None


class Backup:
    """The `record` beside a job, which is empty unless one `exists` that can be read."""

    def __init__(self, model: Model) -> None:
        found = _find(model)
        self.model, self.exists, self.record = model, found is not None, found or Record()

    @cached_property
    def is_copy(self) -> bool:
        """Whether the archive or any file says that `adopt` wrote the job."""
        model = self.model
        tree = Path(model.oq.inputs.get("gsim_logic_tree", model.job))
        files = [model.job, tree, *self._source_files]
        signed = any(header.command_in(file) == "adopt" for file in files)
        return self.exists or signed or bool(ini.distance_before_extension(model.job))

    @cached_property
    def extension(self) -> Extension:
        before, after = self.record.distance_before, self.record.distance_after
        is_old_copy = any(map(header.has_old_stamp, self._source_files))
        return extension_of(self.model, before, after, is_old_copy)

    @property
    def _source_files(self) -> list[Path]:
        return list(map(self.model.source_path, self.model.source_files))

    @cached_property
    def lost(self) -> list[str]:
        """The source files that `adopt` edited and that cannot be put back."""
        return list(filter(self._is_lost, self.model.source_files))

    def _is_lost(self, name: str) -> bool:
        path = self.model.job.parent / name
        if saved := self.record.files.get(name):
            return digest(path) not in (saved.became, hashlib.sha256(saved.content).hexdigest())
        unreadable = not self.exists and archive_of(self.model.job).exists()
        return unreadable or header.command_in(path) == "adopt"

    @property
    def sources(self) -> dict[str, bytes]:
        """The source files that can be put back, as they were written."""
        names = self.record.files.keys() & set(self.model.source_files) - set(self.lost)
        return {name: self.record.files[name].content for name in sorted(names)}

    def restored(self) -> Model:
        """The job with its sources, maximum_distance and reqv_file as they were before `adopt`.

        What the user has changed since then stays.
        """
        sources, tables = self.sources, self.record.reqv
        distance = self.extension.authors if self.extension.extended else None
        if not (sources or distance or tables):
            return self.model
        scratch = tempfile.TemporaryDirectory()
        copy = Layout(self.model, Path(scratch.name))
        copy.put_back(sources)
        if distance:
            copy.set_maximum_distance(distance)
        if tables:
            names = {region: copy.place(*table, copy.job).name for region, table in tables.items()}
            copy.set("reqv_file", json.dumps(names, ensure_ascii=False))
            copy.set("reqv_ignore_sources", self.record.reqv_ignore_sources)
        return Model(copy.job, None if sources or tables else self.model, scratch)

    def write(self, copy: Layout, edited: Set[str], flags: Mapping[str, Any]) -> None:
        """Beside a copy with these `edited` source files. A copy's copy keeps the first ones."""
        model, record = self.model, self.record
        contents = {n: old.content for n, old in record.files.items() if n in model.source_files}
        for name in sorted(edited - contents.keys() - set(self.lost)):
            contents[name] = (model.job.parent / name).read_bytes()
        tables = record.reqv or {
            region: (Path(file).name, Path(file).read_bytes())
            for region, file in model.reqv.items()
        }
        distance = ini.one_line(ini.read_settings(copy.job).get("maximum_distance", ""))
        ignored = record.reqv_ignore_sources or model.settings.get("reqv_ignore_sources")
        index: dict[str, Any] = {
            "format": FORMAT_3 if flags.keys() & {"assume", "spread_cells"} else FORMAT,
            "flags": {k: Path(v).name if k.endswith("_file") else v for k, v in flags.items()},
            "files": [],
            "maximum_distance": (self.extension.authors, distance),
            "reqv": {},
            "reqv_ignore_sources": ignored,
        }
        path = archive_of(copy.job)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for number, (name, content) in enumerate(contents.items()):
                archive.writestr(member := f"{number}/{Path(name).name}", content)
                became = EDITED if name in self.lost else digest(copy.source_file(name))
                index["files"].append({"path": name, "member": member, "became": became})
            for number, (region, (name, content)) in enumerate(tables.items()):
                archive.writestr(member := f"reqv/{number}/{name}", content)
                index["reqv"][region] = member
            archive.writestr(INDEX, json.dumps(index, indent=1, default=list))


def _find(model: Model) -> Record | None:
    """If the job file was renamed, its record is the one that has its sources."""
    if archive_of(model.job).exists():
        return _read(archive_of(model.job))
    for path in sorted(model.job.parent.glob("*" + SUFFIX)):
        record = _read(path)
        if record and (not record.files or record.files.keys() & set(model.source_files)):
            return record
    return None


def _read(path: Path) -> Record | None:
    """None if the archive is damaged, or in a format that is not known here."""
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(INDEX))
            files = {
                entry["path"]: SavedFile(archive.read(entry["member"]), entry["became"])
                for entry in index["files"]
            }
            if index["format"] == FORMAT_1:
                return _from_format_1(files)
            if index["format"] not in (FORMAT, FORMAT_3):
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


def _from_format_1(files: Mapping[str, SavedFile]) -> Record:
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
