"""The method behind the USGS `rjb_*.dat` tables, and their use in the USGS code nshmp-haz."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._as_arrays import takes_columns
from ..arrays import Array, norm, ratio
from ..checks import InputError, one_of, within
from ..distributions import gauss_legendre
from ..geometry import LIMITS, Events, Rupture, sin_cos
from ..nodes import Detail, Nodes
from ..propagation import Sample, stack
from ..scaling import RuptureShape
from .base import Converter
from .ensemble import Ensemble
from .linearised import Linearised


def _somerville(mag: Array) -> Array:
    area = 10.0 ** (mag - 4.366)
    return area / np.minimum(np.sqrt(area / 1.61803), 20.0)


#: Rupture length (km) from magnitude, for each of the three tables.
LENGTHS: dict[str, Callable[[Array], Array]] = {
    "wc94": lambda mag: 10.0 ** (-3.22 + 0.69 * mag),
    "somerville": _somerville,
    "geomatrix": lambda mag: 10.0 ** ((mag - 4.94) / 1.39),
}

#: Down-dip width (km) from magnitude where the layer is no limit, for each of `LENGTHS`.
_WIDTHS: dict[str, Callable[[Array], Array]] = {
    "wc94": lambda mag: LENGTHS["wc94"](mag) / 1.5,
    "somerville": lambda mag: np.sqrt(10.0 ** (mag - 4.366)),
    "geomatrix": lambda mag: np.full(np.shape(mag), np.inf),
}

#: Of `_rjb_over_repi`.
_STEPS = 512

#: Magnitude units between the tables' rows.
_ROW_STEP = 0.1

#: Degrees. Steeper ruptures are vertical: the engine's averages of dips of 90 are not exact.
_VERTICAL = 89.999

#: The tables' first and last rows, and the magnitudes that those rows' bins reach.
FIRST_ROW, LAST_ROW = 6.05, 8.55
LOWEST_MAG, HIGHEST_MAG = 6.0, 8.6


@dataclass(frozen=True)
class _Trace(RuptureShape):
    length: str = "wc94"

    def size(self, events: Events, log_area_offset: ArrayLike = 0.0) -> tuple[Array, Array]:
        _, width = super().size(events, log_area_offset)
        return LENGTHS[self.length](events.mag), width


@dataclass(frozen=True)
class Usgs(Converter):
    """A vertical fault centred on the epicentre, with uniform strike, whatever the event's dip.

    The method gives Rjb, at any magnitude, for a `length` from `LENGTHS`. Rrup follows from a
    Wells and Coppersmith width in a 20 km layer, which deepens for hypocentres below it.
    """

    length: str = "wc94"

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", one_of("length", self.length, LENGTHS))

    @property
    def _ensemble(self) -> Ensemble:
        return Ensemble(_Trace("WC1994_SRL", deepens=True, length=self.length))

    @takes_columns
    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        """One typical vertical rupture per record."""
        return self._ensemble.anchor(replace(events, dip=np.full(1, 90.0)), repi, sided)

    @takes_columns
    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        """The vertical rupture at every strike."""
        return self._ensemble.sample(replace(events, dip=np.full(1, 90.0)), repi, sided)


@dataclass(frozen=True)
class UsgsMean(Linearised):
    """One rupture at the mean Rjb of `Usgs`, over the magnitudes that the USGS corrects.

    As in nshmp-haz, Rjb is Repi below M6, the last row serves all larger magnitudes, and the
    rupture has the event's own dip.

    >>> UsgsMean().mean_rjb(Events.of([5.95, 7.05]), np.array([30.0]))[0].round(1)
    array([30. , 20.2])
    """

    length: str = "wc94"

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", one_of("length", self.length, LENGTHS))

    @takes_columns
    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of Rjb (km) over all strikes."""
        half = LENGTHS[self.length](np.clip(events.mag, FIRST_ROW, LAST_ROW)) / 2
        reach = np.where(events.mag >= LOWEST_MAG - 1e-6, half, 0.0) / (repi + 1e-12)
        position = np.minimum(reach, 1.0) * _STEPS  # even steps need no search, unlike np.interp
        step = np.minimum(position.astype(np.intp), _STEPS - 1)
        below, above = (_rjb_over_repi().take(i, axis=1) for i in (step, step + 1))
        mean, sigma = repi * (below + (position - step) * (above - below))
        return mean, sigma

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        """Warnings about magnitudes below 6 and above 8.6, where the tables end."""
        found = []
        if events.mag.min() < LOWEST_MAG - 1e-6:
            found.append(f"below M{LOWEST_MAG:g} Rjb was left equal to Repi, as the USGS leaves it")
        if events.mag.max() > HIGHEST_MAG + 1e-6:
            found.append(
                f"magnitudes above {HIGHEST_MAG:g} were given the Rjb of M{LAST_ROW:g}, the USGS "
                "tables' last row; RuptureEnsembleGMPE has no such limit"
            )
        return found


@cache
def _rjb_over_repi() -> Array:
    """Rows of the mean and sigma of Rjb over Repi, as half the length over Repi goes from 0 to 1.

    Past 1 the site is always beside the fault, so both stay as they are.
    """
    half = np.linspace(0.0, 1.0, _STEPS + 1)
    corner = np.arccos(half)  # the strike at which the site passes the fault's end
    t, weights = gauss_legendre(32)
    angle = corner[:, None] * t
    off_the_end = corner * (norm(np.cos(angle) - half[:, None], np.sin(angle)) @ weights)
    mean = (off_the_end + half) / (np.pi / 2)
    square = (corner * (0.5 + half**2) - 1.5 * half * np.sin(corner)) / (np.pi / 2) + 0.5
    mean[0], square[0] = 1.0, 1.0  # free of round-off
    return np.array([mean, np.sqrt(square - mean**2)])


class _Centred(Rupture):
    """A rupture that also tells the model its hypocentre, which is halfway down."""

    def _asdict(self) -> dict[str, Any]:
        return {**super()._asdict(), "hypo_depth": (self.ztor + self.zbot) / 2}


@dataclass(frozen=True)
class _Nshmp(Converter):
    """The finite point sources of nshmp-haz (`PointSourceFinite`, `RuptureScaling`).

    They are a footwall and a hanging-wall rupture of equal weight, at the Rjb of the USGS tables.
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
