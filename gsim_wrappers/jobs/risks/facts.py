"""What the test of a risk may read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from oq_distconv.arrays import Array

from ...gsims.classes.conversion import conversions
from ..plan import wrappers
from ..plan.assumptions import Assumed
from ..plan.request import Request
from ..plan.rows import Row, versions_of
from ..provenance.backup import Backup
from ..read.model import Model
from ..read.sources import Source, events_of


@dataclass(frozen=True)
class Settings:
    """A job's parameters `oq`, and its branches `gsims`.

    The `converting` branches are those that convert a source within reach. In a `planned` copy they
    are yet to be wrapped, by ensembles with the mixture and an exact maximum_distance.
    """

    oq: Any
    gsims: list[Any]
    converting: list[Any]
    planned: bool

    @property
    def working_cores(self) -> list[Any]:
        """The cores of the converting branches' wrappers."""
        cores = [] if self.planned else conversions(self.converting)
        return [core for core in cores if core.converts]


@dataclass(frozen=True)
class Facts(Settings):
    """The settings with the `model` and its plan's `rows`, for one `region` or for all.

    `backup` says how a copy was made, and `reoriented` that it is meant to turn unknown strikes.
    While a copy is being written, `request` holds the command's flags, and `stated` the values
    that the user has given for the region.
    """

    model: Model
    rows: list[Row]
    region: str
    backup: Backup
    reoriented: bool
    request: Request | None = None
    stated: Assumed = Assumed()
    _taken: dict[int, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def near(self) -> list[Row]:
        """The sources within reach of the sites. No other is a risk."""
        return [row for row in self.rows if row.in_reach]

    @cached_property
    def converted(self) -> list[Row]:
        return [row for row in self.near if row.converted]

    @cached_property
    def sources(self) -> list[Source]:
        """Every version of the sources within reach."""
        return versions_of(self.near)

    @cached_property
    def cores(self) -> list[Any]:
        """The cores of the region's wrappers: one of those that differ only in their GMM."""
        return [] if self.planned else wrappers.cores_of(self.model, self.region)

    @property
    def given(self) -> Mapping[str, Any]:
        return self.request.given if self.request else {}

    @property
    def is_extended(self) -> bool:
        """Whether the region's maximum_distance still has what `adopt` added."""
        return self.model.branch_set_of(self.region) in self.backup.extension.extended

    def taken_by(self, core: Any) -> list[tuple[Any, list[Source]]]:
        """The sources that a wrapper converts, with the converter that stands for each."""
        if id(core) not in self._taken:
            self._taken[id(core)] = list(wrappers.converters(core, self.sources))
        return self._taken[id(core)]

    def sources_taken_by(self, core: Any) -> list[Source]:
        return [source for _, sources in self.taken_by(core) for source in sources]

    def reach_of(self, core: Any, limit: Any = None) -> tuple[Array, Array]:
        """The extreme magnitudes that a wrapper converts, and their `wrappers.reach` in km."""
        found = [wrappers.reach(c, events_of(own), limit) for c, own in self.taken_by(core)]
        mags, reaches = np.concatenate([np.zeros((2, 0)), *found], axis=1)
        return mags, reaches
