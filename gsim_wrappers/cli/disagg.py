"""`oq-distconv disagg`: disaggregation and conditional spectra of the corrected hazard."""

import argparse

from .. import jobs
from ..jobs.disaggregation import page
from .arguments import adoption_options
from .output import log_progress, print_folded, print_sections, showing_progress

#: A longer table is left to the files.
MOST_ROWS = 24


def run(args: argparse.Namespace) -> int:
    with showing_progress():
        done = jobs.disagg(
            args.job,
            args.out,
            sites=args.sites,
            return_periods=args.return_periods,
            spectrum=args.spectrum,
            progress=log_progress,
            **adoption_options(args),
        )
    print_folded("\n".join([done.verdict, *(f"warning: {text}" for text in done.cautions)]))
    rows = [[name.replace("ε", "eps") for name in page.HEADER], *page.rows(done)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows[: MOST_ROWS + 1]:
        print("  ".join(cell.rjust(size) for cell, size in zip(row, widths, strict=True)))
    if (more := len(rows) - 1 - MOST_ROWS) > 0:
        print(f"{more} more rows are in summary.csv")
    print_sections(as_you_asked=done.stated, assumed=done.assumed)
    print(f"wrote {args.out}")
    return 0
