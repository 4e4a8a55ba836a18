"""The `oq-distconv` command. Each subcommand is a module, imported only when it is run."""

import argparse
import contextlib
import importlib
import io
import os
import sys
import traceback
from collections.abc import Sequence

from oq_distconv._files import all_or_none

from ..jobs.shortage import ENGINE, NUMPY_AND_SCIPY, require_memory, shortage
from ..jobs.signals import ended_by_sigterm


def main(argv: Sequence[str] | None = None) -> int:
    """0 if all went well, 1 if a check or some rows failed, 2 if there is no result."""
    name = "oq-distconv"
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.encoding.lower().startswith(
        "utf"
    ):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has no Greek letters
    try:
        with ended_by_sigterm(), all_or_none():
            try:
                args = _parse(argv)
                name += f" {args.command}"
                if args.command not in ("convert", "table"):
                    require_memory(ENGINE)
                status = importlib.import_module(f"{__name__}.{args.command}").run(args)
                print(end="", flush=True)  # a full standard output shows only now
            except BrokenPipeError:  # as after `| head`
                status = 0
    except KeyboardInterrupt:
        status = 130
    except Exception as exc:
        if (problem := _problem(exc)) is None:
            raise
        with contextlib.suppress(OSError):
            print(f"{name}: error: {problem}", file=sys.stderr)
        status = 2
    _drop_unwritten()
    return status


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    require_memory(NUMPY_AND_SCIPY)
    from .arguments import build_parser

    try:
        return build_parser().parse_args(argv)
    finally:
        print(end="", flush=True)  # the text of --help


def _problem(error: Exception) -> str | None:
    """What to tell the user; None for a fault of ours, which keeps its traceback."""
    traceback.clear_frames(error.__traceback__)  # they may hold all the memory that there is
    if problem := shortage(error):
        return problem
    if isinstance(error, OSError):
        return str(error)

    from oq_distconv.checks import InputError

    from ..jobs.runs import EngineError

    return str(error) if isinstance(error, InputError | EngineError) else None


def _drop_unwritten() -> None:
    """Python would try again at exit to write what a stream has refused, and then complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
