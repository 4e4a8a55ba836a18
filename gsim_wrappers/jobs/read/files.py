"""The files that a job reads, among them those that the engine's own list misses."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from openquake import hazardlib
from openquake.baselib import config

from oq_distconv.checks import InputError

from ...gsims.model import nested
from ...options import FILE_SUFFIXES

#: How a job.ini names the folder that openquake.cfg calls `mosaic`.
MOSAIC = "${mosaic}/"

_FILE_OPTION = re.compile(r"""(?:_file|_table)\s*=\s*["']([^"'\n]+)["']""")


def mosaic_folder() -> Path | None:
    folder = config.directory.get("mosaic")
    return Path(os.path.abspath(folder)) if folder else None


def require_mosaic(settings: Mapping[str, str]) -> None:
    """Without that folder the engine passes such a setting by, as if the job had none."""
    for key, value in settings.items():
        if key.startswith(("source_model", "gsim")) and MOSAIC in value and not mosaic_folder():
            raise InputError(
                f"{key} = {value} needs the engine's mosaic folder; set mosaic under [directory] "
                "in openquake.cfg, or give the file's path from job.ini"
            )


def working_folder(job: Path, settings: Mapping[str, str]) -> Path:
    """The folder from which `oq` must be started.

    The engine finds a branch's own files beside the logic tree, but a model that is nested in
    another opens its file from the working folder.
    """
    name = settings.get("gsim_logic_tree_file") or job.name
    tree = Path(os.path.abspath(job.parent / name.replace(MOSAIC, f"{mosaic_folder()}/")))
    if not tree.is_file():  # the engine will say so
        return job.parent
    names = _FILE_OPTION.findall(tree.read_text("utf-8", "replace").replace("&quot;", '"'))
    folders = [job.parent, tree.parent, Path.cwd()]
    return max(folders, key=lambda folder: sum((folder / name).is_file() for name in names))


def of_gsims(gsims: Iterable[Any], folder: Path) -> dict[Path, bool]:
    """The user's files in these branches, and whether each is opened from the working `folder`."""
    shipped, found = Path(hazardlib.__file__).parent, {}
    for model in (model for gsim in gsims for model in nested.walk(gsim)):
        for name in _file_options(getattr(model, "kwargs", {})):
            file = Path(os.path.abspath(folder / name))
            if file.is_file() and not file.is_relative_to(shipped):
                found[file] = not os.path.isabs(name)
    return found


def _file_options(options: Mapping[str, Any]) -> list[str]:
    names = []
    for key, value in options.items():
        if isinstance(value, Mapping):
            names += _file_options(value)
        elif isinstance(value, str) and str(key).endswith(FILE_SUFFIXES):
            names.append(value)
    return names
