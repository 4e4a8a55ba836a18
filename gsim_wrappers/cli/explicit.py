"""`oq-distconv explicit`: a copy of a job with finite ruptures at many strikes."""

import argparse
import shlex

from ..jobs import explicit


def run(args: argparse.Namespace) -> int:
    done = explicit(args.job, args.out, strikes=args.strikes, scaling=args.scaling)
    print(*done.changes, f"to run it: oq run {shlex.quote(str(done.job))}", sep="\n")
    return 0
