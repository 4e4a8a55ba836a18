"""The finite point sources of the USGS code nshmp-haz (`PointSourceFinite`, `RuptureScaling`)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, norm, ratio
from ..checks import InputError, one_of, within
from ..geometry import LIMITS, Events, Rupture, sin_cos
from ..nodes import Detail, Nodes
from ..propagation import Sample, stack
from .base import Converter
from .usgs import FIRST_ROW, LENGTHS, LOWEST_MAG, UsgsMean

#: Down-dip width (km) from magnitude where the layer is no limit, for each of `LENGTHS`.
_WIDTHS: dict[str, Callable[[Array], Array]] = {
    "wc94": lambda mag: LENGTHS["wc94"](mag) / 1.5,
    "somerville": lambda mag: np.sqrt(10.0 ** (mag - 4.366)),
    "geomatrix": lambda mag: np.full(np.shape(mag), np.inf),
}

#: Magnitude units between the tables' rows.
_ROW_STEP = 0.1

#: Degrees. Steeper ruptures are vertical: the engine's averages of dips of 90 are not exact.
_VERTICAL = 89.999


class _Centred(Rupture):
    """A rupture that also tells the model its hypocentre, which is halfway down."""

    def _asdict(self) -> dict[str, Any]:
        return {**super()._asdict(), "hypo_depth": (self.ztor + self.zbot) / 2}


@dataclass(frozen=True)
class _Nshmp(Converter):
    """A footwall and a hanging-wall rupture of equal weight, at the Rjb of the USGS tables.

    An event's depth is its rupture's top, and no rupture passes `lower_depth` (km).
    nshmp-haz has no Ry0, so that is 0 unless `tapers` is set; see `_tapering_ry0`.
    """

    lower_depth: float
    length: str = "wc94"
    tapers: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", one_of("length", self.length, LENGTHS))
        within("lower_depth", self.lower_depth, 0.1, *LIMITS["depth"][1:])

    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        if events.depth.max() >= self.lower_depth:
            raise InputError(
                f"a source at {events.depth.max():g} km leaves no rupture above lower_depth = "
                f'{self.lower_depth:g}; with geometry = "nshmp" a source\'s depth is its '
                "rupture's top, so raise the source or increase lower_depth"
            )
        sin, ztor = sin_cos(events.dip)[0], events.depth
        width = np.minimum(_WIDTHS[self.length](events.mag), (self.lower_depth - ztor) / sin)
        rjb = self._rjb(events, repi)
        return Rupture(rjb, norm(rjb, ztor), -rjb, 0 * rjb, ztor, width, ztor + width * sin)

    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        footwall, vertical = self.anchor(events, repi, sided), events.dip > _VERTICAL
        if vertical.all():
            return Sample(stack([footwall], len(repi)), np.ones((1, 1)))
        hanging = _hanging_wall(footwall, events.dip)
        if self.tapers:
            hanging = hanging._replace(ry0=_tapering_ry0(hanging))
        other = (np.where(vertical, *pair) for pair in zip(footwall, hanging, strict=True))
        return Sample(stack([footwall, Rupture(*other)], len(repi)), np.full((2, 1), 0.5))

    def nodes(self, events: Events, repi: Array, detail: Detail) -> Iterator[Nodes]:
        for nodes in super().nodes(events, repi, detail):
            yield nodes._replace(ruptures=_Centred(*nodes.ruptures))

    def notes(self, events: Events, repi: Array) -> list[str]:
        """Small events keep their Repi here by design, so only large ones are remarked on."""
        large = replace(events, mag=np.maximum(events.mag, LOWEST_MAG))
        return UsgsMean(self.length).notes(large, repi)

    def _rjb(self, events: Events, repi: Array) -> Array:
        """The table's value in the nearest row, at Repi rounded down to a whole km."""
        mag = events.mag.round(5)  # stored contexts have single precision
        row = FIRST_ROW + _ROW_STEP * np.maximum(np.floor((mag - FIRST_ROW) / _ROW_STEP + 0.5), 0)
        listed, _ = UsgsMean(self.length).mean_rjb(replace(events, mag=row), np.floor(repi))
        return np.where(mag < LOWEST_MAG, repi, listed)


def _hanging_wall(footwall: Rupture, dip: Array) -> Rupture:
    """The same rupture dipping towards the site, which is Rjb beyond its lower edge.

    Past Rjb = Zbot tan δ that edge is nearest. Up to there Rrup is linear in Rjb.
    """
    rjb, zbot, (sin, cos) = footwall.rjb, footwall.zbot, sin_cos(dip)
    plan_width = footwall.width * cos
    above_edge = np.minimum(norm(plan_width, footwall.ztor), zbot * cos)
    share = ratio(rjb * cos, zbot * sin)
    near = above_edge * (1 - share) + rjb / sin
    return footwall._replace(rrup=np.where(share > 1, norm(rjb, zbot), near), rx=rjb + plan_width)


def _tapering_ry0(hanging: Rupture) -> Array:
    """The Ry0 at which the two hanging-wall tapers of Abrahamson et al. (2014) agree.

    The engine has their eq. 15a, 1 - (Ry0 - Rx tan 20°) / 5. nshmp-haz has eq. 15b, 1 - Rjb / 30.
    """
    return hanging.rx * np.tan(np.radians(20.0)) + hanging.rjb * 5 / 30
