"""A plan's rows in words."""

from collections.abc import Callable, Iterable, Sequence

from ..read.sources import MOST_NAMED, grouped, some_names
from .rows import Row, rate_in_reach

#: The strikes of one source that a message gives; `check --csv` has them all.
MOST_STRIKES = 4


def counted(count: int, one: str, several: str) -> str:
    return f"{count} {one if count == 1 else several}"


def with_strikes(row: Row) -> str:
    """The source's ID, and its strikes if they are called preferred."""
    if not (row.known and row.source.planes):
        return row.source.id
    strikes = row.strikes.split(", ")
    shown = ", ".join(strikes[:MOST_STRIKES]) + (", ..." if len(strikes) > MOST_STRIKES else "")
    return f"{row.source.id} [{'strike' if len(strikes) == 1 else 'strikes'} {shown}]"


def names(rows: Iterable[Row], name: Callable[[Row], str] = with_strikes) -> str:
    """The sources that matter most, and the number of the others."""
    ranked = sorted(rows, key=lambda row: (not row.in_reach, -row.rate))
    return some_names(name(row) if i < MOST_NAMED else "" for i, row in enumerate(ranked))


def few_or_count(rows: Sequence[Row]) -> str:
    """The sources by name if they are few, and otherwise their number."""
    return names(rows) if len(rows) <= MOST_NAMED else f"{len(rows)} sources"


def regions(names: Iterable[str]) -> str:
    """One region by name, or their number."""
    distinct = list(dict.fromkeys(names))
    return distinct[0] if len(distinct) == 1 else f"{len(distinct)} regions"


def share(part: Sequence[Row], total: float) -> str:
    """`total` is the rate of the region's sources that are within reach."""
    if not any(row.in_reach for row in part):
        return "out of reach of the sites"
    return f"{100 * rate_in_reach(part) / (total or 1.0):.1f}% of the rate"


def by_outcome(rows: Iterable[Row], outcome: Callable[[Row], object]) -> list[list[Row]]:
    """The rows by what becomes of them, with those that are out of reach apart and last."""
    groups = grouped(rows, lambda row: (outcome(row), row.in_reach))
    return sorted(groups.values(), key=lambda group: not group[0].in_reach)
