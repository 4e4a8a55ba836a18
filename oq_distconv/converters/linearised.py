"""Converters that give one mean Rjb and carry its scatter by a numerical derivative."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from .. import kaklamanos2011
from .._as_arrays import takes_columns
from ..arrays import Array, norm, ratio
from ..geometry import Events, Rupture
from ..nodes import Detail, Nodes, runs, sample_rows
from ..propagation import Probe, Sample, stack
from .base import Converter

#: Width (km) of the engine's point ruptures.
POINT_WIDTH = 0.01

BOTH_SIDES = ("footwall", "hanging_wall")


@takes_columns
def fade(mag: Array, lowest: float) -> Array:
    """The share of a conversion that applies: 1 from `lowest` up, 0 one magnitude unit below."""
    return np.clip(mag - lowest + 1.0, 0.0, 1.0)


class Linearised(Converter):
    """Completes a mean Rjb into a rupture with the geometry of Kaklamanos et al. (2011)."""

    side: str = "mean"

    @abstractmethod
    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        """Rjb and its standard deviation (km)."""

    def size_factor(self, events: Events) -> Array:
        """How far the rupture has grown from a point, from 0 to 1."""
        return np.ones(1)

    def plane(self, events: Events) -> tuple[Array, Array]:
        """Ztor and width (km)."""
        width = self.size_factor(events) * kaklamanos2011.width(events.mag, events.rake)
        width = np.maximum(width, POINT_WIDTH)
        return kaklamanos2011.ztor(events.depth, width, events.dip), width

    @takes_columns
    def rupture(self, events: Events, repi: Array, rjb: Array, side: str) -> tuple[Rupture, Array]:
        """The rupture at `rjb`, and the standard deviation of Rrup given that Rjb (km).

        For side "mean", Rrup is the average of both sides and the rest is the footwall's.
        """
        ztor, width = self.plane(events)
        azimuth = kaklamanos2011.DEFAULT_AZIMUTH * (1 if side == "hanging_wall" else -1)
        seen = kaklamanos2011.complete(rjb, azimuth, ztor, width, events.dip)
        if side != "mean":
            return seen, np.zeros(1)
        opposite = kaklamanos2011.complete(rjb, -azimuth, ztor, width, events.dip).rrup
        return seen._replace(rrup=(seen.rrup + opposite) / 2), np.abs(opposite - seen.rrup) / 2

    def _sides(self, sided: bool) -> tuple[str, ...]:
        return BOTH_SIDES if sided and self.side == "mean" else (self.side,)

    @takes_columns
    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        rjb, _ = self.mean_rjb(events, repi)
        return self.rupture(events, repi, rjb, self._sides(sided)[0])[0]

    @takes_columns
    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        # Differences span one sigma: close to the tangent for a smooth model, yet bounded
        # and continuous at a model's hinges, where the tangent jumps.
        rjb, sigma = self.mean_rjb(events, repi)
        near, far = np.maximum(rjb - sigma / 2, 0.0), rjb + sigma / 2
        places, sides = np.array(np.broadcast_arrays(rjb, near, far)), self._sides(sided)
        share = 1 / len(sides)
        ruptures: list[Rupture] = []
        probes = []
        for k, side in zip((0, 5), sides, strict=False):
            seen, scatter = self.rupture(events, repi, places, side)  # all three at once
            centre = Rupture(*(field[0] if field.ndim > 1 else field for field in seen))
            scatter = scatter[0] if scatter.ndim > 1 else scatter
            closest = np.minimum(centre.rrup, norm(rjb, centre.ztor))
            shallow = np.maximum(centre.rrup - scatter / 2, closest)
            deep = centre.rrup + scatter / 2
            ruptures += [seen, centre._replace(rrup=np.array([shallow, deep]))]
            probes += [
                Probe(k + 1, k + 2, np.sqrt(share) * ratio(sigma, far - near)),
                Probe(k + 3, k + 4, np.sqrt(share) * ratio(scatter, deep - shallow)),
            ]
        weights = np.tile([share, 0, 0, 0, 0], len(sides))[:, None]
        return Sample(stack(ruptures, len(repi)), weights, tuple(probes))

    @takes_columns
    def nodes(self, events: Events, repi: Array, detail: Detail) -> Iterator[Nodes]:
        hanging = detail.sided and self.side == "hanging_wall"  # thinning starts from the footwall
        if hanging or detail._is_whole or type(self).sample is not Linearised.sample:
            yield from super().nodes(events, repi, detail)
            return
        from ..kernels import probes

        sides = len(self._sides(detail.sided))
        for part in runs(len(repi), detail.batch // 5):  # few records keep more nodes than 5
            whole = sample_rows(self.sample(events[part], repi[part], detail.sided))
            found = probes._nodes(whole, sides, detail._refinement)
            yield Nodes.of_rows(*found, keep_tail=False)
