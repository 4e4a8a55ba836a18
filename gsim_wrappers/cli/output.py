"""Messages, and the commands' files and figures."""

import contextlib
import itertools
import os
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from oq_distconv import _shell

from ..jobs import progress
from ..jobs.output import figure, new_folder, render, require_new

__all__ = ["figure", "new_folder", "render", "require_new", "say"]


def say(text: str) -> None:
    """A message that must not mix with results on standard output."""
    print(text, file=sys.stderr, flush=True)


def log_progress(line: str) -> None:
    """A line of progress for a log. A terminal has the one line of `showing_progress` instead."""
    if not sys.stderr.isatty():
        say(line)


def print_whole(text: str) -> None:
    """Write UTF-8 to standard output. If that is a file which fills up, take the text back."""
    if sys.stdout is None:
        raise OSError("standard output is closed")
    stream, data = sys.stdout.buffer, memoryview(text.encode())
    size = None
    with contextlib.suppress(OSError):
        size = os.fstat(stream.fileno()).st_size
    try:
        while data:  # an unbuffered stream may take only a part
            data = data[stream.write(data) :]
        stream.flush()
    except OSError:
        if size is not None:
            with contextlib.suppress(OSError):  # a pipe or a device
                os.ftruncate(stream.fileno(), size)
                os.lseek(stream.fileno(), size, os.SEEK_SET)
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # for what is still buffered
        raise


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, keep a line that says which step is running, once a second has passed."""
    if not sys.stderr.isatty():
        with progress.shown_by(lambda text: None, say):
            yield
        return
    steps, done, start = ["loading the engine"], threading.Event(), time.monotonic()

    def show(text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{text[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)

    def warn(text: str) -> None:
        show("")
        say(text)

    def tick() -> None:
        while not done.wait(1.0):
            show(f"[{time.monotonic() - start:.0f} s] {steps[-1]}")
        show("")

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        with progress.shown_by(steps.append, warn):
            yield
    finally:
        done.set()
        thread.join()


def print_folded(text: str) -> None:
    """Print lines. A terminal gets the long ones broken between words, but commands whole."""
    width = min(shutil.get_terminal_size().columns, 100)
    for line in text.splitlines():
        if sys.stdout and sys.stdout.isatty() and ": oq" not in line:
            indent = " " * (len(line) - len(line.lstrip()) + 2)
            line = textwrap.fill(line, width, subsequent_indent=indent, break_on_hyphens=False)
        print(line)


def print_sections(**sections: Sequence[str]) -> None:
    """Each list of lines that has any, under its name; a line is printed only once."""
    for name, lines in sections.items():
        if lines:
            print(f"{name.replace('_', ' ').capitalize()}:")
            print_folded("\n".join(f"  {line}" for line in dict.fromkeys(lines)))


def command_line(command: str, job: Path, out: Path, flags: Sequence[str] = ()) -> str:
    """`command`, which may have flags of its own, for a new folder beside `out`."""
    name, *own = command.split()
    base = out if out.name not in ("", "..") else out.resolve()
    folder = next(f"{base}_{n}" for n in itertools.count(2) if not Path(f"{base}_{n}").exists())
    return _shell.join(["oq-distconv", name, str(job), "--out", folder, *flags, *own])
