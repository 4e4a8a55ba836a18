"""Messages that reach the job's log once, from whichever process meets them first.

The engine's workers have no log handler. A worker therefore writes to the job's log in the
engine's database, unless the text is there already, and echoes it to its own stderr.
"""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from ..engine.job import task_monitor

logger = logging.getLogger("oq_distconv")

_sent: set[tuple[int | None, str]] = set()
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def muted() -> Iterator[list[str]]:
    """Log nothing, as for records that are not a running job's; the list gets each warning once."""
    token = _collected.set(warnings := list[str]())
    try:
        yield warnings
    finally:
        _collected.reset(token)


def warn(gsim: Any, text: str) -> None:
    """Log `text` once per job or, outside a job, once per GSIM instance."""
    _log(gsim, logging.WARNING, f"{type(gsim).__name__}: {text}")


def warn_outside_job(gsim: Any, text: str) -> None:
    """Warn Python code of what a job's log gets from the table of risks."""
    if _collected.get() is None and _current_job()[0] is None:
        warn(gsim, text)


def record(message: str) -> None:
    """Put into the job's stored log a warning that the user has already been shown."""
    with contextlib.suppress(Exception):
        _store(_current_job()[0], logging.WARNING, message)


def inform(gsim: Any, message: str) -> None:
    """Log once a message that is no warning, and that names its wrapper itself."""
    _log(gsim, logging.INFO, message)


def _log(gsim: Any, level: int, message: str) -> None:
    if (warnings := _collected.get()) is not None:
        if level == logging.WARNING and message not in warnings:
            warnings.append(message)
        return
    job, in_master, folder = _current_job()
    said = gsim.warned if job is None else _sent
    if (job, message) in said:
        return
    said.add((job, message))
    if job is None:
        logger.log(level, message)
        return
    from openquake.commonlib.logs import dbcmd

    # Whatever the state of the database, the message still goes to stderr below.
    with contextlib.suppress(Exception), _locked(folder):
        if dbcmd("SELECT id FROM log WHERE job_id=?x AND message=?x", job, message):
            return
        if in_master:
            logger.log(level, message)
            return
        _store(job, level, message)
    sys.stderr.write(message + "\n")


def _store(job: int | None, level: int, message: str) -> None:
    from openquake.commonlib.logs import dbcmd

    process = f"worker/{os.getpid()}"
    dbcmd("log", job, datetime.now(UTC), logging.getLevelName(level), process, message)


def _current_job() -> tuple[int | None, bool, str]:
    """The job's id, whether this process logs to it, and the folder of its datastore."""
    jobs = [handler.job_id for handler in logging.root.handlers if hasattr(handler, "job_id")]
    if (monitor := task_monitor()) is not None:
        return int(monitor.calc_id), bool(jobs), os.path.dirname(getattr(monitor, "filename", ""))
    return (int(jobs[-1]) if jobs else None), bool(jobs), ""


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    """Keep other workers waiting, where the system can lock a folder."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
