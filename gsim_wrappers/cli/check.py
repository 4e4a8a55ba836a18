"""`oq-distconv check`: what a job's wrappers would convert, and what is amiss."""

import argparse

from ..jobs import check


def run(args: argparse.Namespace) -> int:
    found = check(args.job)
    print(found)
    return int(bool(found.errors))
