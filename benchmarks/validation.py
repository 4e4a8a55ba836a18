"""The table of docs/validation.md, from the checks of `oq-distconv validate`."""

from collections import Counter

from gsim_wrappers.validation import Validation, validate
from gsim_wrappers.validation.results import AGREES, DIFFERS

from .publish import publish


def tables(done: Validation) -> dict[str, tuple[list[str], list[list[object]]]]:
    counts = [(s.title, Counter(row.status for row in s.rows)) for s in done.sections]
    return {
        "validation-counts": (
            ["Against", "Agree", "Known differences"],
            [[title, count[AGREES], count[DIFFERS]] for title, count in counts],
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
