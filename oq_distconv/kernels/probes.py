"""Thins the sample of a converter that gives one mean rupture for each side, and derivatives.

Far from a small rupture one derivative serves for all, or none is needed, and one rupture serves
both sides. Each choice is blended over a narrow band, so results are continuous.
"""

import numpy as np

from ..arrays import Array, Index
from . import compiled, inner

#: Standard deviations of ln distance: the most that need no derivative, and that need one.
NO_PROBE, ONE_PROBE = 0.05, 0.4

#: Hanging-wall terms (ln units): up to the first they are dropped, up to the second held constant.
ONE_SIDE, LEVEL_WALL = 0.008, 0.15

#: A choice is blended while its measure goes from 1 to 1 + BAND times the limit.
BAND = 0.08

RJB, RRUP, RX, RY0, ZTOR, WIDTH, ZBOT, WEIGHT, SLOPE = range(9)


@inner
def _ramp(measure: float) -> float:
    return min(max((measure - 1.0) / BAND, 0.0), 1.0)


@compiled
def nodes(whole: Array, sides: int, fineness: float, step: bool, box: bool) -> tuple[Index, Array]:
    """`starts` and rows for `Nodes.of_rows`, from those rows for the whole sample.

    `whole` is by (row, record, node): first the footwall's rupture, then the hanging wall's if
    there are two `sides`, then the pairs.
    """
    records, size = whole.shape[1:]
    out, starts = np.empty((9, records * (size + 5))), np.zeros(records + 1, np.intp)
    n = 0
    for i in range(records):
        x, last = whole[:, i], sides - 1
        rjb, rrup = x[RJB, 0], (x[RRUP, 0] + x[RRUP, last]) / 2
        by_rjb = by_rrup = wall = 0.0  # the first two are variances
        for k in range(sides + 1, size, 2):
            by_rjb += (x[SLOPE, k] * (x[RJB, k] - x[RJB, k - 1])) ** 2
            by_rrup += (x[SLOPE, k] * (x[RRUP, k] - x[RRUP, k - 1])) ** 2
        by_side = (x[RRUP, last] - rrup) ** 2
        if last:
            cos = np.sqrt(max(1 - ((x[ZBOT, 0] - x[ZTOR, 0]) / x[WIDTH, 0]) ** 2, 0.0))
            if step:
                wall = abs(1 - np.sqrt(rjb**2 + x[ZTOR, 0] ** 2) / (x[RRUP, last] + 1))
            if box:
                widths = (x[RX, last] - np.sqrt(by_rjb) / 2) / (x[WIDTH, 0] * cos + 1e-9)
                near = min(max(1.5 - widths / 2, 0.0), 1.0)
                wall += near * min(max((x[WIDTH, 0] - 4.5) / 8, 0.0), 1.0)
            wall *= fineness * cos
        spread = fineness * max(
            np.sqrt(by_rjb) * (1 / np.sqrt(rjb**2 + 16) + 1 / 400),
            np.sqrt(by_rrup + by_side) * (1 / (rrup + 1) + 1 / 400),
        )
        full = _ramp(max(spread / ONE_PROBE, wall / LEVEL_WALL))
        both, probe = _ramp(wall / ONE_SIDE), _ramp(spread / NO_PROBE)
        if full:
            for k in range(size):
                if k < sides or x[SLOPE, k + (k - sides + 1) % 2]:
                    for row in range(7):
                        out[row, n] = x[row, k]
                    out[WEIGHT, n], out[SLOPE, n] = full * x[WEIGHT, k], np.sqrt(full) * x[SLOPE, k]
                    n += 1
        if full < 1:
            # As the hanging wall gains weight, the footwall's Rrup goes from the mean to its own.
            if both:
                for row in range(7):
                    out[row, n] = x[row, last]
                out[WEIGHT, n], out[SLOPE, n] = (1 - full) * both / 2, 0.0
                n += 1
            for moved in range(2 if probe else 1):
                for row in range(7):
                    out[row, n] = x[row, 0]
                out[RRUP, n] = rrup + (x[RRUP, 0] - rrup) * both / (2 - both)
                out[WEIGHT, n], out[SLOPE, n] = (1 - full) * (1 - both / 2), 0.0
                if moved:
                    out[RJB, n] += np.sqrt(by_rjb) / 4
                    out[RRUP, n] += np.sqrt(by_rrup + by_side * (1 - both / (2 - both))) / 4
                    out[RRUP, n] = max(out[RRUP, n], out[RJB, n])
                    out[WEIGHT, n], out[SLOPE, n] = 0.0, 4 * np.sqrt((1 - full) * probe)
                n += 1
        starts[i + 1] = n
    return starts, out
