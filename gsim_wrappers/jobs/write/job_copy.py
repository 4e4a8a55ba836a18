"""A copy of a job, and edits to its text that leave the rest as the author wrote it."""

import filecmp
import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError

from ..plan import wording
from ..plan.decisions import OUT_OF_REACH
from ..plan.rows import TURNED, Plan, Row, rate_in_reach
from ..progress import step
from ..provenance import header
from ..read.layout import Layout
from ..read.model import Model
from ..read.sources import Key, Source, grouped
from .finer_grid import divide
from .source_xml import SourceFile, SourceXml


@dataclass
class Notes:
    """A line for each thing that was `changed`, each that was not, and each of the `warnings`.

    `stated` says what the user's assumptions replaced, and `assumed` has a line for each thing that
    neither the sources nor the user stated.
    """

    changed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stated: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        warnings = (f"warning: {text}" for text in self.warnings)
        return [*self.changed, *self.unchanged, *self.stated, *warnings]

    def add_plan(
        self, plan: Plan, done: Callable[[Row], str], kept: str = "left at its strikes"
    ) -> None:
        """A line for each outcome, whatever the region. `done` words that of a converted source."""

        def outcome(row: Row) -> str:
            if not row.source.planes and not row.converted:
                return "left as a fault"
            if row.reason == OUT_OF_REACH:
                return "left as written"
            text = done(row) if row.converted else f"{kept}, as {row.reason}"
            return f"made finite ({row.scaling}), {text}" if row.made_finite else text

        for group in wording.by_outcome(plan.rows, outcome):
            regions = dict.fromkeys(row.source.region for row in group)
            share = wording.share(group, sum(rate_in_reach(plan.of(name)) for name in regions))
            line = f"{outcome(group[0])}, {share}: {wording.few_or_count(group)}"
            lines = self.changed if group[0].changed else self.unchanged
            lines.append(f"{wording.regions(regions)}: {line}")
        self.warnings += plan.warnings

    def add_changes(self, by_region: Mapping[str, str]) -> None:
        """The regions that had the same change share a line."""
        for text, regions in grouped(by_region, by_region.__getitem__).items():
            self.changed.append(f"{wording.regions(regions)}: {text}")


class JobCopy(Layout):
    """A copy that can be edited, with `notes` for the user on what was done to it.

    `edited` names the source files that have been changed, from job.ini, and `restored` those
    that were given their author's content again.
    """

    def __init__(self, model: Model, folder: Path, destination: Path | None = None) -> None:
        super().__init__(model, folder, destination)
        self.edited: set[str] = set()
        self.restored: set[str] = set()
        self.notes = Notes()

    def put_back(self, sources: Mapping[str, bytes]) -> None:
        super().put_back(sources)
        self.restored |= sources.keys()

    def sign(self, command: str, flags: Mapping[str, Any], needs_plugin: bool) -> None:
        """Put our header on each file that we have edited, now or for an earlier copy."""
        text = header.text_of(command, flags, needs_plugin)
        authors = {self.source_file(name) for name in self.restored - self.edited}
        sources = {self.source_file(name) for name in self.model.source_files}
        for original in self.originals:
            file = self.path(original)
            is_text = file in {self.job, self.branch_file, *sources} or file.suffix == ".xml"
            if not is_text or file in authors:
                continue
            if header.command_in(file) or not filecmp.cmp(original, file, shallow=False):
                header.sign(file, text)

    @property
    def branch_file(self) -> Path:
        """The logic tree, or job.ini if that names the model."""
        return self.path(self.model.oq.inputs.get("gsim_logic_tree", self.model.job))

    def bring(self, file: str) -> str:
        """Put a table beside the logic tree, under a name that is free; return that name."""
        return self.place(os.path.basename(file), Path(file).read_bytes(), self.branch_file).name

    def warn_of_working_folder(self, result: Model) -> None:
        """If the `result`, this copy as it is read again, opens a table from there."""
        if names := result.files_from_working_folder:
            place = "job's" if result.working_folder == result.job.parent else "logic tree's"
            self.notes.warnings.append(
                f"the engine opens {', '.join(names)} from the working folder, as it belongs to a "
                f"nested model; start `oq` in the copied {place} folder"
            )

    def drop_reqv(self, regions: Collection[str]) -> None:
        """Take these regions' tables out of job.ini: they make points, and correct nothing."""
        model = self.model
        for key in model.reqv_settings:
            self.set(key, None)
        left = {
            region: Path(os.path.relpath(file, model.job.parent)).as_posix()
            for region, file in model.reqv.items()
            if region not in regions and region in model.regions
        }
        if left:
            self.set("reqv_file", json.dumps(left, ensure_ascii=False))
        else:
            self.set("reqv_ignore_sources", None)

    def edit_sources(
        self, sources: Iterable[Source], edit: Callable[[SourceXml, Source], object]
    ) -> None:
        """Give `edit` each of these area and point sources with its element.

        Files that it does not change stay the same, byte for byte.
        """
        wanted: dict[str, dict[Key, Source]] = defaultdict(dict)
        for source in sources:
            wanted[source.file].setdefault(source.key, source)
        for name, own in wanted.items():
            step(f"editing {name}")
            file, seen = SourceFile(self.source_file(name)), Counter[Key]()
            for group, source_id, element in file.sources():
                if found := own.get((name, group, source_id)):
                    seen[found.key] += 1
                    edit(element, found)
            self._refuse_unclear_ids([own[key] for key in own if seen[key] != 1], seen)
            if file.edits:
                file.save()
                self.edited.add(name)

    def write_plan(
        self,
        rows: Collection[Row],
        strikes: Callable[[Row, float], list[float]],
        rank: Callable[[Row, float, float], float] = lambda row, dip, rake: 0.0,
    ) -> None:
        """Write each row's geometry; if it is turned, its `strikes` for each plane's dip too.

        The mechanisms keep their order, unless their `rank` differs.
        """
        turned = {row.key for row in rows if row.action == TURNED or row.mechanisms}
        todo = {row.key: row for row in rows if row.geometry or row.key in turned}

        def edit(element: SourceXml, source: Source) -> None:
            row = todo[source.key]
            element.set_geometry(**row.geometry)
            if row.spacing:
                element.set_discretization(row.spacing)
            if row.offsets:
                divide(element, source, row.offsets)
            if row.key not in turned:
                return
            if element.set_strikes(partial(strikes, row), partial(rank, row), row.mechanisms):
                _refuse_other_rupture_count(self.model, source)

        self.edit_sources((row.source for row in todo.values()), edit)

    def _refuse_unclear_ids(self, sources: list[Source], seen: Counter[Key]) -> None:
        """The engine lets unlike sources share an ID, but an edit must reach the right one."""
        kinds = defaultdict(set)
        for source in self.model.sources if sources else ():
            kinds[source.key].add((source.geometry, source.planes, source.extras))
        for source in sources:
            if len(kinds[source.key]) > 1 or not seen[source.key]:
                raise InputError(
                    f"the ID {source.id} does not name one source in its group of {source.file}; "
                    "give each source an ID of its own"
                )


def _refuse_other_rupture_count(model: Model, source: Source) -> None:
    """For a source that is about to get another number of nodal planes."""
    if source.group.cluster:
        name = source.group.name or f"number {source.group.id}"
        raise InputError(
            f"{source.id} is in the cluster group {name} of {source.file}, where all ruptures "
            "occur together, so another number of strikes would be another number of earthquakes; "
            "give it one plane for each mechanism and use `oq-distconv adopt --reorient`, or make "
            "each strike a branch of the source logic tree"
        )
    if "delta_rates" in model.oq.inputs:
        raise InputError(
            f"delta_rates_file goes by rupture number, which new planes for {source.id} would "
            "change; remove it, and derive it again from the copy"
        )
