"""Zipped jobs, and jobs that name archives which the engine would unpack in the user's folder."""

import os
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from oq_distconv.checks import InputError

from .ini import read_settings

#: The settings that may name an archive, and the file in it that the engine then reads.
MAIN_FILES = {"source_model_logic_tree_file": "ssmLT.xml", "exposure_file": "exposure.xml"}


def job_inside(archive: Path, scratch: Path) -> Path:
    """The hazard job in an archive such as `oq zip` writes, unpacked under `scratch`."""
    try:
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(scratch)
    except (OSError, RuntimeError, zipfile.BadZipFile) as exc:
        raise InputError(
            f"{archive} cannot be unpacked ({exc}); give an unpacked job.ini"
        ) from None
    jobs = sorted(job for job in scratch.rglob("*.ini") if "__MACOSX" not in job.parts)
    hazard = [job for job in jobs if any(key.startswith("gsim") for key in read_settings(job))]
    if len(jobs := hazard or jobs) != 1:
        found = ", ".join(job.relative_to(scratch).as_posix() for job in jobs) or "no .ini file"
        raise InputError(f"{archive} holds {found}; unpack it, and give the path of one job file")
    return jobs[0]


def named(settings: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each archive with its setting."""
    values = ((key, name) for key in MAIN_FILES for name in settings.get(key, "").split())
    return [(key, name) for key, name in values if name.endswith(".zip")]


def unpacked(job: Path, archives: list[tuple[str, str]], scratch: Path) -> Path:
    """A stand-in for `job` under `scratch`: the archives' files, amid links to all the others."""
    text = job.read_text("utf-8-sig")
    for key, name in archives:
        path = Path(os.path.abspath(job.parent / name))
        main = path.with_suffix(".xml")
        try:
            if not main.exists():  # else the engine takes it for unpacked
                with zipfile.ZipFile(path) as archive:
                    for member in archive.infolist():
                        place = Path(os.path.abspath(path.parent / member.filename))
                        if not member.is_dir() and place.is_relative_to(path.parent):
                            place = main if member.filename == MAIN_FILES[key] else place
                            _vacate(place, scratch).write_bytes(archive.read(member))
            text = re.sub(
                rf"(?<![^\s=:]){re.escape(name)}(?!\S)", lambda m: m[0][:-3] + "xml", text
            )
            stand_in = _vacate(job, scratch)
        except (OSError, zipfile.BadZipFile) as exc:
            raise InputError(
                f"{key} = {name} cannot be unpacked ({exc}); unpack it and name its file"
            ) from None
        stand_in.write_text(text, "utf-8")
    return stand_in


def _vacate(file: Path, scratch: Path) -> Path:
    """The place for `file` under `scratch`, with no link on the way to write through."""
    for folder in reversed(file.parents):
        mirror = scratch / "root" / folder.relative_to(folder.anchor)
        if mirror.is_symlink():
            mirror.unlink()
        if not mirror.exists():
            mirror.mkdir()
            for entry in folder.iterdir() if os.access(folder, os.R_OK) else ():
                (mirror / entry.name).symlink_to(entry, entry.is_dir())
    (mirror / file.name).unlink(missing_ok=True)
    return mirror / file.name
