"""`oq-distconv adopt`: a copy of a job with its branches wrapped."""

import argparse
import shlex

from ..jobs import adopt
from .arguments import adoption_options


def run(args: argparse.Namespace) -> int:
    done = adopt(args.job, args.out, **adoption_options(args))
    print(*done.changes, done.check, sep="\n")
    if done.corrected:
        print(f"to run it: oq run {shlex.quote(str(done.job))}")
    elif done.remedy:
        name, *flags = done.remedy.split()
        out = f"{args.out if args.out.name else args.out.absolute()}_2"
        words = ["oq-distconv", name, str(args.job), "--out", out, *flags]
        print(f"nothing was converted, as {done.reason}; this would help:")
        print(f"  {shlex.join(words)}")
    else:
        print(f"nothing was converted, as {done.reason}; keep using {args.job}")
    return 0
