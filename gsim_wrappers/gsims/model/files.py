"""Files named in a branch, and the names under which a datastore keeps them.

The engine stores a GSIM's files by base name, so `a/table.csv` and `b/table.csv` would
replace each other. Our branches therefore name a file `table.<digest>.csv` in the datastore.
"""

import copy
import hashlib
import os
import re
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError

from . import nested

_STORED = re.compile(r"(?P<stem>.*)\.[0-9a-f]{12}(?P<suffix>\.[^.]*)?")


def stored_name(path: Path) -> str:
    """The file's name in a datastore, which holds a digest of its content."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    if f".{digest}" in path.name:
        return path.name
    return re.sub(r"[^\w.-]", "_", f"{path.stem}.{digest}{path.suffix}")


def told_apart(gmpe: Any, copying: bool) -> Any:
    """The model, or a copy, in which each that reads a file is unequal to those that read another.

    The engine compares models by a text that holds only base names, and keeps its interpolated
    tables under that text.
    """
    if copying and any(map(_files_of, nested.walk(gmpe))):
        gmpe = copy.deepcopy(gmpe)
    for model in nested.walk(gmpe):
        for path in _files_of(model):
            if (comment := f"\n# {stored_name(Path(path))}") not in model._toml:
                model._toml += comment
    return gmpe


def _files_of(model: Any) -> list[str]:
    """The files that one of the engine's models was given, or found for itself."""
    values = [*getattr(model, "kwargs", {}).values(), getattr(model, "filename", None)]
    names = {os.fspath(value) for value in values if isinstance(value, str | os.PathLike)}
    return [] if hasattr(model, "core") else sorted(filter(os.path.isfile, names))


def locate(option: str, name: str) -> Path:
    """The file, given its path or its stored name in its original folder."""
    path = Path(name).absolute()
    if path.is_file():
        return path
    if match := _STORED.fullmatch(path.name):
        original = path.with_name(match["stem"] + (match["suffix"] or ""))
        if original.is_file() and stored_name(original) == path.name:
            return original
    raise InputError(
        f"{option}: there is no file {name}. Give its path relative to the logic tree, as an "
        "option of the outermost GSIM of the branch, which must be one of ours"
    )
