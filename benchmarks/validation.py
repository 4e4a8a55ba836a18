"""The tables of docs/validation.md, from the checks of `oq-distconv validate`."""

from collections import Counter

from gsim_wrappers.validation import Validation, validate
from gsim_wrappers.validation.results import AGREES, DIFFERS

from .publish import publish

#: The sources of the rows that come from `oq` jobs.
JOBS = ("This engine,", "nshmp-haz")


def tables(done: Validation) -> dict[str, tuple[list[str], list[list[object]]]]:
    counts = [(s.title, Counter(row.status for row in s.rows)) for s in done.sections]
    return {
        "validation-counts": (
            ["Against", "Agree", "Known differences"],
            [[title, count[AGREES], count[DIFFERS]] for title, count in counts],
        ),
        "validation-jobs": (
            ["Source", "Quantity", "Largest difference", "Tolerance"],
            [
                [row.source, row.quantity, row.difference, row.tolerance]
                for row in done.rows
                if row.source.startswith(JOBS) and row.difference
            ],
        ),
        "validation-differences": (
            ["Source", "Quantity", "Stated", "Ours"],
            [
                [row.source, row.quantity, row.stated, row.ours]
                for row in done.rows
                if row.status == DIFFERS
            ],
        ),
    }


def main() -> None:
    done = validate()
    if any(row.status not in (AGREES, DIFFERS) for row in done.rows):
        raise SystemExit(f"{done.summary()} Run oq-distconv validate to see which.")
    for name, table in tables(done).items():
        publish(name, *table)


if __name__ == "__main__":
    main()
