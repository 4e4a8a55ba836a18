"""Which single normal distribution best stands in for the ensemble's mixture of them.

Hazard is integrated directly over a 100 km circle, so that only the rule differs.
"""

import itertools

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from scipy.special import ndtr

from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.hazard import motion_at
from oq_distconv.nodes import Nodes, combined

from .accuracy import GMMS, RATES
from .publish import publish, spread

REPI = np.append(0, np.geomspace(0.5, 330, 110))
LEVELS, MAGS = np.geomspace(0.002, 6, 70), np.arange(5.1, 8, 0.2)


def normals(sample, mean, sigma) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each rule's mean and sigma."""
    centre = sample.average(mean)
    first, second = (sample.quantile(mean, sigma, epsilon) for epsilon in (1.0, 2.0))
    zero = np.zeros_like(mean)
    values = np.concatenate([mean, sigma, zero, zero]).swapaxes(1, 2).reshape(4 * len(mean), -1)
    nodes = Nodes.of_sample(sample)
    weighted = np.ascontiguousarray(values[:, np.tile(sample.weights[:, 0] > 0, len(REPI))])
    ours = {
        f'`fit = "{fit}"`': np.split(combined(nodes, weighted, [False] * len(mean), fit, False), 4)
        for fit in ("mean", "hazard")
    }
    return {
        "Mean and variance": (centre, np.sqrt(sample.average(sigma**2) + sample.variance(mean))),
        "Through the quantiles at 1 and 2": (2 * first - second, second - first),
        **{name: (rows[0], rows[1]) for name, rows in ours.items()},
    }


def exceedance(mean, sigma):
    """By (level, ...), for normal distributions truncated at 3."""
    z = (np.log(LEVELS).reshape(-1, *[1] * mean.ndim) - mean) / sigma
    return np.clip((ndtr(3) - ndtr(z)) / (2 * ndtr(3) - 1), 0, 1)


def distance_weights(offsets) -> np.ndarray:
    """The share of the circle at each of REPI, for sites that far from its centre."""
    x, y = np.mgrid[-100:100:1.0, -100:100:1.0].reshape(2, -1) + 0.5
    x, y = (c[np.hypot(x, y) < 100] for c in (x, y))
    edges = np.concatenate([[0], (REPI[1:] + REPI[:-1]) / 2, [1e4]])
    return np.array([np.histogram(np.hypot(x - d, y), edges)[0] / len(x) for d in offsets])


def main() -> None:
    weights, errors = distance_weights([0, 80, 130, 200]), {}
    for gmm, (dip, rake), vs30 in itertools.product(
        GMMS, [(90, 0), (40, 90), (50, -90)], [760, 300]
    ):
        cmaker, rates = simple_cmaker([valid.gsim(gmm)], ["PGA", "SA(1.0)"]), {}
        for mag, share in zip(MAGS, 10 ** (-0.9 * MAGS) / np.sum(10 ** (-0.9 * MAGS)), strict=True):
            sample = Ensemble().sample(Events.of(mag, dip, rake), REPI, True)
            ctx = cmaker.new_ctx(sample.ruptures.rjb.size)
            fields = {"mag": mag, "dip": dip, "rake": rake, "vs30": vs30, "z1pt0": 100}
            fields.update({k: v.ravel() for k, v in sample.ruptures._asdict().items()})
            for name in fields.keys() & set(ctx.dtype.names):
                ctx[name] = fields[name]
            mean, sigma = cmaker.get_mean_stds([ctx])[:2, 0].reshape(2, 2, -1, len(REPI))
            poes = {k: exceedance(*normal) for k, normal in normals(sample, mean, sigma).items()}
            for rule, p in {"exact": sample.average(exceedance(mean, sigma)), **poes}.items():
                rates[rule] = rates.get(rule, 0) + 0.5 * share * (p @ weights.T).T
        exact = rates.pop("exact")
        for (rule, found), rate in itertools.product(rates.items(), RATES.values()):
            ratio = motion_at(found, LEVELS, rate) / motion_at(exact, LEVELS, rate)
            errors.setdefault(rule, {}).setdefault(rate, []).append(100 * (ratio - 1))
    rows = [[rule, *(spread(np.array(e)) for e in by.values())] for rule, by in errors.items()]
    publish("tail", ["Rule", *RATES], rows)


if __name__ == "__main__":
    main()
