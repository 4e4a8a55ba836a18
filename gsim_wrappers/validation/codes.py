"""Our side of the checks against other people's codes. Distances are in km."""

import itertools
from typing import Any

import numpy as np
from openquake.hazardlib.geo import Mesh, PlanarSurface, Point
from openquake.hazardlib.scalerel import WC1994
from scipy.stats import truncnorm

from oq_distconv import boore2023, kaklamanos2011, path_simulation
from oq_distconv.arrays import Array, floats
from oq_distconv.converters import Ensemble, UsgsMean
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape, wells_coppersmith

from .checking import Pair
from .motions import branch, motion, point
from .papers import TARGET_Q, cy14_scaling

KM_PER_DEGREE = 111.195


def seen(field: str, **given: Any) -> Array:
    """One of the distances that follow from Rjb and the azimuth."""
    return getattr(kaklamanos2011.complete(**given), field)


def nine_cases(
    x: list[float], y: list[float], length: float, ztor: float, width: float, dip: float
) -> Pair:
    """Rx and Rrup of sites x km across and y km along strike from the top edge's start."""
    reach, zbot = width * np.cos(np.radians(dip)), ztor + width * np.sin(np.radians(dip))
    corners = (0, 0, ztor), (0, length, ztor), (reach, length, zbot), (reach, 0, zbot)
    plane = PlanarSurface(
        0.0, dip, *(Point(e / KM_PER_DEGREE, n / KM_PER_DEGREE, z) for e, n, z in corners)
    )
    east, north = (values.ravel() for values in np.meshgrid(floats(x), floats(y)))
    sites = Mesh(east / KM_PER_DEGREE, north / KM_PER_DEGREE)
    azimuth = np.degrees(np.arctan2(east, north - north.clip(0, length)))
    rjb = plane.get_joyner_boore_distance(sites)
    found = kaklamanos2011.complete(rjb, azimuth, ztor, width, dip)
    stated = [plane.get_rx_distance(sites), plane.get_min_distance(sites)]
    return Pair(stated, [found.rx, found.rrup])


def estimated_top(mag: list[float], rake: list[float]) -> Array:
    paper = kaklamanos2011
    return paper.ztor(paper.hypo_depth(mag, rake), paper.width(mag, rake), paper.dip(rake))


def estimated_z2pt5(vs30: list[float], z1pt5: float) -> Array:
    from_vs30 = kaklamanos2011.z2pt5_from_z1pt0(kaklamanos2011.z1pt0(vs30))
    return 1000 * np.append(from_vs30, kaklamanos2011.z2pt5_from_z1pt5(z1pt5))


def areas(mag: list[float], rake: list[float]) -> Pair:
    stated = list(map(WC1994().get_median_area, mag, rake))
    return Pair(stated, wells_coppersmith("area", mag, rake))


def usgs_rjb(length: str, mags: list[float], repi: list[float]) -> list[Array]:
    return [UsgsMean(length).mean_rjb(Events.of(mag), floats(repi))[0] for mag in mags]


def ps2ff_rjb(rake: float, dips: list[float], mags: list[float], repi: list[float]) -> list[Array]:
    """The ensemble's mean Rjb, averaged over what it takes as given and ps2ff does not.

    Those are the dip and the depth. ps2ff puts the hypocentre anywhere on the rupture, so for each
    size a depth counts by the share of the rupture that could lie there.
    """
    shape, found = RuptureShape("Somerville2014", lower_depth=15), []
    steps = np.arange(0.5, 15) / 15
    epsilon, dip, depth = np.meshgrid(
        truncnorm(-3, 3).ppf(steps), np.interp(steps[1::3], [0, 1], dips), 15 * steps
    )
    for mag, distance in itertools.product(mags, repi):
        events = Events.of(mag + 0.3 * epsilon, dip, rake, depth)  # log10 A rises as M does
        highest, lowest = shape.hypocentre_range(events, shape.size(events)[1])
        share = (lowest - highest + 1e-9).reshape(depth.shape)
        rjb = Ensemble(shape, "uniform").to_finite(events, distance).rjb.reshape(depth.shape)
        found.append(np.average(rjb, axis=-1, weights=share).mean())
    return found


def opensha_means(dip: float, rake: float, mag: list[float], repi: list[float]) -> list[Array]:
    found = Ensemble().to_finite(Events.of(mag, dip, rake, depth=10), repi)
    return [found.rjb, found.rrup]


def source_terms(period: float, mag: float, host: float, target: float) -> list[Array]:
    """Δc_M, and F_S as the wrapper leaves it on the reference rock."""
    gmm, scaling, imts = "ChiouYoungs2014", cy14_scaling(period), [f"SA({period})"]
    moved = branch("HostToTargetGMPE", gmm, f"host_stress = {host}", f"target_stress = {target}")
    after, before = (motion(m, imts, mag, **point(50.0, 5.0))[0, 0, 0] for m in (moved, gmm))
    shift = boore2023.delta_cm(scaling, np.log(target / host))
    return [shift, boore2023.source_function(scaling, mag) + after - before]


def pyrvt_ratios(mag: float, rjb: float, periods: list[float]) -> Pair:
    """Target over host motion from pyrvt's own response spectra, and from our faster sum."""
    from pyrvt.motions import RvtMotion, StaffordEtAl22Motion

    rrup = float(boore2023.simulation_rrup(mag, rjb))
    host = StaffordEtAl22Motion(mag, dist_rup=rrup)
    host_q, target_q = (
        q.q0 * host.freqs ** (q.eta + q.eta_slope * np.tanh(mag - q.eta_mag))
        for q in (path_simulation.HOST, TARGET_Q)
    )
    loss = np.exp(-np.pi * host.freqs * rrup / 3.5 * (1 / target_q - 1 / host_q))  # eq. 17
    settings = {"mag": mag, "dist": rrup, "region": "wus"}
    target = RvtMotion(host.freqs, host.fourier_amps * loss, host.duration, "BT15", settings)
    after, before = (m.calc_osc_accels(1 / floats(periods), 0.05) for m in (target, host))
    computed = path_simulation.simulate(TARGET_Q.draw(0, 0, count=10)[:1], [mag], [rjb], periods)
    return Pair(after / before, np.exp(computed * rrup))
