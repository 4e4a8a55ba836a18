"""A copy of a job, and edits to its text that leave the rest as the author wrote it."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from xml.dom import minidom

from openquake.baselib.node import Node
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import gsim_aliases

from ... import branch_text
from ..plan.rows import TURNED, Row
from ..progress import step
from ..read.ini import read_settings
from ..read.layout import Layout
from ..read.model import ANY_REGION, Model
from ..read.sources import Key, Source
from .elements import descendants, margin, save, set_text, text_of
from .refusals import refuse_other_rupture_count, unclear_id
from .source_xml import SourceFile, SourceXml

#: From a region, a branch's name and options, and the folder of its files: its new text, if any.
BranchEdit = Callable[[str, str, dict[str, Any], Path], str | None]


def uncertainty_of(element: Any) -> Node:
    """An `uncertaintyModel` element as the engine's node."""
    return Node("uncertaintyModel", dict(element.attributes.items()), text_of(element))


def set_branch(element: Any, text: str) -> None:
    for name in dict(element.attributes.items()):  # the older way to give arguments
        element.removeAttribute(name)
    indent = margin(element)
    set_text(element, ("\n" + text).replace("\n", indent + "  ") + indent)


def _branch(uncertainty: Any) -> tuple[str, dict[str, Any]]:
    """A branch as the engine reads it, but with an alias left as the name that it is."""
    plain = uncertainty if isinstance(uncertainty, str) else uncertainty.text
    if plain.strip() in gsim_aliases and not getattr(uncertainty, "attrib", None):
        return plain.strip(), {}
    return branch_text.loads(valid.to_toml(uncertainty))


class JobCopy(Layout):
    """A copy that can be edited. `edited` names the source files that have been, from job.ini."""

    def __init__(self, model: Model, folder: Path, destination: Path | None = None) -> None:
        super().__init__(model, folder, destination)
        self.edited: set[str] = set()

    @property
    def branch_file(self) -> Path:
        """The logic tree, or job.ini if that names the model."""
        return self.path(self.model.oq.inputs.get("gsim_logic_tree", self.model.job))

    def bring(self, file: str) -> str:
        """Put a table beside the logic tree, under a name that is free; return that name."""
        return self.place(os.path.basename(file), Path(file).read_bytes(), self.branch_file).name

    def put_back(self, sources: Mapping[str, bytes]) -> None:
        """Give these source files their content from before an earlier adoption."""
        for name, content in sources.items():
            self.source_file(name).write_bytes(content)

    def edit_branches(self, edit: BranchEdit) -> None:
        """Offer `edit` every branch, those of labelled trees too."""
        path = self.branch_file

        def edited(region: str, uncertainty: Any) -> str | None:
            return edit(region, *_branch(uncertainty), path.parent)

        if path == self.job:
            if text := edited(ANY_REGION, read_settings(path)["gsim"]):
                self.set("gsim", text)
            return
        document, changed = minidom.parse(str(path)), False
        for branch_set in descendants(document, "logicTreeBranchSet"):
            region = branch_set.getAttribute("applyToTectonicRegionType")
            for element in descendants(branch_set, "uncertaintyModel"):
                if text := edited(region, uncertainty_of(element)):
                    set_branch(element, text)
                    changed = True
        if changed:
            save(document, path)

    def edit_sources(
        self,
        sources: Iterable[Source],
        edit: Callable[[SourceXml, Source], object],
        last_line: str = "",
    ) -> None:
        """Give `edit` each of these area and point sources with its element.

        A file that changes gets `last_line`. Other files stay the same, byte for byte.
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
                file.save(last_line)
                self.edited.add(name)

    def write_plan(
        self, rows: Iterable[Row], strikes: Callable[[Row, float], list[float]], last_line: str = ""
    ) -> None:
        """Write each row's geometry; if it is turned, its `strikes` for each plane's dip too."""
        todo = {row.key: row for row in rows if row.geometry or row.action == TURNED}

        def edit(element: SourceXml, source: Source) -> None:
            row = todo[source.key]
            element.set_geometry(**row.geometry)
            if row.action == TURNED and element.set_strikes(partial(strikes, row)):
                refuse_other_rupture_count(self.model, source)

        self.edit_sources((row.source for row in todo.values()), edit, last_line)

    def _refuse_unclear_ids(self, sources: list[Source], seen: Counter[Key]) -> None:
        """The engine lets unlike sources share an ID, but an edit must reach the right one."""
        kinds = defaultdict(set)
        for source in self.model.sources if sources else ():
            kinds[source.key].add((source.geometry, source.planes, source.extras))
        for source in sources:
            if len(kinds[source.key]) > 1 or not seen[source.key]:
                raise unclear_id(source)
