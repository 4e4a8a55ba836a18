"""Zipped jobs, and jobs that name archives which the engine would unpack in the user's folder."""

import os
import re
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path

from oq_distconv.checks import InputError

from .ini import read_settings

#: The settings that may name an archive, and the file in it that the engine then reads.
MAIN_FILES = {"source_model_logic_tree_file": "ssmLT.xml", "exposure_file": "exposure.xml"}

#: Characters. A file that names others is far shorter, or has those names at its top.
_MOST_READ = 10**7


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


def unpacked(job: Path, archives: list[tuple[str, str]], scratch: Path, overrides: str) -> Path:
    """A stand-in for `job` under `scratch`: the archives' files, amid copies of its others.

    `overrides` holds the values of the settings that take the place of the job's.
    """
    text, extracted = job.read_text("utf-8-sig"), []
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
                            _mirrored(place, scratch).write_bytes(archive.read(member))
                            extracted.append(place)
        except (OSError, zipfile.BadZipFile) as exc:
            raise InputError(
                f"{key} = {name} cannot be unpacked ({exc}); unpack it and name its file"
            ) from None
        text = re.sub(rf"(?<![^\s=:]){re.escape(name)}(?!\S)", lambda m: m[0][:-3] + "xml", text)
    stand_in = _mirrored(job, scratch)
    stand_in.write_text(text, "utf-8")
    waiting = [job, *extracted, *_copied(overrides, {job.parent}, scratch)]
    while waiting:
        if (file := waiting.pop()).suffix.lower() in (".ini", ".xml"):
            with _mirrored(file, scratch).open(encoding="utf-8", errors="replace") as opened:
                waiting += _copied(opened.read(_MOST_READ), {file.parent, job.parent}, scratch)
    return stand_in


def _mirrored(file: Path, scratch: Path) -> Path:
    """The place for `file` under `scratch`, in a folder that exists."""
    place = scratch / file.relative_to(file.anchor)
    place.parent.mkdir(parents=True, exist_ok=True)
    return place


def _copied(text: str, folders: set[Path], scratch: Path) -> list[Path]:
    """Mirror the files that `text` names from any of the `folders`; return those that are new.

    They are copies, since Windows lets few users make links.
    """
    phrases = set(re.split(r"""[<>"'=,{}\[\]\n]|&quot;""", text))
    phrases = {phrase.strip() for phrase in phrases if re.search(r"\.[A-Za-z]", phrase)}
    names = phrases | {word for phrase in phrases for word in re.split(r"[\s:]+", phrase)}
    named = {Path(os.path.abspath(folder / name)) for folder in folders for name in names}
    # Gridded and multi-fault sources may keep their ruptures beside the source model.
    named |= {file.with_suffix(".hdf5") for file in named if file.suffix == ".xml"}
    new = [f for f in named if os.path.isfile(f) and not _mirrored(f, scratch).exists()]
    for file in new:
        shutil.copyfile(file, _mirrored(file, scratch))
    return new
