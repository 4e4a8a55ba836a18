"""Each wrapper's output, beside its bare GMM at the distances that `worked` finds.

A check gives the median (g), and what the wrapper adds to sigma in quadrature (ln units).
"""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.chiou_youngs_2014 import CONSTANTS

from oq_distconv.arrays import Array

from . import worked
from .checking import Pair
from .motions import PEZESHK, branch, motion, motion_of, point

#: A GMM of Rjb alone, and the adaptable one of Boore's paper.
BSSA, CY14 = "BooreEtAl2014", "ChiouYoungs2014"

#: Tavakoli's checks use a reverse fault of this dip, centred at this depth (km).
DIP, DEPTH = 40.0, 10.0


def _one(model: str, mag: float, imt: str = "PGA", **fields: Any) -> Array:
    """Mean and sigma of ln Y for one record."""
    return motion(model, [imt], mag, **fields)[:, 0, 0]


def _pair(bare: Array, added: float, wrapped: Array) -> Pair:
    widened = np.sqrt(max(wrapped[1] ** 2 - bare[1] ** 2, 0.0))
    return Pair([np.exp(bare[0]), abs(added)], [np.exp(wrapped[0]), widened])


def _lines(options: dict[str, Any]) -> list[str]:
    return [f"{name} = {value!r}".replace("True", "true") for name, value in options.items()]


def kayastha(gmm: str, mag: float, dip: int, repi: float) -> Pair:
    """A vertical fault from its Repi, or the hanging wall of a reverse one from its Rhyp."""
    name, rake, ztor, distance, options = "repi", 0.0, 0.0, repi, {}
    if dip != 90:
        name, rake, distance = "rhypo", 90.0, np.hypot(repi, DEPTH)
        ztor = worked.reverse_top(mag, dip, DEPTH)
        options = {"from_distance": name, "side": "hanging_wall"}
    rjb, sigma = worked.inverted(partial(worked.kayastha_point, name, mag, dip, ztor), distance)
    rrup, scatter = worked.kayastha_rrup(mag, dip, rjb)

    def bare(rjb: float, rrup: float) -> Array:
        return _one(gmm, mag, rake=rake, rjb=rjb, rrup=rrup)

    by_rjb = worked.slope(lambda r: bare(r, worked.kayastha_rrup(mag, dip, r)[0])[0], rjb)
    by_rrup = worked.slope(lambda r: bare(rjb, r)[0], rrup)
    wrapper = branch("KayasthaDistanceGMPE", gmm, *_lines(options))
    found = _one(wrapper, mag, dip=dip, rake=rake, **point(repi, DEPTH))
    return _pair(bare(rjb, rrup), np.hypot(by_rjb * sigma, by_rrup * scatter), found)


def tavakoli(mag: float, repi: float, **options: Any) -> Pair:
    densities = worked.density(
        options.get("hypocentre", "uniform"), *options.get("hypocentre_parameters", ())
    )
    plane = worked.Plane(*worked.reverse_size(mag), DIP, DEPTH, densities=densities)
    deep = options.get("from_distance") == "rhypo"
    q = options.get("q0", worked.PAPER_Q) if options.get("effective") else None
    distance = np.hypot(repi, DEPTH) if deep else repi
    rjb, sigma = worked.inverted(lambda r: plane.moments(r, deep, q), distance)

    def bare(rjb: float) -> Array:
        return _one(BSSA, mag, rake=90, rjb=rjb)

    wrapper = branch("TavakoliDistanceGMPE", BSSA, *_lines(options))
    found = _one(wrapper, mag, dip=DIP, rake=90, **point(repi, DEPTH))
    return _pair(bare(rjb), worked.slope(bare, rjb)[0] * sigma, found)


def _finite(plane: worked.Plane) -> dict[str, Any]:
    top = plane.depth - plane.extent[1] / 2
    return dict(dip=DIP, rake=90, ztor=top, zbot=top + plane.extent[1], hypo_depth=plane.depth)


def effective_at_sites(
    mag: float, along: list[float], across: list[float], saturation: float = 0.0
) -> Pair:
    plane = worked.Plane(*worked.reverse_size(mag), DIP, DEPTH, cells=300)
    effective = plane.effective(along, across, True, worked.PAPER_Q)
    stated = motion(PEZESHK, ["SA(1.0)"], mag, rrup=np.sqrt(effective**2 - saturation**2))
    repi, azimuth = np.hypot(along, across), np.degrees(np.arctan2(across, along)) % 360
    rrup = plane.distances(along, across, True)[0].min(axis=1)
    fields = {**point(repi, DEPTH), **_finite(plane), "rrup": rrup, "azimuth": azimuth}
    wrapper = branch("EffectiveDistanceGMPE", PEZESHK, f"saturation = {saturation}")
    return Pair(np.exp(stated[0]), np.exp(motion(wrapper, ["SA(1.0)"], mag, **fields)[0]))


def effective_round_the_fault(mag: float, rjb: float) -> Pair:
    plane = worked.Plane(*worked.reverse_size(mag), DIP, DEPTH, cells=60)
    rhypo, sigma = plane.moments(rjb, True, worked.PAPER_Q)

    def bare(rrup: float) -> Array:
        return _one(PEZESHK, mag, rrup=rrup)

    wrapper = branch("EffectiveDistanceGMPE", PEZESHK, 'azimuth = "unknown"')
    found = _one(wrapper, mag, **{**point(rjb, DEPTH), **_finite(plane)})
    return _pair(bare(rhypo), worked.slope(bare, rhypo)[0] * sigma, found)


def estimated(mag: float, vs30: float, scatter: dict[str, float]) -> Pair:
    site: dict[str, Any] = dict(
        imt="SA(3.0)", rake=90, vs30=vs30, rjb=20, rrup=21, rx=-20, hypo_depth=DEPTH
    )
    ztor, log_depth = worked.reverse_top(mag, 40, DEPTH), np.log(worked.chiou_youngs_z1pt0(vs30))

    def bare(ztor: float, log_depth: float) -> Array:
        return _one(CY14, mag, dip=40, ztor=ztor, z1pt0=np.exp(log_depth), **site)

    added = np.hypot(
        worked.slope(lambda z: bare(z, log_depth)[0], ztor) * scatter["ztor"],
        worked.slope(lambda z: bare(ztor, z)[0], log_depth) * scatter["z1pt0"],
    )
    options: dict[str, Any] = {"estimate": ["dip", "ztor", "z1pt0"], "basin": "2008"}
    options |= {f"scatter.{name}": sigma for name, sigma in scatter.items()}
    found = _one(branch("EstimatedInputsGMPE", CY14, *_lines(options)), mag, **site)
    return _pair(bare(ztor, log_depth), added, found)


def lower_stress(mag: float, ratio: float, **options: Any) -> Pair:
    """The change in ln Y on reference rock, on a branch whose stress ratio is `ratio`."""
    imts, fields = ["SA(0.1)", "SA(1.0)"], point(50.0, 5.0)
    wrapper = branch("HostToTargetGMPE", CY14, *_lines(options))
    change = motion(wrapper, imts, mag, **fields)[0] - motion(CY14, imts, mag, **fields)[0]
    return Pair([worked.self_similar_change(ratio, CONSTANTS["c2"])] * len(imts), change)


def path(mag: float, rjb: float, rrup: float, coefficients: dict[str, float]) -> Pair:
    """The change in ln Y of two GMMs, for a path file with one row."""
    terms = (c * mag ** int(name[1]) * rjb ** int(name[3]) for name, c in coefficients.items())
    row = dict(branch=3, period=0.1, mag_min=4, mag_max=8, rjb_min=0, rjb_max=300, **coefficients)
    fields, changes = {**point(rjb, 5.0), "rrup": rrup}, []
    with tempfile.TemporaryDirectory() as folder:
        lines = ",".join(row), ",".join(map(str, row.values()))
        Path(folder, "path.csv").write_text("\n".join(lines) + "\n")
        for gmm in CY14, BSSA:
            wrapper = valid.gsim(branch("HostToTargetGMPE", gmm, 'path_file = "path.csv"'), folder)
            after = motion_of(wrapper, ["SA(0.1)"], mag, **fields)[0, 0, 0]
            changes.append(after - _one(gmm, mag, "SA(0.1)", **fields)[0])
    return Pair([sum(terms) * rrup] * 2, changes)


def _shakeout(options: Sequence[str], **fields: Any) -> Array:
    gmm = "CampbellBozorgnia2008"
    corrected = motion(branch("ShakeOutGMPE", gmm, *options), ["SA(1.0)"], 7.8, **fields)
    return corrected[0] - motion(gmm, ["SA(1.0)"], 7.8, **fields)[0]


def shakeout_fault(length: float, along: list[float], across: list[float]) -> Pair:
    ry0 = np.maximum(np.abs(along) - length / 2, 0.0)
    rrup = np.hypot(ry0, across)
    fields = dict(repi=np.hypot(along, across), rx=across, ry0=ry0, rjb=rrup, rrup=rrup)
    stated = worked.shakeout_at_one_second(rrup, worked.x_cos_theta(along, across, length))
    return Pair(stated, _shakeout([f"rupture_length = {length}"], width=15, hypo_depth=8, **fields))


def shakeout_points(repi: list[float]) -> Pair:
    """Every strike of a fault with Wells and Coppersmith's subsurface length."""
    strikes, length = np.radians(np.arange(0.05, 90, 0.1)), 10 ** (-2.57 + 0.62 * 7.8)
    each = [worked.x_cos_theta(r * np.cos(strikes), r * np.sin(strikes), length) for r in repi]
    stated = [worked.shakeout_at_one_second(r, x).mean() for r, x in zip(repi, each, strict=True)]
    return Pair(stated, _shakeout([], **point(repi, 0.0)))


def shakeout_limits(x: float) -> Pair:
    """Nothing at 25 km, half of eq. 5 at 35 km, and at 250 km its value for 165."""
    stated = [0, worked.shakeout_at_one_second(35, x) / 2, worked.shakeout_at_one_second(165, x)]
    return Pair(stated, _shakeout([f"x_cos_theta = {x}"], **point([25, 35, 250], 0.0)))
