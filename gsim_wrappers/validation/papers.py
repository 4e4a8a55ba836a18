"""Our side of the checks against the papers. Distances are in km."""

import hashlib
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from openquake.hazardlib.gsim.chiou_youngs_2014 import CONSTANTS, ChiouYoungs2014
from openquake.hazardlib.imt import SA
from scipy.stats import lognorm

from oq_distconv import boore2023, coefficients, kayastha2023, path_simulation, shakeout2008
from oq_distconv import tavakoli2018 as tavakoli
from oq_distconv.arrays import Array, floats
from oq_distconv.converters import Kayastha, Tavakoli, Usgs
from oq_distconv.distributions import MAI2005_ALONG_STRIKE, MAI2005_DOWN_DIP_ALL
from oq_distconv.geometry import Events
from oq_distconv.hazard import motion_at
from oq_distconv.scaling import RuptureShape
from oq_distconv.tavakoli2018 import Fault

from . import motions, worked
from .checking import Pair, shared
from .motions import PEZESHK, branch, motion, point

#: Illustrative, and the demo's. Boore does not print his target region's Q; this one was chosen to
#: attenuate about as his does, so its likeness to his numbers is no evidence.
TARGET_Q, Q0_SD, ETA_SD = path_simulation.QModel(170.9, 0.518, 0.039, 5.134), 0.1, 0.03
BOORE_PERIODS = (0.01, 0.1, 1.0, 10.0)

#: The Rjb at which Boore's Δγ equals the earlier one, which had no dependence on distance.
EARLIER_RJB = 58.0


def fingerprint(table: str) -> str:
    """The count of a data file's cells, and a digest of them in reading order."""
    rows = zip(*coefficients.load(table).values(), strict=True)
    cells = [x if isinstance(x, str) else repr(float(x)) for row in rows for x in row]
    return f"{len(cells)} cells, {hashlib.sha256(' '.join(cells).encode()).hexdigest()[:12]}"


def hazard_ratio(sources: list[str], curves: list[str], over: str, rates: list[float]) -> Array:
    """Some curves' ground motion over another's, by (curve, source, annual rate, measure)."""

    def level(source: str, name: str, rate: float) -> Array:
        return motion_at(motions.circle_rates(source, name), motions.LEVELS, rate)

    cases = itertools.product(curves, sources, rates)
    return floats([level(s, curve, r) / level(s, over, r) for curve, s, r in cases])


def kayastha_example(mag: float, repi: float) -> list[Array]:
    found = Kayastha().to_finite(Events.of(mag), repi)
    return [found.rjb, found.rrup]


def kayastha_motion(mag: float, repi: float, rrup: float) -> Pair:
    wrapped = motion(branch("KayasthaDistanceGMPE", PEZESHK), ["PGA"], mag, **point(repi, 10.0))
    return Pair(np.exp(motion(PEZESHK, ["PGA"], mag, rrup=rrup)[0]), np.exp(wrapped[0]))


def kayastha_equations(rjb: float, mag: float, dip: float, ztor: float) -> list[Array]:
    paper, at = kayastha2023, (rjb, mag, dip)
    means = [*(paper.rrup(*at, side) for side in paper.SIDES), paper.repi(*at)]
    sigmas = [*(paper.rrup_sigma(*at, side) for side in paper.SIDES), paper.repi_sigma(*at)]
    return [*means, paper.rhypo(*at, ztor), *sigmas, paper.rhypo_sigma(*at)]


def integrated_repi(rjb: ArrayLike, mag: float, dip: float) -> Array:
    """Kayastha's eq. 2, the mean to which eq. 8 was fitted, under the assumptions of its text."""
    shape, epsilon, means = RuptureShape("Somerville2014", lower_depth=15), np.arange(-3, 4), []
    for size in zip(*shape.size(Events.of(mag, dip), 0.3 * epsilon), strict=True):
        fault = Fault(size[0], size[1], dip, 0.0, MAI2005_ALONG_STRIKE, MAI2005_DOWN_DIP_ALL)
        means.append(tavakoli.mean_distance(fault, rjb).mean)
    return np.average(means, axis=0, weights=np.exp(-(epsilon**2) / 2))


def kayastha_integral(rjb: list[float], mags: list[float], dip: float) -> Pair:
    fitted = [kayastha2023.repi(rjb, mag, dip) for mag in mags]
    return Pair(fitted, [integrated_repi(rjb, mag, dip) for mag in mags])


def tavakoli_example(mag: float, rjb: float) -> list[Array]:
    fault = Fault.example(mag)
    return [tavakoli.effective_distance(fault, rjb, deep).mean for deep in (True, False)]


def tavakoli_every_two_degrees(mag: float, rjb: float) -> Array:
    fault = Fault.example(mag)
    each = [tavakoli.effective_distance(fault, rjb, azimuth=a).mean for a in range(0, 91, 2)]
    return np.mean(each, axis=0)


def tavakoli_inversions(mag: float, depth: float, distance: float) -> list[Array]:
    events, path = Events.of(mag, depth=depth), tavakoli.PathModel()
    given = {"rhypo": np.sqrt(distance**2 - depth**2), "repi": distance}
    return [Tavakoli(from_distance=k, path=path).to_finite(events, r).rjb for k, r in given.items()]


def tavakoli_tops(mags: list[float], dip: float, rake: float) -> list[float]:
    return [Fault.example(mag, dip, rake).ztor for mag in mags]


def usgs_repi(mag: ArrayLike, rjb: ArrayLike) -> Array:
    return Usgs().to_point(Events.of(mag), rjb).repi


def figure_9_curves(rjb: ArrayLike) -> dict[str, Array]:
    """Repi at M7.5, in the order from least to greatest that the text gives near the fault."""
    vertical, reverse = Fault.example(7.5), Fault.example(7.5, 40, 90)
    return {
        "USGS": usgs_repi(7.5, rjb),
        "effective, vertical": tavakoli.effective_distance(vertical, rjb).mean,
        "effective, 40° reverse": tavakoli.effective_distance(reverse, rjb).mean,
        "mean, vertical": tavakoli.mean_distance(vertical, rjb).mean,
    }


def figure_9_ratios(rjb: float) -> Array:
    least, vertical, reverse, mean = figure_9_curves(rjb).values()
    return floats([vertical / least, reverse / vertical, mean / vertical])


def figure_11_ratio(mag: float, rjb: list[float]) -> list[Array]:
    found = [motions.pezeshk_readings(mag, imt, rjb) for imt in ("SA(0.2)", "SA(1.0)")]
    return [curves["Rhyp, saturation = c11"] / curves["bare"] for curves in found]


def table_1(mags: list[float], rjb: list[float]) -> Pair:
    lines = [tavakoli.fit_finite_fault_factor(r) for r in rjb]
    printed = [tavakoli.finite_fault_factor(mags, r)[0] for r in rjb]
    return Pair(printed, [10 ** (a + b * floats(mags)) for a, b, _ in lines])


def plain_sum(mags: list[float], rjb: float) -> Pair:
    """Effective Rhyp of the paper's example fault, by `worked` and by our function."""
    stated = []
    for mag in mags:
        length, width = 10 ** (-3.55 + 0.74 * mag), 10 ** (-0.76 + 0.27 * mag)
        plane = worked.Plane(length, width, 90, max(5.63 + 0.68 * mag, width / 2))
        stated.append(plane.moments(rjb, True, worked.PAPER_Q)[0])
    return Pair(stated, [tavakoli_example(mag, rjb)[0] for mag in mags])


def cy14_scaling(period: float) -> boore2023.MagnitudeScaling:
    row = ChiouYoungs2014.COEFFS[SA(period)]
    return boore2023.MagnitudeScaling(CONSTANTS["c2"], row["c3"], row["cn"], row["cm"])


def stress_sds(host: list[float], target: float) -> list[float]:
    return [boore2023.log_ratio_sd(sd, target, rho) for sd in host for rho in (0, 1)]


def stress_samples(median: float, sd: float) -> Array:
    """Evenly spaced quantiles of a lognormal stress parameter."""
    return lognorm(sd, scale=median).ppf(np.arange(0.5, 2000) / 2000)


def stress_procedures(host_sd: float, target_sd: float) -> Pair:
    sampled = boore2023.sampled_branches(stress_samples(1, host_sd), stress_samples(1, target_sd))
    return Pair(boore2023.normal_branches(1, 1, host_sd, target_sd), sampled)


def paired_stresses(host_sd: float, target_sd: float) -> Array:
    return boore2023.correlated_branches(stress_samples(1, host_sd), stress_samples(1, target_sd))


@shared
def q_sets() -> Array:
    return TARGET_Q.draw(Q0_SD, ETA_SD)


@shared
def path_branches() -> dict[int, boore2023.PathAdjustment]:
    return path_simulation.derive(q_sets(), imts=BOORE_PERIODS).branches


def delta_gamma(period: float, mag: ArrayLike, rjb: ArrayLike) -> Array:
    """The central branch's Δγ (1/km)."""
    return path_branches()[3].delta_gamma(period, mag, rjb)


def path_factors(period: float, mag: float, rjb: float) -> Array:
    """The motion with Boore's Δγ over that with the earlier one: by the fit, and simulated."""
    places = [EARLIER_RJB, rjb]
    simulated = path_simulation.simulate(q_sets(), [mag], places, [period]).mean(axis=0).ravel()
    change = np.diff([delta_gamma(period, mag, places), simulated])
    return np.exp(boore2023.path_function(0.0, change, boore2023.simulation_rrup(mag, rjb)))


def path_spread(period: float, mag: float, rjb: float) -> Pair:
    """Δγ per 1000 km on the five fitted branches, against the simulations' mean and sigma."""
    each = 1e3 * path_simulation.simulate(q_sets(), [mag], [rjb], [period])
    stated = each.mean() + each.std() * floats([-1.813, -0.801, 0, 0.801, 1.813])
    return Pair(stated, [1e3 * b.delta_gamma(period, mag, rjb) for b in path_branches().values()])


def shakeout_change(imts: Sequence[str], rrup: float, x: float) -> Array:
    """What the wrapper adds to ln Y of the paper's GMM and earthquake."""
    gmm, fields = "CampbellBozorgnia2008", {**point(rrup, 0.0), "width": 15.0}
    corrected = motion(branch("ShakeOutGMPE", gmm, f"x_cos_theta = {x}"), imts, 7.8, **fields)
    return corrected[0] - motion(gmm, imts, 7.8, **fields)[0]


def shakeout_bins(rows: list[dict[str, Any]], x: list[float], r: float, parabola: bool) -> Pair:
    """Eq. 2 with Table 1, or the least-squares parabola through its bins, against eq. 5."""
    stated = [floats(row["a"]) + floats(row["b"]) * np.log(r + 300) for row in rows]
    if parabola:
        stated = [floats(np.polyval(np.polyfit(x, bins, 2), x)) for bins in stated]
    return Pair(stated, [shakeout2008.residual(row["imt"], r, x) for row in rows])
