"""Distances from lookup tables, and lookup tables from any converter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._as_arrays import takes_columns
from ..arrays import Array, floats, leg, norm, ratio
from ..checks import InputError, one_of
from ..geometry import Events, Rupture
from ..tables import Grid, Table
from .base import Converter
from .linearised import Linearised, fade


@dataclass(frozen=True, eq=False)
class Tabulated(Linearised):
    """Rjb and Rrup from tables; whichever has no table follows from the other by geometry.

    Below a table's lowest magnitude, the conversion fades to the point over one unit.
    """

    rjb: Table | None = None
    rrup: Table | None = None

    def __post_init__(self) -> None:
        if not self.tables:
            raise InputError("there is no table; give rjb_file, rrup_file or both")
        if self.rjb and self.rrup and np.array_equal(self.rjb.mean.values, self.rrup.mean.values):
            raise InputError("rjb_file and rrup_file hold the same values; check the file names")

    @property
    def tables(self) -> list[Table]:
        """Those that were given, Rjb's first."""
        return [table for table in (self.rjb, self.rrup) if table]

    def size_factor(self, events: Events) -> Array:
        """The share of the correction that applies: 1 on the table, 0 a magnitude below it."""
        return fade(events.mag, self.tables[0].mean.mags[0])

    def _faded(self, table: Table, events: Events, repi: Array) -> tuple[Array, Array]:
        point = repi if table.distance == "rjb" else norm(repi, events.depth)
        mean, sigma = table(events.mag, repi)
        share = fade(events.mag, table.mean.mags[0])
        return share * mean + (1 - share) * point, share * sigma

    @takes_columns
    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of Rjb (km) at `repi` (km)."""
        mean, sigma = self._faded(self.tables[0], events, repi)
        if not self.rjb:
            mean = np.minimum(leg(mean, self.plane(events)[0]), repi)
        return mean, sigma

    @takes_columns
    def rupture(self, events: Events, repi: Array, rjb: Array, side: str) -> tuple[Rupture, Array]:
        """The rupture at this Rjb, and the scatter of Rrup (km) that Rjb does not explain."""
        seen, scatter = super().rupture(events, repi, rjb, side)
        if not self.rrup:
            return seen, scatter
        # Rrup moves with Rjb as geometry would have it; the rest of its variance is its own.
        mean_rjb, rjb_sigma = self.mean_rjb(events, repi)
        mean, sigma = self._faded(self.rrup, events, repi)
        mean = np.maximum(mean, mean_rjb)
        slope = ratio(mean_rjb, mean)
        if self.rrup.sigma:
            slope = np.minimum(slope, ratio(sigma, rjb_sigma))
        rrup = np.maximum(mean + slope * (rjb - mean_rjb), rjb)
        lift = np.maximum(seen.ztor - rrup, 0.0)  # the table knows nothing of this event's depth
        seen = seen._replace(rrup=rrup, ztor=seen.ztor - lift, zbot=seen.zbot - lift)
        return seen, leg(sigma, slope * rjb_sigma)

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        """Warnings about magnitudes and distances that lie off a table."""
        notes = []
        for table in self.tables:
            mags, last = table.mean.mags, table.mean.repi[-1]
            name = f"the {table.distance} table"
            if events.mag.min() < mags[0] - 1e-6:
                notes.append(
                    f"{name} starts at M{mags[0]:g}; smaller earthquakes fade to points at "
                    f"M{mags[0] - 1:g}"
                )
            if events.mag.max() > mags[-1] + 1e-6:
                notes.append(
                    f"{name} ends at M{mags[-1]:g}; larger earthquakes were converted as that "
                    "magnitude, which understates their size"
                )
            if repi.max() > last:
                notes.append(f"{name} ends at {last:g} km; its last difference from Repi is held")
        return notes


def tabulate(
    converter: Converter,
    mags: ArrayLike,
    repi: ArrayLike,
    distance: str = "rjb",
    dip: float = 90.0,
    rake: float = 0.0,
    depth: float = 10.0,
) -> Table:
    """The converter's "rjb" or "rrup" for one mechanism and depth."""
    distance = one_of("distance", distance, ("rjb", "rrup"))
    mags, repi = floats(mags), floats(repi)
    rows = [converter.to_finite(Events.of(mag, dip, rake, depth), repi) for mag in mags]
    mean, sigma = (
        Grid(mags, repi, np.array([getattr(row, name) for row in rows]))
        for name in (distance, f"{distance}_sigma")
    )
    return Table(distance, mean, sigma)
