"""Rupture size from magnitude, and its place in the seismogenic layer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import coefficients
from ._as_arrays import takes_columns
from .arrays import Array, floats
from .checks import InputError, one_of, positive, within
from .geometry import TYPICAL_RAKE, Events, PlacedEvents, faulting_style, sin_cos

#: Median rupture area in km² from magnitude and rake.
AreaRelation = Callable[[Array, Array], Array]

#: Relations that need no engine; the last two give length and width instead of an area.
BUILT_IN = ("WC1994", "Somerville2014", "WC1994_SRL", "WC1994_RLD")
_LENGTHS = {"WC1994_SRL": "srl", "WC1994_RLD": "rld"}


def wells_coppersmith(
    size: str, mag: ArrayLike, rake: ArrayLike, strike_slip_within: float = 45.0
) -> Array:
    """Median "area", "width", surface length "srl" or subsurface length "rld" (km, km²).

    Wells and Coppersmith (1994). The default rake classes are the engine's.

    >>> round(float(wells_coppersmith("srl", 7.0, 0.0)), 1)
    42.7
    """
    table = coefficients.load("wells_coppersmith1994")
    style = faulting_style(rake, strike_slip_within)
    return 10.0 ** (table[f"{size}_a"][style] + table[f"{size}_b"][style] * floats(mag))


def somerville2014(mag: ArrayLike) -> Array:
    """Median rupture area in stable continental regions (km²): log10 A = M - 4.25."""
    return 10.0 ** (floats(mag) - 4.25)


@dataclass(frozen=True)
class RuptureShape:
    """The geometry options: how large a rupture is, and the layer that holds it.

    scaling is a name from `BUILT_IN` or any hashable `AreaRelation`; aspect_ratio is length
    over width; upper_depth and lower_depth bound the seismogenic layer (km). With `deepens`, for a
    catalogue whose layer is not known, a hypocentre that lies x km below lower_depth has a layer
    that ends x km below itself. Deep ruptures are then centred, and nothing jumps on the way there.
    """

    scaling: str | AreaRelation = "WC1994"
    aspect_ratio: float = 1.0
    upper_depth: float = 0.0
    lower_depth: float = 20.0
    deepens: bool = False

    def __post_init__(self) -> None:
        if not callable(self.scaling):
            object.__setattr__(self, "scaling", one_of("scaling", self.scaling, BUILT_IN))
        positive("aspect_ratio", self.aspect_ratio)
        within("upper_depth", self.upper_depth, -9, 800, "km")
        within("lower_depth", self.lower_depth, -9, 1000, "km")
        if self.upper_depth >= self.lower_depth:
            raise InputError(
                f"upper_depth = {self.upper_depth:g} is not above lower_depth = "
                f"{self.lower_depth:g}; depths grow downward, so make upper_depth the smaller"
            )
        if self.scaling in _LENGTHS and self.aspect_ratio != 1:
            raise InputError(
                f"aspect_ratio = {self.aspect_ratio:g} has no effect with scaling = "
                f"{self.scaling!r}, which gives both length and width; remove it, or choose "
                "an area relation such as 'WC1994'"
            )

    def fitted_to(self, events: Events) -> "RuptureShape":
        """This shape or, for events whose ruptures are known, one that gives those ruptures."""
        return _Fitted(self, events) if isinstance(events, PlacedEvents) else self

    def _bottom(self, events: Events) -> float | Array:
        """The depth (km) at which each event's layer ends."""
        if not self.deepens:
            return self.lower_depth
        return np.maximum(self.lower_depth, 2 * events.depth - self.lower_depth)

    def area(self, events: Events) -> Array:
        """The median area (km²) by an area relation."""
        if callable(self.scaling):
            return self.scaling(events.mag, events.rake)
        if self.scaling == "Somerville2014":
            return somerville2014(events.mag)
        if self.scaling in _LENGTHS:
            raise InputError(
                f"scaling = {self.scaling!r} gives no area; name the sources' own relation, such "
                "as 'WC1994'"
            )
        return wells_coppersmith("area", events.mag, events.rake)

    def size(self, events: Events, log_area_offset: ArrayLike = 0.0) -> tuple[Array, Array]:
        """Length and down-dip width (km), for an area 10**log_area_offset times the median.

        A rupture too wide for the layer is narrowed. With an area relation it lengthens to
        keep its area, as in the engine; with a length relation it keeps its length.
        """
        widest = (self._bottom(events) - self.upper_depth) / sin_cos(events.dip)[0]
        factor = 10.0 ** floats(log_area_offset)
        if isinstance(self.scaling, str) and self.scaling in _LENGTHS:
            length = wells_coppersmith(_LENGTHS[self.scaling], events.mag, events.rake)
            width = wells_coppersmith("width", events.mag, events.rake)
            return length * np.sqrt(factor), np.minimum(width * np.sqrt(factor), widest)
        area = self.area(events)
        width = np.minimum(np.sqrt(area * factor / self.aspect_ratio), widest)
        return area * factor / width, width

    @takes_columns
    def hypocentre_range(self, events: Events, width: Array) -> tuple[Array, Array]:
        """The down-dip fractions (0 top, 1 bottom) at which the rupture stays in the layer.

        For a hypocentre outside the layer, the layer moves just enough to hold it.
        """
        height = width * sin_cos(events.dip)[0]
        bottom = self._bottom(events)
        depth = np.clip(events.depth, self.upper_depth, bottom)
        high = np.minimum((depth - self.upper_depth) / height, 1.0)
        low = np.maximum(1.0 - (bottom - depth) / height, 0.0)
        return np.minimum(low, high), high

    @takes_columns
    def centred_top(self, events: Events, width: Array) -> Array:
        """Ztor (km) of a rupture centred on the hypocentre, then slid along dip to fit."""
        fraction = np.clip(0.5, *self.hypocentre_range(events, width))
        return self.top(events, width, fraction)

    @takes_columns
    def top(self, events: Events, width: Array, fraction: Array) -> Array:
        """Ztor (km) when the hypocentre lies `fraction` of the way down dip."""
        ztor = events.depth - fraction * width * sin_cos(events.dip)[0]
        return np.maximum(ztor, np.minimum(events.depth, self.upper_depth))  # rounding only

    @takes_columns
    def equivalent_rake(self, rake: Array) -> Array:
        """One of few rakes that give the same size, for caching."""
        return rake if callable(self.scaling) else TYPICAL_RAKE[faulting_style(rake, 45.0)]

    def notes(self, events: Events) -> list[str]:
        """A warning if any hypocentre lies outside the layer."""
        slack = 1e-3  # event-based jobs store depths in float32
        depth = events.depth
        if (
            depth.min() >= self.upper_depth - slack
            and (depth <= self._bottom(events) + slack).all()
        ):
            return []
        return [
            f"some hypocentres lie outside the layer from upper_depth = {self.upper_depth:g} to "
            f"lower_depth = {self.lower_depth:g} km, which was moved just enough to hold them; "
            "set both to the sources' seismogenic depths"
        ]


class _Fitted(RuptureShape):
    """For each event, an aspect ratio and a layer under which its median rupture is the known one.

    Ruptures of other sizes or places need the layer, which shows only where the rupture touches
    it: an edge at a round depth is taken for the layer's. Otherwise `shape` stands in.
    """

    def __init__(self, shape: RuptureShape, events: PlacedEvents) -> None:
        ztor, zbot, area = events.ztor, events.zbot, shape.area(events)
        at_top, at_bottom = (np.abs(z - np.round(z, 1)) < 2e-5 for z in (ztor, zbot))
        aspect = area * (sin_cos(events.dip)[0] / (zbot - ztor)) ** 2
        fraction = (events.depth - ztor) / (zbot - ztor)
        # Against an edge, the rupture may have slid there from a central hypocentre.
        self.fraction: Array
        self._area: Array
        vars(self).update(
            scaling=shape.scaling,
            aspect_ratio=np.where(
                at_top & at_bottom, np.minimum(aspect, shape.aspect_ratio), aspect
            ),
            upper_depth=np.where(at_top, ztor, np.minimum(ztor, shape.upper_depth)),
            lower_depth=np.where(at_bottom, zbot, np.maximum(zbot, shape.lower_depth)),
            fraction=np.where(np.where(fraction < 0.5, at_top, at_bottom), 0.5, fraction),
            _area=area,
        )

    def area(self, events: Events) -> Array:
        return self._area

    def centred_top(self, events: Events, width: Array) -> Array:
        fraction = np.clip(self.fraction, *self.hypocentre_range(events, width))
        return self.top(events, width, fraction)
