"""`oq-distconv compare`: a job as written, wrapped and with explicit ruptures, side by side."""

import argparse

from ..jobs import compare
from .arguments import adoption_options
from .output import say


def run(args: argparse.Namespace) -> int:
    done = compare(
        args.job,
        args.out,
        sites=args.sites,
        strikes=args.strikes,
        return_periods=args.return_periods,
        map=args.map,
        progress=say,
        **adoption_options(args),
    )
    cautions = [f"warning: {text}" for text in done.cautions]
    print(*cautions, *done.summary(), done.assumptions, f"wrote {args.out}", sep="\n")
    return 0
