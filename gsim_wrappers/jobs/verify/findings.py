"""What `check` returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..plan import wording
from ..plan.rows import Plan
from ..risks.risk import ERROR, NOTE, WARNING, Finding, InRun
from ..risks.table import RISKS, SCENARIO, WHOLE_JOB

__all__ = ["ERROR", "NOTE", "WARNING", "Check", "Finding", "Region"]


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
    """The `verdict`, the findings by region, and the wrappers' `plan`.

    As text it is what the command prints. That leaves out the regions of a job that `is_idle`: it
    has no wrapper, and needs none.
    """

    regions: list[Region]
    plan: Plan = field(default_factory=lambda: Plan([], False), compare=False, repr=False)
    verdict: str = ""
    is_idle: bool = field(default=False, repr=False)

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

    @property
    def risks(self) -> set[str]:
        """The names of the risks that apply, as the manual's table has them."""
        return {finding.risk for region in self.regions for finding in region.findings}

    def _texts(self, level: str) -> list[str]:
        return [f"{r.name}: {f.text}" for r in self.regions for f in r.findings if f.level == level]

    def said_once(self) -> list[tuple[Finding, str]]:
        """Each finding with its text, the gravest first. Regions that share one are counted."""
        places: dict[Finding, list[str]] = {}
        for region in self.regions:
            for finding in region.findings:
                places.setdefault(finding, []).append(region.name)
        ordered = sorted(places, key=lambda finding: (ERROR, WARNING, NOTE).index(finding.level))
        return [(finding, _placed(places[finding], finding.text)) for finding in ordered]

    @property
    def cautions(self) -> list[str]:
        """The texts of the errors and warnings, each said once."""
        return [text for finding, text in self.said_once() if finding.level != NOTE]

    def stopping(self, is_copy: bool) -> list[str]:
        """The texts of the findings that stop the run of a job; `is_copy` if `adopt` wrote it."""
        stops = {InRun.STOPS, InRun.STOPS_A_COPY} if is_copy else {InRun.STOPS}
        named = ((RISKS.get(finding.risk), text) for finding, text in self.said_once())
        return [text for entry, text in named if entry and entry.in_run in stops]

    def __str__(self) -> str:
        found = [f"{finding.level}: {text}" for finding, text in self.said_once()]
        shown = [] if self.is_idle else [region for region in self.regions if region.summary]
        blocks = ["\n  ".join([region.name, *region.summary]) for region in shown]
        counts = f"errors: {len(self.errors)}, warnings: {len(self.warnings)}"
        return "\n".join(filter(None, [self.verdict, *found, *blocks, counts]))


def _placed(regions: list[str], text: str) -> str:
    return text if regions[0] in (WHOLE_JOB, SCENARIO) else f"{wording.regions(regions)}: {text}"
