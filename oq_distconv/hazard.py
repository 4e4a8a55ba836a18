"""Reading ground motions off hazard curves."""

import numpy as np
from numpy.typing import ArrayLike

from ._as_arrays import takes_columns
from .arrays import Array, floats


def annual_rates(poes: ArrayLike, investigation_time: float) -> Array:
    """Poisson rates of exceedance per year from probabilities in `investigation_time` years."""
    return -np.log1p(-np.minimum(floats(poes), 1 - 1e-12)) / investigation_time


@takes_columns
def motion_at(rates: Array, levels: ArrayLike, rate: float) -> Array:
    """The level exceeded `rate` times a year, on log-log axes; NaN where the curve misses it.

    The last axis of `rates` runs over `levels`.

    >>> round(float(motion_at(np.array([1e-2, 1e-4]), [0.1, 10.0], 1e-3)), 6)
    1.0
    """
    levels = np.broadcast_to(floats(levels), rates.shape)
    found = np.full(rates.shape[:-1], np.nan)
    for index in np.ndindex(found.shape):
        known = rates[index] > 0
        if known.any():
            x, y = -np.log(rates[index][known]), np.log(levels[index][known])
            found[index] = np.exp(np.interp(-np.log(rate), x, y, left=np.nan, right=np.nan))
    return found
