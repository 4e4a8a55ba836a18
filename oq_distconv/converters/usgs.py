"""The method behind the USGS `rjb_*.dat` tables, and their use in the USGS code nshmp-haz."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, norm
from ..checks import one_of
from ..distributions import gauss_legendre
from ..geometry import Events, Rupture
from ..propagation import Sample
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
    Wells and Coppersmith width in a 20 km layer.
    """

    length: str = "wc94"

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", one_of("length", self.length, LENGTHS))

    @property
    def _ensemble(self) -> Ensemble:
        return Ensemble(_Trace("WC1994_SRL", length=self.length))

    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        return self._ensemble.anchor(replace(events, dip=np.full(1, 90.0)), repi, sided)

    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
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

    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        mag = events.mag
        half = _one_half(self.length, mag.item()) if len(mag) == 1 else _half(self.length, mag)
        found = repi * np.interp(half / (repi + 1e-12), *_shares())
        return found.real, found.imag

    def notes(self, events: Events, repi: Array) -> list[str]:
        found = []
        if events.mag.min() < LOWEST_MAG - 1e-6:
            found.append(f"below M{LOWEST_MAG:g} Rjb was left equal to Repi, as the USGS leaves it")
        if events.mag.max() > HIGHEST_MAG + 1e-6:
            found.append(
                f"magnitudes above {HIGHEST_MAG:g} were given the Rjb of M{LAST_ROW:g}, the USGS "
                "tables' last row; RuptureEnsembleGMPE has no such limit"
            )
        return found


def _half(length: str, mag: Array) -> Array:
    """Half the length (km) by which the USGS corrects each magnitude."""
    return LENGTHS[length](np.clip(mag, FIRST_ROW, LAST_ROW)) / 2 * (mag >= LOWEST_MAG - 1e-6)


_one_half = lru_cache(maxsize=4096)(_half)


@cache
def _shares() -> tuple[Array, np.ndarray]:
    """Half the length over Repi, from 0 to 1, and the mean + i sigma of Rjb over Repi there.

    Complex numbers let one interpolation serve both. Past 1 the site is always beside the fault.
    """
    half = np.linspace(0.0, 1.0, 513)
    corner = np.arccos(half)  # the strike at which the site passes the fault's end
    t, weights = gauss_legendre(32)
    angle = corner[:, None] * t
    off_the_end = corner * (norm(np.cos(angle) - half[:, None], np.sin(angle)) @ weights)
    mean = (off_the_end + half) / (np.pi / 2)
    square = (corner * (0.5 + half**2) - 1.5 * half * np.sin(corner)) / (np.pi / 2) + 0.5
    mean[0], square[0] = 1.0, 1.0  # free of round-off
    return half, mean + 1j * np.sqrt(square - mean**2)
