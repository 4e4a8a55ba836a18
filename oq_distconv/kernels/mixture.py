"""One normal distribution for each record, from those at its nodes."""

import math

import numpy as np

from ..arrays import Array, Index
from . import inner

#: How the nodes' spread enters: not at all, as a variance, by the tail with the mean kept, or by
#: the tail with the mean free.
NONE, VARIANCE, KEEP_MEAN, FREE_MEAN = range(4)

#: A series gives the quantiles, to 0.002, while the nodes' sixth moment is below this many sigma⁶.
_SERIES = 0.08

#: The normal distribution's upper tail at even steps from -_REACH to _REACH.
_REACH, _PER_SIGMA = 6.0, 128
_Z = np.arange(-_REACH, _REACH + 1.5 / _PER_SIGMA, 1 / _PER_SIGMA)
_TAIL = np.array([math.erfc(z / math.sqrt(2)) / 2 for z in _Z])

#: One record's means, sigmas and weights.
Mixture = tuple[Array, Array, Array]

#: Its mean, its mean of sigma², and what the nodes' spread adds to four of its moments.
Moments = tuple[float, float, float, float, float, float]

#: Two values of ε, and `propagation.HAZARD_BULGE`.
Tail = tuple[float, float, float, float]


@inner
def _tail(z: float) -> tuple[float, float]:
    """The probability above `z`, and the density there, several times faster than by `erfc`."""
    position = (min(z, _REACH) + _REACH) * _PER_SIGMA if z > -_REACH else 0.0
    i = np.uint64(position)
    fall = _TAIL[i] - _TAIL[i + np.uint64(1)]
    return _TAIL[i] - (position - i) * fall, fall * _PER_SIGMA


@inner
def _solve(mean: Array, sigma: Array, weights: Array, e: float, x: float) -> float:
    """The value that the mixture exceeds as often as a normal does `e`, from the guess `x`."""
    low, high = np.inf, -np.inf
    for k in range(len(mean)):
        low, high = min(low, mean[k] + e * sigma[k]), max(high, mean[k] + e * sigma[k])
    wanted = _tail(e)[0]
    x = min(max(x, low), high)
    for _ in range(40):  # Newton's method on the log of the tail, inside a shrinking bracket
        tail = density = 1e-300
        for k in range(len(mean)):
            per = 1 / max(sigma[k], 1e-9)
            above, slope = _tail((x - mean[k]) * per)
            tail, density = tail + weights[k] * above, density + weights[k] * slope * per
        step = math.log(tail / wanted) * tail / density
        if abs(step) < 0.04 * sigma[0]:  # what is left goes as its square
            return x + step
        low, high = (x, high) if step > 0 else (low, x)
        x = x + step if low < x + step < high else (low + high) / 2
    return x


@inner
def _quantile(mixture: Mixture, moments: Moments, e: float) -> float:
    """The mixture's quantile at `e`, measured from its mean."""
    mean, sig2, second, third, fourth, sixth = moments
    sd = math.sqrt(sig2 + second)
    skew, excess = third * (1 / sd) ** 3, (fourth - 3 * second**2) * (1 / sd) ** 4
    x = e + skew * (e * e - 1) * (1 / 6) + excess * e * (e * e - 3) * (1 / 24)
    x = sd * (x - skew**2 * e * (2 * e * e - 5) * (1 / 36))  # Cornish and Fisher's series
    if sixth > _SERIES * sig2**3:
        return _solve(mixture[0], mixture[1], mixture[2], e, mean + x) - mean
    return x


@inner
def _sigma_about_mean(mixture: Mixture, moments: Moments, tail: Tail) -> float:
    """The largest sigma that passes neither of the two quantiles."""
    low, high = tail[:2]
    return min(_quantile(mixture, moments, low) / low, _quantile(mixture, moments, high) / high)


@inner
def _line(mixture: Mixture, moments: Moments, tail: Tail) -> tuple[float, float]:
    """A line along the quantiles: its height above the mean midway, and its slope."""
    low, high, lift, tilt = tail
    first, last = _quantile(mixture, moments, low), _quantile(mixture, moments, high)
    bulge = _quantile(mixture, moments, (low + high) / 2) - (first + last) / 2
    return (first + last) / 2 + lift * bulge, (last - first) / (high - low) + tilt * bulge


@inner
def combine(
    values: Array,
    starts: Index,
    weights: Array,
    slopes: Array,
    rules: Index,
    tail: Tail,
    has_phi: bool,
    out: Array,
) -> None:
    """Fill `out` (row, record) from `values` (row, node).

    The rows are M means, sigmas, taus and phis, then any others, which are averaged. `rules` has
    one of the four rules for each of the M measures; the last two rules use `tail`.
    """
    count = len(rules)
    for row in range(4 * count, len(values)):
        for i in range(len(starts) - 1):
            first = total = values[row, starts[i]]
            for k in range(starts[i] + 1, starts[i + 1]):
                total += weights[k] * (values[row, k] - first)
            out[row, i] = total
    for m in range(count):
        mean, sig = values[m], values[count + m]
        tau, phi = values[2 * count + m], values[3 * count + m]
        for i in range(len(starts) - 1):
            a, b = np.uint64(starts[i]), np.uint64(starts[i + 1])
            centre, total, between, within = mean[a], sig[a], tau[a], phi[a]
            if b - a > 1:
                # Sums of differences from the first node, so that equal values stay exact.
                shift = sig2 = tau2 = phi2 = 0.0
                for k in range(a, b):
                    w = weights[k]
                    shift += w * (mean[k] - centre)
                    sig2 += w * (sig[k] - total) * (sig[k] + total)
                    tau2 += w * (tau[k] - between) * (tau[k] + between)
                    phi2 += w * (phi[k] - within) * (phi[k] + within)
                # Phi takes the spread too where it is a real part of sigma, which
                # declarations do not settle.
                adds_up = abs(total**2 - between**2 - within**2) <= 2e-5 * total**2
                split = (adds_up or within > 0) if has_phi else (adds_up and within > 0)
                centre += shift
                sig2, tau2, phi2 = sig2 + total**2, tau2 + between**2, phi2 + within**2

                second = third = fourth = probed = sixth = 0.0
                for k in range(a, b):
                    w, d, v = weights[k], mean[k] - centre, sig[k] ** 2 - sig2
                    second += w * d * d
                    third += w * d * (d * d + 3 * v)
                    fourth += w * (d**4 + 6 * d * d * v + 3 * v * v)
                    sixth += w * (d * d + 2 * abs(v)) ** 3
                    if slopes[k]:
                        probed += (slopes[k] * (mean[k] - mean[k - np.uint64(1)])) ** 2
                added = second + probed if rules[m] else 0.0
                if rules[m] > VARIANCE and sig2 > 1e-12 and sixth > 0:
                    mixture = mean[a:b], sig[a:b], weights[a:b]
                    moments = centre, sig2, second, third, fourth, sixth
                    if rules[m] == KEEP_MEAN:
                        added = max(_sigma_about_mean(mixture, moments, tail) ** 2 - sig2, 0.0)
                    else:
                        level, slope = _line(mixture, moments, tail)
                        added = max(slope**2 - sig2, -(phi2 if split else sig2) / 2)
                        centre += level - (tail[0] + tail[1]) / 2 * math.sqrt(sig2 + added)
                total, between = math.sqrt(max(sig2 + added, 0.0)), math.sqrt(max(tau2, 0.0))
                within = math.sqrt(max(phi2 + (added if split else 0.0), 0.0))
            out[m, i], out[count + m, i] = centre, total
            out[2 * count + m, i], out[3 * count + m, i] = between, within
