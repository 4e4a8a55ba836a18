"""Lookup tables of a finite distance by magnitude and Repi."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from ._as_arrays import takes_columns
from .arrays import Array, floats, ratio
from .checks import InputError, within


@dataclass(frozen=True, eq=False)
class Grid:
    """Values (km) of shape (magnitudes, distances) on rising axes."""

    mags: Array
    repi: Array
    values: Array

    def __post_init__(self) -> None:
        for name in "mags", "repi", "values":
            object.__setattr__(self, name, within(name, getattr(self, name), 0))
        if self.values.shape != (*self.mags.shape, *self.repi.shape) or self.values.ndim != 2:
            raise InputError(
                f"values of shape {self.values.shape} do not fit {self.mags.size} magnitudes "
                f"by {self.repi.size} distances"
            )
        if len(self.repi) < 2 or not len(self.mags):
            raise InputError("a table needs at least one magnitude and two distances")
        if (np.diff(self.mags) <= 0).any() or (np.diff(self.repi) <= 0).any():
            raise InputError("magnitudes and distances must rise without repeats; sort them")

    def __reduce__(self) -> tuple[type, tuple[Array, ...]]:
        return Grid, (self.mags, self.repi, self.values)  # tasks need not carry the cubics

    @cached_property
    def _cubics(self) -> Array:
        return PchipInterpolator(self.repi, self.values.T).c.reshape(4, -1)

    @takes_columns
    def __call__(self, mag: Array, repi: Array) -> Array:
        """Monotone cubics in distance, linear in magnitude; the edge values beyond the axes."""
        repi = np.clip(floats(repi), self.repi[0], self.repi[-1])
        piece = np.minimum(np.searchsorted(self.repi, repi, "right"), len(self.repi) - 1) - 1
        x = repi - self.repi[piece]
        position = np.interp(mag, self.mags, np.arange(len(self.mags)))
        ends = []
        for row in np.floor(position), np.ceil(position):
            a, b, c, d = self._cubics.take(piece * len(self.mags) + row.astype(np.intp), axis=1)
            ends.append(((a * x + b) * x + c) * x + d)
        return np.maximum(ends[0] + (position % 1) * (ends[1] - ends[0]), 0.0)


@dataclass(frozen=True, eq=False)
class Table:
    """The mean of `distance` ("rjb" or "rrup") and, if known, its standard deviation."""

    distance: str
    mean: Grid
    sigma: Grid | None = None

    @takes_columns
    def __call__(self, mag: Array, repi: Array) -> tuple[Array, Array]:
        """Mean and sigma (km).

        Beyond the last distance, the difference from Repi is held. Before the first, Rjb keeps
        its ratio to Repi and Rrup its value. Magnitudes off the table get the nearest row.
        """
        first, last = self.mean.repi[[0, -1]]
        mean = self.mean(mag, repi) + np.maximum(repi - last, 0.0)
        sigma = self.sigma(mag, repi) if self.sigma else np.zeros(mean.shape)
        if self.distance == "rrup":
            return mean, sigma
        shrink = np.where(repi < first, ratio(repi, first), 1.0)
        return np.minimum(shrink * mean, repi), shrink * sigma
