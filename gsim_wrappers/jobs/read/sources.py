"""A job's sources, reduced to what conversion depends on."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from openquake.hazardlib.source import AreaSource, PointSource

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape

from ...methods import scaling_relation

POINT, FINITE, FAULT = "point", "finite area or point source", "fault"

#: Km; a thinner layer would stretch a large rupture to hundreds of km.
THINNEST_LAYER = 5.0

#: What the names of the source logic tree's uncertainties in the layer have in common.
LAYER_UNCERTAINTY = "SeismDepth"

#: The sources that a message names.
MOST_NAMED = 3

#: A source's file (relative to job.ini), group and ID: the same in every copy of a job.
Key = tuple[str, str, str]

Item = TypeVar("Item")
Label = TypeVar("Label")


class Plane(NamedTuple):
    strike: float
    dip: float
    rake: float
    probability: float


class Geometry(NamedTuple):
    """A source's values for the geometry options. Point ruptures have no `scaling`."""

    scaling: str | None
    aspect_ratio: float
    upper_depth: float
    lower_depth: float

    def __str__(self) -> str:
        shape = f"aspect ratio {self.aspect_ratio:g}, {self.layer}"
        return f"{self.scaling}, {shape}" if self.scaling else shape

    @property
    def layer(self) -> str:
        return f"{self.upper_depth:g}-{self.lower_depth:g} km"

    @property
    def is_placeholder(self) -> bool:
        """Modellers often give point ruptures a sliver of a layer, since its size is idle."""
        return not self.scaling and self.lower_depth - self.upper_depth < THINNEST_LAYER

    def usable(self) -> "Geometry":
        """The same or, for a placeholder, a layer of the default thickness around it."""
        if not self.is_placeholder:
            return self
        thickness = RuptureShape().lower_depth
        top = max(float(round((self.upper_depth + self.lower_depth - thickness) / 2)), 0.0)
        return self._replace(upper_depth=top, lower_depth=top + thickness)

    def shape(self) -> RuptureShape:
        return RuptureShape(scaling_relation("scaling", self.scaling), *self[1:])


class Group(NamedTuple):
    """`id` is its number in the file or, in NRML 0.4, which has no groups, its region.

    It `is_dependent` if its sources or ruptures exclude each other, or it has a probability.
    """

    id: str
    name: str = ""
    cluster: bool = False
    is_dependent: bool = False


@dataclass(frozen=True, slots=True)
class Source:
    """One version of a source: the source logic tree may give several with the same `key`.

    `rate` is per year, weighted over that tree, and `mags` are the lowest and highest.
    `extras` names what the source has beyond `geometry`, and `varied` the tree's uncertainties
    that apply to it. `by_reqv` says that `reqv_file` makes points of it.
    A fault has no planes, depths, geometry, places or centre.
    `built` is the engine's object, and `branches` holds the uncertainty type and the ID of each of
    the tree's branches that made this version.
    """

    id: str
    file: str
    group: Group
    region: str
    kind: str
    rate: float
    mags: tuple[float, ...]
    built: Any = field(compare=False, repr=False)
    varied: frozenset[str] = frozenset()
    planes: tuple[Plane, ...] = ()
    depths: tuple[float, ...] = ()
    geometry: Geometry | None = None
    extras: tuple[str, ...] = ()
    by_reqv: bool = False
    branches: tuple[tuple[str, str], ...] = ()

    @property
    def key(self) -> Key:
        return self.file, self.group.id, self.id

    @property
    def scaling(self) -> str | None:
        return self.geometry.scaling if self.geometry else None

    @property
    def is_area(self) -> bool:
        return isinstance(self.built, AreaSource)

    @property
    def has_one_epicentre(self) -> bool:
        return isinstance(self.built, PointSource)

    @property
    def places(self) -> Array:
        """Rows of (lon, lat): the epicentres or, of an area, its outline as a closed ring."""
        if self.has_one_epicentre:
            return np.array([self.centre])
        points = self.built.polygon if self.is_area else self.built.mesh
        rows = np.column_stack([points.lons, points.lats])
        return np.vstack([rows, rows[:1]]) if self.is_area else rows

    @property
    def centre(self) -> tuple[float, float]:
        if self.has_one_epicentre:
            return self.built.location.x, self.built.location.y
        lons, lats = (self.places[:-1] if self.is_area else self.places).T
        return float(np.angle(np.exp(1j * np.radians(lons)).mean(), deg=True)), float(lats.mean())

    @property
    def has_several_mechanisms_or_depths(self) -> bool:
        return len(mechanisms(self.planes)) * len(set(self.depths)) > 1

    @property
    def strikes_north(self) -> bool:
        """Whether every plane has the usual placeholder for a strike."""
        return bool(self.planes) and not any(plane.strike for plane in self.planes)

    @property
    def has_placeholder_plane(self) -> bool:
        """Whether its only plane is the vertical, strike-slip one that stands for any."""
        return self.strikes_north and mechanisms(self.planes).keys() == {(90, 0)}

    @property
    def scaled_by_tree(self) -> bool:
        return any(kind.startswith("setMSR") for kind in self.varied)

    @property
    def layered_by_tree(self) -> bool:
        return any(LAYER_UNCERTAINTY in kind for kind in self.varied)

    def branches_of(self, uncertainty: str) -> str:
        """In words, the branches that made this version and whose type has that in its name."""
        ids = [name for kind, name in self.branches if uncertainty in kind]
        return f"branch {' with '.join(ids)}" if ids else ""

    @property
    def usable(self) -> Geometry:
        """The geometry for finite ruptures. A layer that the tree varies is no placeholder."""
        assert self.geometry
        return self.geometry if self.layered_by_tree else self.geometry.usable()


def grouped(items: Iterable[Item], label: Callable[[Item], Label]) -> dict[Label, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[label(item)].append(item)
    return dict(groups)


def mechanisms(planes: Iterable[Plane]) -> dict[tuple[float, float], list[Plane]]:
    """The planes by dip and rake."""
    return grouped(planes, lambda plane: (plane.dip, plane.rake))


def events_of(sources: Iterable[Source], mags: Sequence[float] = ()) -> Events:
    """Every mechanism and depth of these sources, at `mags` or their own extreme magnitudes."""
    cases = {
        (mag, plane.dip, plane.rake, depth)
        for own, planes, depths in {(s.mags, s.planes, s.depths) for s in sources}
        for mag in mags or own
        for plane in planes
        for depth in depths
    }
    return Events.of(*np.array(sorted(cases)).T)


def main_geometry(sources: Iterable[Source]) -> Geometry | None:
    """The geometry with the largest rate among area and point sources."""
    rates: dict[Geometry, float] = defaultdict(float)
    for source in sources:
        if source.geometry:
            rates[source.geometry] += source.rate
    return max(rates, key=lambda geometry: rates[geometry], default=None)


def engine_scaling(scaling: Any) -> str | None:
    """How a source model spells a wrapper's `scaling`; None if the engine has no such relation."""
    name = getattr(scaling, "name", scaling)
    if name.lower() == "somerville2014":
        return "CScalingMSR.C=4.25"
    return None if name.upper().endswith(("_SRL", "_RLD")) else name.replace("wc1994", "WC1994")


def source_scaling(value: str, option: str = "--scaling") -> str:
    """The same for the value of --scaling, which must be one that a source can have."""
    relation = RuptureShape(scaling_relation(option, value)).scaling
    if name := engine_scaling(relation):
        return name
    raise InputError(f"{option} {value} gives no area, so no source can have it; try WC1994")


def sized_otherwise(sources: Iterable[Source], shape: RuptureShape) -> list[Source]:
    """Those whose scaling relation gives other areas than `shape`, by more than 1%."""

    def area(shape: RuptureShape, events: Events) -> Array:
        length, width = shape.size(events)
        return length * width

    found = []
    for name, group in grouped(sources, lambda source: source.scaling).items():
        events = events_of(group)
        own = area(RuptureShape(scaling_relation("scaling", name)), events)
        if not np.allclose(own, area(shape, events), rtol=0.01, atol=0):
            found += group
    return found


def some_names(names: Iterable[str]) -> str:
    """The first few, and the number of the others. `check --csv` has every source."""
    listed = list(names)
    others = f" and {len(listed) - MOST_NAMED} more" if len(listed) > MOST_NAMED else ""
    return ", ".join(listed[:MOST_NAMED]) + others


def some_ids(sources: Iterable[Source]) -> str:
    return some_names({source.key: source.id for source in sources}.values())
