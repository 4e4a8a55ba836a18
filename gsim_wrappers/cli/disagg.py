"""`oq-distconv disagg`: disaggregation and conditional spectra of the corrected hazard."""

import argparse
import shutil
import sys

from .. import jobs
from ..jobs.disaggregation import page
from .arguments import adoption_options
from .output import print_folded, say, showing_progress

#: A longer table is left to the files.
MOST_ROWS = 24


def run(args: argparse.Namespace) -> int:
    width = shutil.get_terminal_size().columns - 1 if sys.stderr.isatty() else 0
    with showing_progress():
        done = jobs.disagg(
            args.job,
            args.out,
            sites=args.sites,
            return_periods=args.return_periods,
            spectrum=args.spectrum,
            progress=lambda line: say(line.ljust(width)),
            **adoption_options(args),
        )
    print_folded("\n".join([done.verdict, *(f"warning: {text}" for text in done.cautions)]))
    rows = [[name.replace("ε", "eps") for name in page.HEADER], *page.rows(done)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows[: MOST_ROWS + 1]:
        print("  ".join(cell.rjust(size) for cell, size in zip(row, widths, strict=True)))
    more = f"{len(rows) - 1 - MOST_ROWS} more rows are in summary.csv; " * (
        len(rows) > MOST_ROWS + 1
    )
    print(f"{more}wrote {args.out}")
    return 0
