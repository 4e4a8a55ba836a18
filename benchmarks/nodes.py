"""What thinning the ensemble costs a record in accuracy, and what it saves."""

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from scipy import ndimage

from gsim_wrappers.gsims.records import points
from gsim_wrappers.gsims.ruptures.detail import Details
from oq_distconv.geometry import Events
from oq_distconv.nodes import Detail

from .models import wrapped
from .publish import publish

GMMS = (
    *("BooreEtAl2014", "ChiouYoungs2014", "AbrahamsonEtAl2014", "CampbellBozorgnia2014"),
    *("KothaEtAl2020ESHM20", "PezeshkEtAl2011", "Boore2015NGAEastA04"),
)
RANDOM = ('hypocentre = "mai2005"', "scaling_sigma = 0.24")
MAGS = (5.1, 5.7, 6.3, 6.9, 7.4, 7.9)


def records(size: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    return {
        "mag": rng.choice(MAGS, size),
        "dip": np.minimum(rng.uniform(25, 110, size), 90),
        "rake": rng.choice([0.0, 90, -90], size),
        "hypo_depth": rng.uniform(2, 19, size),
        "repi": 300 * rng.random(size) ** 2,
        "vs30": rng.uniform(180, 1200, size),
    }


def motion(gsim, fields) -> np.ndarray:
    """Mean and sigma of PGA and SA(1 s) for point ruptures."""
    cmaker = simple_cmaker([gsim], ["PGA", "SA(1.0)"], mags=[f"{mag:.2f}" for mag in MAGS])
    ctx, depth = cmaker.new_ctx(len(fields["repi"])), fields["hypo_depth"]
    values = {**fields, "ztor": depth, "zbot": depth + 0.004, "z1pt0": 100, "z2pt5": 1.5}
    for name in values.keys() & set(ctx.dtype.names):
        ctx[name] = values[name]
    return cmaker.get_mean_stds([ctx], split_by_mag=False)[:2, 0]


def largest_step(gsim, events: int) -> float:
    """Between neighbouring values of the rounded Repi, beyond the local slope."""
    repi, some = np.unique(points.rounded(np.arange(0.01, 220, 0.004))), records(events)
    found = 0.0
    for i in range(events):
        steps = np.diff(motion(gsim, {**{k: v[i] for k, v in some.items()}, "repi": repi}))
        slope = ndimage.median_filter(steps, (1, 1, 5), mode="nearest")
        found = max(found, np.abs(steps - slope).max())
    return found


def cell(gmm: str, options: tuple[str, ...], size: int) -> str:
    gsim, some = valid.gsim(wrapped("RuptureEnsembleGMPE", gmm, *options)), records(size)
    core, events = gsim.core, Events.of(*(some[name] for name in points.EVENT_FIELDS))
    batches = core.converter.nodes(events, some["repi"], core.details.usual)
    count = sum(len(nodes.weights) for nodes in batches) / size
    thinned, step = motion(gsim, some), largest_step(gsim, size // 100)
    core.details = Details(*[Detail(core.details.usual.sided)] * 2)
    return f"{count:.1f} / {np.abs(thinned - motion(gsim, some)).max():.3f} / {step:.4f}"


if __name__ == "__main__":
    rows = [[f"`{gmm}`", cell(gmm, (), 20_000), cell(gmm, RANDOM, 3000)] for gmm in GMMS]
    publish("nodes", ["GMM", "Default", '`"mai2005"` and `scaling_sigma = 0.24`'], rows)
