"""What a writer tells the user about the copy."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..plan import wording
from ..plan.rows import Plan, Row, rate_in_reach
from ..read import files
from ..read.model import Model


@dataclass
class Notes:
    """A line for each thing that was `changed`, each that was not, and each of the `warnings`."""

    changed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        return [*self.changed, *self.unchanged, *(f"warning: {text}" for text in self.warnings)]

    def add_plan(
        self, plan: Plan, done: Callable[[Row], str], kept: str = "left at its strikes"
    ) -> None:
        """A line for each fate of each region. `done` words that of a converted source."""

        def fate(row: Row) -> str:
            if not row.source.planes and not row.converted:
                return "left as a fault"
            text = done(row) if row.converted else f"{kept}, as {row.reason}"
            return f"made finite ({row.scaling}), then {text}" if row.made_finite else text

        for region, rows in plan.by_region.items():
            total = rate_in_reach(rows)
            for text, group in wording.grouped(rows, fate):
                line = f"{region}: {text}, {wording.share(group, total)}: {wording.names(group)}"
                touched = group[0].converted or group[0].made_finite
                (self.changed if touched else self.unchanged).append(line)
        self.warnings += plan.warnings


def working_folder_warnings(copy: Model) -> list[str]:
    """For a copy with a table that the engine opens from the working folder."""
    found = files.of_gsims(copy.all_gsims, copy.working_folder)
    if names := sorted(file.name for file, relative in found.items() if relative):
        place = "job's folder" if copy.working_folder == copy.job.parent else "logic tree's folder"
        return [
            f"the engine opens {', '.join(names)} from the working folder, as it belongs to a "
            f"nested model; start `oq` in the copied {place}"
        ]
    return []
