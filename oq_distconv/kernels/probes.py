"""Thins the sample of a converter that gives one mean rupture for each side, and derivatives.

Far from a small rupture one derivative serves for all, or none is needed, and one rupture serves
both sides. Each choice is blended over a narrow band, so results are continuous.
"""

import numpy as np

from ..arrays import Array, Index
from . import _retired, compiled, inner

# The measures are multiplied by the fineness before they are held against these limits.

#: Standard deviations of ln distance: the most that need no derivative, and that need one.
NO_PROBE, ONE_PROBE = 0.058, 0.5

#: It divides those two, so that they hold at a model's kinks. `benchmarks/nodes.py` would show it
#: too small, and `benchmarks/speed.py` too large.
_FOR_KINKS = 3.0

#: Short of this, the footwall's derivatives serve for the hanging wall too.
_BOTH_SIDES = 2 * ONE_PROBE

#: Steps on the hanging wall (ln units): the most that is dropped, and that is taken as constant.
ONE_SIDE, LEVEL_WALL = 0.008, 0.15

#: A box sets in quickly, so the hanging wall is blended in until the box is worth this much.
WHOLE_BOX = 0.025

#: Km beyond which attenuation outweighs spreading.
FAR = 220.0

#: A choice is blended while its measure goes from 1 to 1 + BAND times the limit.
BAND = 0.08

RJB, RRUP, RX, RY0, ZTOR, WIDTH, ZBOT, WEIGHT, SLOPE = range(9)


@inner
def _ramp(measure: float) -> float:
    return min(max((measure - 1.0) / BAND, 0.0), 1.0)


@inner
def _put(x: Array, k: int, weight: float, slope: float, out: Array, n: int) -> int:
    for row in range(7):
        out[row, n] = x[row, k]
    out[WEIGHT, n], out[SLOPE, n] = weight, slope
    return n + 1


@inner
def _pairs(x: Array, first: int, share: float, fineness: float, out: Array, n: int) -> int:
    """Write one side's pairs of nodes for derivatives, but not one in Rrup that is too small."""
    k = first + 3
    scatter = _FOR_KINKS * x[SLOPE, k] * (x[RRUP, k] - x[RRUP, k - 1])
    counts = _ramp(fineness * scatter * (1 / (x[RRUP, k - 1] + 1) + 1 / FAR) / NO_PROBE)
    for k, kept in (first + 1, share), (first + 3, share * counts):
        if kept and x[SLOPE, k]:
            n = _put(x, k, 0.0, np.sqrt(kept) * x[SLOPE, k], out, _put(x, k - 1, 0.0, 0.0, out, n))
    return n


@inner
def _variance(x: Array, row: int, first: int) -> float:
    """The variance that one side adds to a distance."""
    total = 0.0
    for k in first + 1, first + 3:
        total += (x[SLOPE, k] * (x[row, k] - x[row, k - 1])) ** 2
    return total


@inner
def _wall(x: Array, sigma: float) -> tuple[float, float]:
    """A rough bound (ln units) on a hanging-wall term, in the two forms of `ring`."""
    width, ztor, term = x[WIDTH, 1], x[ZTOR, 1], 0.0
    cos = np.sqrt(max(1 - ((x[ZBOT, 1] - ztor) / width) ** 2, 0.0))
    for k in 1, 7:  # at the mean Rjb, and further out
        term = max(term, abs(1 - np.sqrt(x[RJB, k] ** 2 + ztor**2 / 2) / (x[RRUP, k] + 1)))
    across = min(max(1.5 - (x[RX, 1] - sigma / 2) / (2 * width * cos + 1e-9), 0.0), 1.0)
    along = min(max(1.0 + (0.364 * x[RX, 1] - x[RY0, 1] + sigma / 2) * 0.2, 0.0), 1.0)
    inside = across * along * min(max((width - 4.5) / 8, 0.0), 1.0)
    return cos * term, cos * inside


@inner
def _thin(x: Array, sides: int, fineness: float, out: Array, n: int) -> int:
    """Write one record's nodes from column `n` of `out`; return the next free column."""
    rjb, rrup = x[RJB, 0], (x[RRUP, 0] + x[RRUP, sides - 1]) / 2
    by_rjb, by_rrup = _variance(x, RJB, sides), _variance(x, RRUP, sides)
    wall = inside = far_rjb = far_rrup = 0.0
    if sides > 1:
        far_rjb, far_rrup = _variance(x, RJB, 6), _variance(x, RRUP, 6)
        wall, inside = _wall(x, np.sqrt(by_rjb + far_rjb))
        wall, inside = fineness * wall, min(fineness * inside / WHOLE_BOX, 1.0)
    by_side = (x[RRUP, 0] - rrup) ** 2
    spread = (fineness * _FOR_KINKS) * max(
        np.sqrt(by_rjb + far_rjb) * (1 / np.sqrt(rjb**2 + 16) + 1 / FAR),
        np.sqrt(by_rrup + far_rrup + by_side) * (1 / (rrup + 1) + 1 / FAR),
    )
    # The shares of each side's derivatives that are kept, and the hanging wall's weight.
    both = _ramp(spread / _BOTH_SIDES)
    if wall or inside:  # the sides meet on the rupture
        meet = _ramp(np.sqrt(by_rjb) / (rjb + 1e-9))
        both = max(both, min(meet, max(_ramp(wall / ONE_SIDE), inside)))
    near = max(both, _ramp(spread / ONE_PROBE))
    far = max(both, inside, _ramp(wall / LEVEL_WALL)) * (sides - 1)
    hanging = max(near, far, _ramp(max(wall / ONE_SIDE, by_side / (rrup * NO_PROBE * 2) ** 2))) / 2
    hanging *= sides - 1
    if hanging:
        n = _pairs(x, 6, far, fineness, out, _put(x, 1, hanging, 0.0, out, n))
    n = _pairs(x, sides, near * (sides - far), fineness, out, n)  # with the other side's rest
    n = _put(x, 0, 1 - hanging, 0.0, out, n)
    # As the hanging wall loses weight, the footwall's Rrup goes from its own to the mean.
    apart = hanging / (1 - hanging)
    out[RRUP, n - 1] = rrup + (x[RRUP, 0] - rrup) * apart
    # The footwall's rupture parts into a close pair, which stands for the other derivatives.
    by_rjb = (by_rjb + far_rjb * (1 - far)) * (1 - near)
    by_rrup = (by_rrup + far_rrup * (1 - far)) * (1 - near) + by_side * (1 - apart)
    probe = _ramp(spread / NO_PROBE)
    if probe and near < 1:
        out[WEIGHT, n - 1] = (1 - hanging) / 2
        n = _put(out, n - 1, (1 - hanging) / 2, np.sqrt(16 - (1 - hanging) / 4), out, n)
        for k, sign in (n - 2, -probe), (n - 1, probe):
            out[RJB, k] = max(out[RJB, k] + sign * np.sqrt(by_rjb) / 8, 0.0)
            out[RRUP, k] = max(out[RRUP, k] + sign * np.sqrt(by_rrup) / 8, out[RJB, k])
    return n


@compiled
def _nodes(whole: Array, sides: int, fineness: float) -> tuple[Index, Array]:
    """Thin the whole sample's rows, into `starts` and rows for `Nodes.of_rows`.

    `whole` is by (row, record, node): the footwall's rupture, the hanging wall's if there are two
    `sides`, and then two pairs for each.
    """
    records, size = whole.shape[1:]
    out, starts = np.empty((9, records * (size + 1))), np.zeros(records + 1, np.intp)
    for i in range(records):
        starts[i + 1] = _thin(whole[:, i], sides, fineness, out, starts[i])
    return starts, out


__getattr__ = _retired.of_probes(_nodes)
