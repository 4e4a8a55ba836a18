"""New files and folders that appear whole or not at all, and never replace the user's."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_created: ContextVar[list[Path]] = ContextVar("created")


@contextlib.contextmanager
def all_or_none() -> Iterator[None]:
    """If the block fails, remove what `create_file` and `create_folder` made within it."""
    outer, created = _created.get([]), list[Path]()
    token = _created.set(created)
    try:
        yield
    except BaseException:
        for path in reversed(created):
            _remove(path)
        raise
    finally:
        _created.reset(token)
    outer += created


def create_file(path: Path, content: bytes) -> None:
    with _draft_in(path.parent) as draft:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # a network disk may only now say that it is full
        try:
            os.link(draft, path)  # unlike a rename, it cannot replace a file
            _created.get([]).append(path)
        except OSError:  # some file systems have no links
            _rename(draft, path)


def create_folder(path: Path, content: Path) -> None:
    """Move what is in the folder `content` to `path`, which is new or empty."""
    path = path.resolve()
    nearest = next(folder for folder in (path, *path.parents) if folder.exists())
    with all_or_none(), _draft_in(nearest) as draft:
        inside = draft / path.relative_to(nearest)
        inside.mkdir(parents=True)
        for item in list(content.iterdir()):
            shutil.move(item, inside / item.name)
        if path == nearest:
            for item in list(draft.iterdir()):
                _rename(item, path / item.name)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            _rename(inside, path)


@contextlib.contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """A hidden name on the disk of the final one, so that renaming it takes no space."""
    draft = folder / f".oq-distconv-{os.urandom(6).hex()}.part"
    try:
        yield draft
    finally:
        _remove(draft)


def _rename(draft: Path, path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
    draft.rename(path)
    _created.get([]).append(path)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
