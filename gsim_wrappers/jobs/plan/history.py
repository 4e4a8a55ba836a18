"""A job as its author wrote it, and what `adopt` has been asked to do to it since."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...gsims.classes.conversion import conversions
from ..provenance.backup import Backup
from ..read.model import ANY_REGION, Model
from ..read.sources import FINITE, Key, Source
from . import assumptions, strikes
from .assumptions import Assumed, Assumptions


@dataclass(frozen=True)
class OriginalJob:
    """The `model` with its author's sources and settings, and its present GMM logic tree.

    If it was `adopted`, `flags` are the keyword arguments of `adopt`, `sources` the files that were
    put back, and `lost` those that could not be, as they have been edited since. `relations` holds
    the scaling relation that it gave to each point source that it made finite.

    What is `assumed`, and whether cells are `spread`, holds for every later plan too.
    """

    model: Model
    flags: Mapping[str, Any] = field(default_factory=dict)
    adopted: bool = False
    lost: list[str] = field(default_factory=list)
    sources: Mapping[str, bytes] = field(default_factory=dict)
    relations: Mapping[Key, str] = field(default_factory=dict)
    assumed: Assumptions = field(default_factory=dict)
    spread: bool = False

    def assuming(self, assume: Any = None, spread_cells: bool = False) -> "OriginalJob":
        """The job with these flags, each of which takes the place of an earlier one."""
        assumed = assumptions.read(assume) if assume else self.assumed
        regions = [*self.model.regions, *sorted(self.model.gsims.keys() - {ANY_REGION})]
        assumptions.require_regions(assumed if assume else {}, regions)
        return replace(self, assumed=assumed, spread=self.spread or spread_cells)

    def assumed_for(self, region: str, **defaults: Any) -> Assumed:
        """What the user assumes for a region, and otherwise these `defaults`."""
        return Assumed(**{**defaults, **self.assumed.get(region, Assumed()).given()})


def as_written(model: Model) -> OriginalJob:
    backup = Backup(model)
    edited = backup.exists or bool(backup.lost)
    if not (edited or backup.is_copy or conversions(model.all_gsims)):
        return OriginalJob(model)
    before, flags = backup.restored(), backup.record.flags
    if flags is None:
        flags = _flags_seen(before, backup, edited)
    assumed = assumptions.read(flags["assume"]) if flags.get("assume") else {}
    sized = {region for region, own in assumed.items() if own.scaling}
    has_cells = any(np.any(core.cell_size) for core in conversions(model.all_gsims))
    return OriginalJob(
        before,
        flags,
        edited or backup.is_copy,
        backup.lost,
        backup.sources,
        _relations_given(before, model, sized),
        assumed,
        has_cells or bool(flags.get("spread_cells")),
    )


def is_reoriented(model: Model) -> bool:
    """Whether `adopt` chose the job's markers, so that every unknown strike is meant to turn."""
    markers = [core.markers for core in conversions(model.all_gsims) if core.markers]
    if any(strikes.is_own_marker(strike) for own in markers for strike in own.strikes):
        return True
    backup = Backup(model)
    if (flags := backup.record.flags) is not None:
        return bool(flags.get("reorient"))
    return bool(markers) and backup.is_copy


def _pairs(before: Model, after: Model) -> list[tuple[Source, Source]]:
    """Each area and point source as it was, and as it is."""
    now = {source.key: source for source in after.sources}
    return [(old, now[old.key]) for old in before.sources if old.planes and old.key in now]


def _relations_given(before: Model, after: Model, sized: set[str]) -> dict[Key, str]:
    """The relation of each point that was made finite, but for the regions `sized` by --assume."""
    points = (
        (old, new)
        for old, new in _pairs(before, after)
        if not old.scaling and old.region not in sized
    )
    return {old.key: new.scaling for old, new in points if new.scaling and not old.scaled_by_tree}


def _flags_seen(before: Model, backup: Backup, edited: bool) -> dict[str, Any]:
    """The flags that the changes show, for a copy that does not record them."""
    flags: dict[str, Any] = {}
    after, cores = backup.model, conversions(backup.model.all_gsims)
    if backup.extension.extended or backup.extension.changed:
        cuts = any(core.maximum_distance for core in cores)
        flags["exact_distance" if cuts else "extend_distance"] = True
    if not edited:
        return flags
    markers = [core.markers for core in cores if core.markers]
    pairs = _pairs(before, after)
    sizes = {new.scaling for old, new in pairs if new.scaling and not old.scaling}
    if any(old.kind == FINITE and not new.scaling and not old.varied for old, new in pairs):
        flags["to_points"] = True
    elif markers or sizes:
        turned: set[tuple[str, str | None]] = set()
        spared: set[tuple[str, str | None]] = set()
        for old, new in pairs:
            if strikes.is_known(before, old) and not strikes.is_shifted(before, old):
                marked = any(strikes.is_marked(new, own) for own in markers)
                (turned if marked else spared).add((new.region, new.scaling))
        # Such a copy may also have turned a compass that is now too uneven to count as unknown.
        flags["reorient"] = "all" if turned and not turned & spared else True
        if len(sizes) == 1:
            flags["scaling"] = sizes.pop()
    return flags
