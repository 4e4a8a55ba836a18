"""`oq-distconv compare`: a job as written, wrapped and with explicit ruptures, side by side."""

import argparse

from .. import jobs
from .arguments import adoption_options
from .output import log_progress, print_folded, print_sections, showing_progress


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
            sensitivity=args.sensitivity,
            csv=args.csv,
            progress=log_progress,
            **adoption_options(args),
        )
    cautions = [f"warning: {text}" for text in done.cautions]
    print_folded("\n".join([*done.summary(), *cautions, done.assumptions]))
    print_sections(as_you_asked=done.stated, assumed=done.assumed)
    print(f"wrote {args.out}" + (f" and {args.csv}" if args.csv else ""))
    return 0
