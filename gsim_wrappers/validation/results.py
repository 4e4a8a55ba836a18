"""What a validation found, as plain data."""

from collections import Counter
from dataclasses import dataclass, field

#: A row that DIFFERS is outside its tolerance in a way that we know of, at the value on record.
AGREES, DIFFERS, FAILS, NOT_RUN = "agrees", "differs", "FAILS", "not run"


@dataclass(frozen=True)
class Row:
    """One check, worded for a reader. `difference` is the largest of the row's values."""

    source: str
    quantity: str
    status: str
    stated: str = ""
    ours: str = ""
    difference: str = ""
    tolerance: str = ""
    reason: str = ""
    note: str = ""


@dataclass(frozen=True)
class Figure:
    """A redrawn figure; `png` is empty if it could not be drawn."""

    title: str
    caption: str
    png: bytes = field(default=b"", repr=False)


@dataclass(frozen=True)
class Section:
    """The checks and figures of one paper, or of one other kind of evidence."""

    title: str
    about: str
    rows: list[Row]
    figures: list[Figure]


@dataclass(frozen=True)
class Validation:
    """Every section, and the versions that it was run with."""

    sections: list[Section]
    versions: dict[str, str]

    @property
    def rows(self) -> list[Row]:
        """The rows of all sections."""
        return [row for section in self.sections for row in section.rows]

    @property
    def passed(self) -> bool:
        """Whether no row fails. Known differences and checks that were not run do not count."""
        return all(row.status != FAILS for row in self.rows)

    def summary(self) -> str:
        """One line: the verdict, and how many rows have each status."""
        count = Counter(row.status for row in self.rows)
        return (
            f"{'Passed' if self.passed else 'FAILED'}. Of {len(self.rows)} checks: "
            f"{count[AGREES]} agreeing, {count[DIFFERS]} with a known difference, "
            f"{count[FAILS]} failing, {count[NOT_RUN]} not run."
        )
