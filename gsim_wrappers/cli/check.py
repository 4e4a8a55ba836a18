"""`oq-distconv check`: what a job's wrappers would convert, and what is amiss."""

import argparse

from .. import jobs
from .output import print_folded, say, showing_progress


def run(args: argparse.Namespace) -> int:
    with showing_progress():
        found = jobs.check(args.job, csv=args.csv)
    print_folded(str(found))
    if args.csv:
        say(f"wrote {args.csv}")
    return int(bool(found.errors))
