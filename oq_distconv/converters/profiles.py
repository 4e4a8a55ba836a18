"""Curves over distance, built once per earthquake scenario and interpolated per record.

Scenarios lie on a lattice in magnitude, dip and depth, so that catalogues and event-based
jobs, where no two events are the same, reuse the same curves. Round values fall on the lattice.
"""

import itertools
from collections.abc import Callable, Hashable
from functools import lru_cache

import numpy as np

from .._as_arrays import takes_columns
from ..arrays import Array, group_rows, neighbours_alike, rising
from ..geometry import Events
from ..propagation import inverse_sigma, largest_sigma

_SCALE, _STEP = 0.5, 0.02

#: The distances (km) at which curves are held: 0 to 2,000, 2% apart. Beyond, they are constant.
GRID = _SCALE * np.expm1(_STEP * np.arange(416))
_GAPS = np.diff(GRID)

MAG_STEP, DIP_STEP, DEPTH_STEP = 0.05, 5.0, 1.0

#: A curve that is to be inverted is made to rise at least this steeply.
LEAST_SLOPE = 0.1

#: Gives curves of shape (C, len(GRID)) from hashable settings and a single event.
Builder = Callable[..., Array]


@lru_cache(maxsize=8192)
def _curves(build: Builder, settings: Hashable, scenario: tuple[float, ...]) -> Array:
    return build(settings, Events(*np.array(scenario)[:, None]))


def _neighbours(values: Array, step: float, lowest: float = -np.inf) -> list[tuple[Array, Array]]:
    position = np.round(values / step, 6)
    below, above = np.maximum(np.floor(position) * step, lowest), np.ceil(position) * step
    if (below >= above).all():
        return [(above, np.ones(1))]
    share = np.clip((above - values) / np.maximum(above - below, 1e-12), 0.0, 1.0)
    return [(below, share), (above, 1 - share)]


@takes_columns
def look_up(build: Builder, settings: Hashable, events: Events, distance: Array) -> Array:
    """The curves from `build` at each record's distance, shape (C, N).

    Rake is not interpolated. Callers reduce it to a few values, and make constant whatever
    else their curves do not depend on.
    """
    node = np.minimum((np.log1p(distance / _SCALE) / _STEP).astype(np.intp), len(GRID) - 2)
    along = np.minimum((distance - GRID[node]) / _GAPS[node], 1.0)
    columns = [events.mag, events.dip, events.rake, events.depth]
    first, run = neighbours_alike(columns, max(map(len, columns)))
    events, parts = events[first], []
    for (mag, w1), (dip, w2), (depth, w3) in itertools.product(
        _neighbours(events.mag, MAG_STEP),
        _neighbours(events.dip, DIP_STEP, lowest=0.001),
        _neighbours(events.depth, DEPTH_STEP),
    ):
        scenarios, which = group_rows([mag, dip, events.rake, depth])
        curves = np.concatenate([_curves(build, settings, s) for s in scenarios], axis=1)
        index, weight = (which[run] if len(which) > 1 else which) * len(GRID) + node, w1 * w2 * w3
        left, weight = curves.take(index, axis=1), weight[run] if len(weight) > 1 else weight
        parts.append(weight * (left + along * (curves.take(index + 1, axis=1) - left)))
    return sum(parts[1:], parts[0])


@takes_columns
def invert(mean: Array, sigma: Array, wanted: Array) -> Array:
    """Repi - Rjb and the sigma of Rjb at each Repi of `GRID`.

    `mean` and `sigma` describe a point distance at each Rjb of `GRID`; `wanted` is that
    distance at each Repi. Below the smallest mean, Rjb is 0; it never exceeds Repi.
    """
    mean = rising(GRID, mean, LEAST_SLOPE)
    rjb = np.minimum(np.interp(wanted, mean, GRID), GRID)
    scatter = np.interp(rjb, GRID, inverse_sigma(GRID, mean, sigma))
    return np.array([GRID - rjb, np.minimum(scatter, largest_sigma(rjb, GRID))])
