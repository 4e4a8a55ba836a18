"""Files named in a branch, and the names under which a datastore keeps them.

The engine stores a GSIM's files by base name, so `a/table.csv` and `b/table.csv` would
replace each other. Our branches therefore name a file `table.<digest>.csv` in the datastore.
"""

import hashlib
import re
from pathlib import Path

from oq_distconv.checks import InputError

_STORED = re.compile(r"(?P<stem>.*)\.[0-9a-f]{12}(?P<suffix>\.[^.]*)?")


def stored_name(path: Path) -> str:
    """A name that only this content gets. A file that already has it keeps it."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    if f".{digest}" in path.name:
        return path.name
    return re.sub(r"[^\w.-]", "_", f"{path.stem}.{digest}{path.suffix}")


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
