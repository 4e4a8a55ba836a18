"""A plan's rows in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from .rows import Row, rate_in_reach

#: Sources, and strikes of one source, that a message names; `check --csv` has them all.
MOST_NAMED = 8


def counted(count: int, one: str, several: str) -> str:
    return f"{count} {one if count == 1 else several}"


def with_strikes(row: Row) -> str:
    """The source's ID, and its strikes if they are called preferred."""
    if not (row.known and row.source.planes):
        return row.source.id
    strikes = row.strikes.split(", ")
    shown = ", ".join(strikes[:MOST_NAMED]) + (", ..." if len(strikes) > MOST_NAMED else "")
    return f"{row.source.id} [{'strike' if len(strikes) == 1 else 'strikes'} {shown}]"


def names(rows: Iterable[Row], name: Callable[[Row], str] = with_strikes) -> str:
    """The sources that matter most, and the number of the others."""
    ranked = sorted(rows, key=lambda row: (not row.in_reach, -row.rate))
    text = ", ".join(map(name, ranked[:MOST_NAMED]))
    return text + (f" and {len(ranked) - MOST_NAMED} more" if len(ranked) > MOST_NAMED else "")


def share(part: Sequence[Row], total: float) -> str:
    """`total` is the rate of the region's sources that are within reach."""
    if not any(row.in_reach for row in part):
        return "out of reach of the sites"
    return f"{100 * rate_in_reach(part) / (total or 1.0):.1f}% of the rate"


def grouped(rows: Iterable[Row], fate: Callable[[Row], str]) -> list[tuple[str, list[Row]]]:
    """The rows by their fate, with those that are out of reach apart and last."""
    groups = defaultdict(list)
    for row in rows:
        groups[fate(row), row.in_reach].append(row)
    ordered = sorted(groups.items(), key=lambda item: not item[0][1])
    return [(text, group) for (text, _), group in ordered]
