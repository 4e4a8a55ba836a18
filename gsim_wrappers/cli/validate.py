"""`oq-distconv validate`: this installation against the papers, other codes and the engine."""

import argparse
import sys

from ..jobs import progress
from ..validation import results, validate
from .output import print_sections, say, showing_progress


def run(args: argparse.Namespace) -> int:
    with showing_progress() if sys.stderr.isatty() else progress.shown_by(say):
        done = validate(args.out)
    print_sections(
        not_run=[_line(row) for row in done.rows if row.status == results.NOT_RUN],
        failures=[_line(row) for row in done.rows if row.status == results.FAILS],
    )
    print(done.summary(), f"wrote {args.out}", sep="\n")
    return int(not done.passed)


def _line(row: results.Row) -> str:
    found = f"stated {row.stated}; ours {row.ours}" if row.ours else row.note
    return f"{row.source}. {row.quantity}: {found}"
