"""`fit = "mixture"` with random hypocentres and sizes, which the engine's sources cannot have.

Real `oq` runs are held against a direct integration over ruptures that are drawn and measured here,
with nothing of ours. The sources are points on rings round each site, with the rates that the
accuracy benchmark's M8 zone has at those distances.
"""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from scipy import stats
from scipy.special import ndtr

from gsim_wrappers.jobs.runs import Scratch
from oq_distconv.hazard import annual_rates, motion_at

from .accuracy import GMMS, LEVELS, MIXTURE_TARGETS, RATES
from .models import REGION, lon_lat, wrapped, write_job
from .publish import publish, spread, verdict

OFFSETS, APART = (0, 80, 130, 200), 1500  # km: sites from the zone's centre, and from each other
EDGES = np.append(0, np.geomspace(2, 302, 40))
REPI, MAGS = (EDGES[1:] + EDGES[:-1]) / 2, np.arange(5.125, 8, 0.25)
DEPTH, LAYER, SIGMA, VS30 = 10.0, 20.0, 0.24, 760
DRAWS = stats.qmc.Sobol(4, seed=0).random(2**14).T
OPTIONS = ('hypocentre = "mai2005"', f"scaling_sigma = {SIGMA}")


def rates() -> np.ndarray:
    """Per year, by (site, ring, magnitude)."""
    x, y = np.mgrid[-100:100:0.5, -100:100:0.5].reshape(2, -1) + 0.25
    x, y = (c[np.hypot(x, y) < 100] for c in (x, y))
    rings = np.array([np.histogram(np.hypot(x - d, y), EDGES)[0] / len(x) for d in OFFSETS])
    return 0.5 * rings[..., None] * 10 ** (-0.9 * MAGS) / np.sum(10 ** (-0.9 * MAGS))


def sources(dip: float, rake: float) -> list[str]:
    return [
        f'<pointSource id="p{site}_{ring}" name="p" tectonicRegion="{REGION}"><pointGeometry>'
        f"<gml:Point><gml:pos>{lon_lat(site * APART + REPI[ring])}</gml:pos></gml:Point>"
        f"<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>{LAYER}</lowerSeismoDepth>"
        "</pointGeometry><magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>"
        f"<arbitraryMFD><occurRates>{' '.join(map(str, own))}</occurRates>"
        f"<magnitudes>{' '.join(map(str, MAGS))}</magnitudes></arbitraryMFD><nodalPlaneDist>"
        f'<nodalPlane probability="1" dip="{dip}" strike="0" rake="{rake}"/></nodalPlaneDist>'
        f'<hypoDepthDist><hypoDepth probability="1" depth="{DEPTH}"/></hypoDepthDist></pointSource>'
        for site, by_ring in enumerate(rates())
        for ring, own in enumerate(by_ring)
        if own.any()
    ]


def drawn(mag: float, dip: float, rake: float) -> dict[str, np.ndarray]:
    """Context fields by (ring, draw), with the distributions of Mai et al. (2005)."""
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    area = valid.mag_scale_rel("WC1994").get_median_area(mag, rake)
    area = area * 10 ** (SIGMA * stats.truncnorm(-3, 3).ppf(DRAWS[0]))
    width = np.minimum(np.sqrt(area), LAYER / sin)
    down = stats.weibull_min(*((3.353, 0, 0.612) if rake else (3.921, 0, 0.626)))
    low = down.cdf(np.clip(1 - (LAYER - DEPTH) / (width * sin), 0, 1))
    high = down.cdf(np.clip(DEPTH / (width * sin), 0, 1))
    above = width * down.ppf(low + (high - low) * DRAWS[1])
    behind = stats.truncnorm(-0.5 / 0.23, 0.5 / 0.23, 0.5, 0.23).ppf(DRAWS[2]) * area / width
    rx = REPI[:, None] * np.sin(2 * np.pi * DRAWS[3]) + above * cos
    along = REPI[:, None] * np.cos(2 * np.pi * DRAWS[3]) + behind
    ry0, ztor = np.abs(along - np.clip(along, 0, area / width)), np.maximum(DEPTH - above * sin, 0)
    nearest = np.clip(rx * cos - ztor * sin, 0, width)
    rrup = np.sqrt((rx - nearest * cos) ** 2 + (ztor + nearest * sin) ** 2 + ry0**2)
    rjb = np.hypot(rx - np.clip(rx, 0, width * cos), ry0)
    return {"rjb": rjb, "rrup": rrup, "rx": rx, "ry0": ry0, "ztor": ztor, "width": width}


def integrated(dip: float, rake: float) -> np.ndarray:
    """Rates by (site, GMM, IMT, level). Ruptures are first binned by their mean and sigma."""
    gsims, found = (
        [valid.gsim(gmm) for gmm in GMMS],
        np.zeros((4, len(GMMS), 2, len(LEVELS["PGA"]))),
    )
    cmaker = simple_cmaker(gsims, list(LEVELS), mags=[f"{mag:.2f}" for mag in MAGS])
    for mag, by_ring in zip(MAGS, rates().transpose(2, 0, 1), strict=True):
        fields = {"mag": mag, "dip": dip, "rake": rake, "vs30": VS30, "z1pt0": 100}
        fields |= {"vs30measured": True, **drawn(mag, dip, rake)}
        ctx = cmaker.new_ctx(fields["rjb"].size)
        for name in fields.keys() & set(ctx.dtype.names):
            ctx[name] = np.broadcast_to(fields[name], fields["rjb"].shape).ravel()
        steps = np.rint(cmaker.get_mean_stds([ctx], False)[:2] / 0.002)
        weights = np.repeat(by_ring, DRAWS.shape[1], axis=1) / DRAWS.shape[1]
        for g, m in np.ndindex(steps.shape[1:3]):
            _, first, which = np.unique(
                steps[0, g, m] * 1000 + steps[1, g, m], return_index=True, return_inverse=True
            )
            mean, sigma = 0.002 * steps[:, g, m, first, None]
            poes = (ndtr(3) - ndtr((np.log(LEVELS["PGA"]) - mean) / sigma)) / (2 * ndtr(3) - 1)
            found[:, g, m] += [np.bincount(which, w) @ np.clip(poes, 0, 1) for w in weights]
    return found


def main(folder: Path) -> None:
    engine, fits, errors = Scratch(folder / "home"), ("hazard", "mixture"), []
    sites = [(site * APART, 0, VS30) for site in range(len(OFFSETS))]
    branches = [
        wrapped("RuptureEnsembleGMPE", gmm, *OPTIONS, f'fit = "{fit}"')
        for fit, gmm in itertools.product(fits, GMMS)
    ]
    for dip, rake in (90, 0), (40, 90):
        run = engine.run(write_job(folder / "job", sources(dip, rake), branches, sites, LEVELS))
        ours = np.array(np.split(annual_rates(run.curves, 1.0), len(fits), axis=1))
        true = integrated(dip, rake)
        errors.append(
            [
                motion_at(ours, LEVELS["PGA"], rate) / motion_at(true, LEVELS["PGA"], rate)
                for rate in RATES.values()
            ]
        )
    percent = 100 * (np.array(errors) - 1).transpose(2, 1, 0, 3, 4, 5)
    rows = [[f'`fit = "{fit}"`', *map(spread, own)] for fit, own in zip(fits, percent, strict=True)]
    publish("random-ruptures", ["Fit", *RATES], rows)
    for label, own, target in zip(RATES, np.abs(percent[1]), MIXTURE_TARGETS, strict=True):
        worst, unread = np.nanmax(own), np.isnan(own).sum()
        print(f"mixture, {label}: {worst:.2f}% ({verdict(worst, target)}); {unread} off the curves")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
