"""The method behind the USGS `rjb_*.dat` tables."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..geometry import Events, Rupture
from ..propagation import Sample
from ..scaling import RuptureShape
from .base import Converter
from .ensemble import Ensemble


class _SurfaceLength(RuptureShape):
    def size(self, events: Events, log_area_offset: ArrayLike = 0.0) -> tuple[Array, Array]:
        """Wells and Coppersmith's (1994) surface length for all styles of faulting."""
        _, width = super().size(events, log_area_offset)
        return 10.0 ** (-3.22 + 0.69 * events.mag), width


class Usgs(Converter):
    """A vertical fault centred on the epicentre, with uniform strike, whatever the event's dip.

    The method gives Rjb. Rrup follows from a Wells and Coppersmith width in a 20 km layer.
    """

    _ensemble = Ensemble(_SurfaceLength("WC1994_SRL"))

    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        return self._ensemble.anchor(replace(events, dip=np.full(1, 90.0)), repi, sided)

    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        return self._ensemble.sample(replace(events, dip=np.full(1, 90.0)), repi, sided)
