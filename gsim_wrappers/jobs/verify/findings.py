"""What `check` returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..plan.rows import Plan

ERROR, WARNING, NOTE = "error", "warning", "note"


class Finding(NamedTuple):
    level: str
    text: str


class Region(NamedTuple):
    """A tectonic region, or the whole job: what happens to its sources, and what is amiss.

    `converted` is the share of its rate that a wrapper converts, from 0 to 1. If the job has sites,
    only sources within reach of them count.
    """

    name: str
    summary: list[str]
    findings: list[Finding]
    converted: float = 0.0

    def lines(self) -> list[str]:
        return self.summary + [f"{level}: {text}" for level, text in self.findings]


@dataclass(frozen=True)
class Check:
    """The findings by region, and the wrappers' `plan`; as text, what the command prints."""

    regions: list[Region]
    plan: Plan = field(default_factory=lambda: Plan([], False), compare=False, repr=False)

    @property
    def errors(self) -> list[str]:
        """What would stop the run or spoil its results, each after its region's name."""
        return self._texts(ERROR)

    @property
    def warnings(self) -> list[str]:
        """Risks to the results, each with its remedy."""
        return self._texts(WARNING)

    @property
    def notes(self) -> list[str]:
        """Remarks that call for no change."""
        return self._texts(NOTE)

    def _texts(self, level: str) -> list[str]:
        return [f"{r.name}: {f.text}" for r in self.regions for f in r.findings if f.level == level]

    def __str__(self) -> str:
        blocks = ["\n  ".join([region.name, *region.lines()]) for region in self.regions]
        return "\n".join([*blocks, f"errors: {len(self.errors)}, warnings: {len(self.warnings)}"])
