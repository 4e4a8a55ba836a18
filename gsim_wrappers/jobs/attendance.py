"""Running `oq` as the user would, and stopping it with us so that no scratch file is left."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from .runs import oq_command

#: Seconds that the engine has to end by itself after Ctrl-C, which a terminal sends to it too,
#: and after it is then told to.
_TO_NOTICE, _TO_END = 2.0, 30.0

#: The engine's environment variables that may hold a path from the working folder.
_PATHS = ("OQ_DATADIR", "OQ_CONFIG_FILE")


def attend(words: Sequence[object], cwd: Path | None, env: Mapping[str, str]) -> tuple[int, int]:
    """Run `oq` on our own terminal and environment; return its exit status and process number."""
    paths = {name: os.path.abspath(os.environ[name]) for name in _PATHS if os.environ.get(name)}
    if sys.stdout:
        sys.stdout.flush()
    command = [*oq_command(), *map(str, words)]
    process = subprocess.Popen(command, cwd=cwd, env={**os.environ, **paths, **env})
    try:
        status = process.wait()
    except BaseException as exc:
        _end(process, _TO_NOTICE if isinstance(exc, KeyboardInterrupt) else 0.0)
        raise
    return (status if status >= 0 else 128 - status), process.pid  # as a shell reports a signal


def _end(process: "subprocess.Popen[bytes]", patience: float) -> None:
    """The engine marks its calculation and stops its workers, unless we are interrupted again."""
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(patience)
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_TO_END)
    finally:
        process.kill()
        process.wait()
