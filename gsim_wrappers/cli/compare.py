"""`oq-distconv compare`: a job as written, wrapped and with explicit ruptures, side by side."""

import argparse
import shutil
import sys

from .. import jobs
from .arguments import adoption_options
from .output import print_folded, say, showing_progress


def run(args: argparse.Namespace) -> int:
    with showing_progress():
        done = jobs.compare(
            args.job,
            args.out,
            sites=args.sites,
            strikes=args.strikes,
            return_periods=args.return_periods,
            map=args.map,
            auto=args.auto,
            progress=_show,
            **adoption_options(args),
        )
    cautions = [f"warning: {text}" for text in done.cautions]
    print_folded("\n".join([*done.summary(), *cautions, done.assumptions, f"wrote {args.out}"]))
    return 0


def _show(line: str) -> None:
    """A terminal has a running line for the percentages, which a lasting line must cover."""
    if not sys.stderr.isatty():
        say(line)
    elif not line.endswith("%"):
        say(line.ljust(shutil.get_terminal_size().columns - 1))
