"""Which single normal distribution best stands in for the ensemble's mixture of them.

Hazard is integrated directly over a 100 km circle, so that only the rule for sigma differs.
"""

import itertools

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from scipy.special import ndtr

from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.hazard import motion_at

from .accuracy import GMMS, RATES
from .publish import publish, spread

REPI = np.append(0, np.geomspace(0.5, 330, 110))
LEVELS, MAGS = np.geomspace(0.002, 6, 70), np.arange(5.1, 8, 0.2)


def sigmas(sample, mean, sigma) -> dict[str, np.ndarray]:
    centre = sample.average(mean)
    moment = np.log(sample.average(np.exp(2 * mean + 2 * sigma**2)))
    return {
        "Variance of ln Y": np.sqrt(sample.average(sigma**2) + sample.variance(mean)),
        "E[Y²]": np.sqrt(moment / 2 - centre),
        "Quantiles (ours)": np.sqrt(sample.average(sigma**2) + sample.added_variance(mean, sigma)),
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
    for gmm, (dip, rake), vs30 in itertools.product(GMMS, [(90, 0), (40, 90)], [760, 300]):
        cmaker, rates = simple_cmaker([valid.gsim(gmm)], ["PGA", "SA(1.0)"]), {}
        for mag, share in zip(MAGS, 10 ** (-0.9 * MAGS) / np.sum(10 ** (-0.9 * MAGS)), strict=True):
            sample = Ensemble().sample(Events.of(mag, dip, rake), REPI, True)
            ctx = cmaker.new_ctx(sample.ruptures.rjb.size)
            fields = {"mag": mag, "dip": dip, "rake": rake, "vs30": vs30, "z1pt0": 100}
            fields.update({k: v.ravel() for k, v in sample.ruptures._asdict().items()})
            for name in fields.keys() & set(ctx.dtype.names):
                ctx[name] = fields[name]
            mean, sigma = cmaker.get_mean_stds([ctx])[:2, 0].reshape(2, 2, -1, len(REPI))
            poes = {
                k: exceedance(sample.average(mean), s)
                for k, s in sigmas(sample, mean, sigma).items()
            }
            for rule, p in {"exact": sample.average(exceedance(mean, sigma)), **poes}.items():
                rates[rule] = rates.get(rule, 0) + 0.5 * share * (p @ weights.T).T
        exact = rates.pop("exact")
        for (rule, found), rate in itertools.product(rates.items(), RATES.values()):
            ratio = motion_at(found, LEVELS, rate) / motion_at(exact, LEVELS, rate)
            errors.setdefault(rule, {}).setdefault(rate, []).append(100 * (ratio - 1))
    rows = [[rule, *(spread(np.array(e)) for e in by.values())] for rule, by in errors.items()]
    publish("tail", ["Sigma preserves", *RATES], rows)


if __name__ == "__main__":
    main()
