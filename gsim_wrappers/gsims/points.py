"""Telling the engine's point ruptures from finite ones."""

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import squeeze_constant

#: `PointMSR` ruptures are about 0.01 km wide.
POINT_WIDTH_LIMIT = 0.05

#: The rupture parameters that `is_point` needs. They give the width, which cannot be
#: required itself: the engine fails on any gridded rupture when a GSIM asks for it.
POINT_TEST_FIELDS = frozenset({"dip", "ztor", "zbot"})


def is_point(ctx: np.recarray) -> NDArray[np.bool_]:
    """Which records are point ruptures."""
    if not set(ctx.dtype.names or ()) >= POINT_TEST_FIELDS:
        return ctx["width"] < POINT_WIDTH_LIMIT
    dip = squeeze_constant(ctx["dip"])
    flat = dip < 0.1  # a level gridded rupture has no height either
    return (ctx["zbot"] - ctx["ztor"] < POINT_WIDTH_LIMIT * np.sin(np.radians(dip))) & ~flat
