"""Kaklamanos, Baise and Boore (2011): estimating the inputs that a ground-motion model lacks.

Earthquake Spectra 27(4), 1219-1235, doi:10.1193/1.3650372. Eq. 1 is
`propagation.total_sigma`. Depths to a shear-wave velocity have the engine's units:
Z1.0 and Z1.5 in m, Z2.5 in km.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, floats, leg, ratio
from .checks import one_of, positive, within
from .geometry import Rupture, faulting_style, rupture_at, sin_cos
from .roots import solve_rising
from .scaling import wells_coppersmith

#: Degrees from horizontal within which a rake counts as strike-slip.
STRIKE_SLIP_WITHIN = 30.0

#: Source-to-site azimuth α to assume when it is unknown: + hanging wall, - footwall.
DEFAULT_AZIMUTH = 50.0


def dip(rake: ArrayLike) -> Array:
    """Dip δ (degrees): 90 for strike-slip, 40 for reverse and 50 for normal faulting."""
    return np.array([90.0, 40.0, 50.0])[faulting_style(rake, STRIKE_SLIP_WITHIN)]


def width(mag: ArrayLike, rake: ArrayLike) -> Array:
    """Down-dip width W (km), eq. 2."""
    return wells_coppersmith("width", mag, rake, STRIKE_SLIP_WITHIN)


def ztor(hypo_depth: ArrayLike, width: ArrayLike, dip: ArrayLike) -> Array:
    """Depth to the top of the rupture (km) with the hypocentre 60% down dip, eq. 3."""
    return np.maximum(floats(hypo_depth) - 0.6 * floats(width) * sin_cos(dip)[0], 0.0)


def hypo_depth(mag: ArrayLike, rake: ArrayLike | None = None) -> Array:
    """Hypocentral depth (km), eq. 4; without a rake, for unspecified faulting."""
    mag = floats(mag)
    if rake is None:
        return 7.08 + 0.61 * mag
    strike_slip = faulting_style(rake, STRIKE_SLIP_WITHIN) == 0
    return np.where(strike_slip, 5.63 + 0.68 * mag, 11.24 - 0.2 * mag)


def ztor_with_elevation(ztor: ArrayLike, elevation_difference: ArrayLike) -> Array:
    """Ztor (km) for a site that many km higher than the ground at the rupture, eq. 6."""
    return np.maximum(floats(ztor) + floats(elevation_difference), 0.0)


def rx(rjb: ArrayLike, azimuth: ArrayLike, width: ArrayLike, dip: ArrayLike) -> Array:
    """Site coordinate Rx (km) from Rjb and the azimuth α, eqs. 5, 7-9, 12 and 13.

    A site above the rupture (Rjb = 0, α = 90) is put over its middle; if its Rrup is known,
    use `rx_above_rupture`.

    >>> rx([10, 10, 0], azimuth=[-90, 90, 90], width=8, dip=60).round(3)
    array([-10.,  14.,   2.])
    """
    rjb = within("rjb", rjb, 0, unit="km")
    azimuth = within("azimuth", azimuth, -180, 180, "degrees")
    sin, cos = sin_cos(90.0 - np.abs(90.0 - np.abs(azimuth)))  # both ends are the same
    reach = floats(width) * sin_cos(dip)[1]
    off_the_end = ratio(rjb * sin, cos)  # cases 2 and 8
    off_the_corner = sin * (reach * sin + leg(rjb, reach * cos))  # cases 3, 6 and 9
    hanging_wall = np.where(rjb * sin < reach * cos, off_the_end, off_the_corner)
    hanging_wall = np.where((rjb == 0) & (cos == 0), reach / 2, hanging_wall)  # case 5
    return np.where(azimuth < 0, -rjb * sin, hanging_wall)  # cases 1, 4 and 7


def rx_above_rupture(rrup: ArrayLike, ztor: ArrayLike, dip: ArrayLike) -> Array:
    """Rx (km) of a site with Rjb = 0 from its Rrup: eq. 10 (case 5A) and eq. 11 (case 5B)."""
    rrup, ztor = floats(rrup), floats(ztor)
    sin, cos = sin_cos(dip)
    return np.where(rrup * cos < ztor, leg(rrup, ztor), (rrup - ztor * cos) / sin)


def ry(rjb: ArrayLike, rx: ArrayLike, azimuth: ArrayLike) -> Array:
    """Distance Ry off the end of the rupture (km; the engine's ry0), eqs. 18-20."""
    sin, cos = sin_cos(90.0 - np.abs(90.0 - np.abs(floats(azimuth))))
    return np.where(sin == 0, floats(rjb), np.abs(ratio(floats(rx) * cos, sin)))


def rrup(rx: ArrayLike, ry: ArrayLike, ztor: ArrayLike, width: ArrayLike, dip: ArrayLike) -> Array:
    """Rupture distance (km), eqs. 14-17 and 21.

    Zones A, B and C are the top edge, the inside and the bottom edge of the plane.
    """
    return rupture_at(rx, ry, ztor, width, dip).rrup


def complete(
    rjb: ArrayLike, azimuth: ArrayLike, ztor: ArrayLike, width: ArrayLike, dip: ArrayLike
) -> Rupture:
    """Every distance that follows from Rjb and the azimuth."""
    across = rx(rjb, azimuth, width, dip)
    seen = rupture_at(across, ry(rjb, across, azimuth), ztor, width, dip)
    return seen._replace(rjb=floats(rjb), rrup=np.maximum(seen.rrup, floats(rjb)))


def complete_from_rrup(
    rrup: ArrayLike,
    azimuth: ArrayLike,
    ztor: ArrayLike,
    width: ArrayLike,
    dip: ArrayLike,
    above: ArrayLike = False,
) -> Rupture:
    """Every distance that follows from Rrup and the azimuth, by solving `complete` for Rjb.

    A site is put over the rupture if `above` says so, or if at α = 90 its Rrup is too small for
    any other place. An Rrup that the plane rules out gives the nearest one that it allows.

    >>> complete_from_rrup([13, 13], azimuth=-90, ztor=[5, 12], width=10, dip=45).rjb.round(3)
    array([12.,  5.])
    """
    given = within("rrup", rrup, 0, unit="km"), azimuth, ztor, width, dip, above
    rrup, azimuth, ztor, width, dip, above = np.broadcast_arrays(
        *(np.asarray(values).ravel() for values in given)
    )
    edge = np.full(len(rrup), 1e-9)  # at 0, `complete` would put the site over the middle
    rjb = solve_rising(
        lambda i, x: complete(x, azimuth[i], ztor[i], width[i], dip[i]).rrup,
        rrup,
        edge,
        rrup + edge,
    )
    beside = complete(rjb, azimuth, ztor, width, dip)
    across = np.clip(rx_above_rupture(rrup, ztor, dip), 0.0, width * sin_cos(dip)[1])
    over = rupture_at(across, 0 * across, ztor, width, dip)
    return Rupture(*np.where(above | ((rjb == edge) & (azimuth == 90)), over, beside))


def rmse(observed: ArrayLike, estimated: ArrayLike) -> float:
    """Root mean squared error, eq. 22."""
    return float(np.sqrt(np.mean((floats(observed) - floats(estimated)) ** 2)))


def z1pt0(vs30: ArrayLike, model: str = "AS08") -> Array:
    """Depth to Vs = 1 km/s (m) from Vs30 (m/s): eq. 23 for "AS08", eq. 24 for "CY08"."""
    vs30 = positive("vs30", vs30)
    if one_of("model", model, ("AS08", "CY08")) == "CY08":
        return np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8))
    soil = 6.745 - 1.35 * np.log(np.maximum(vs30, 180.0) / 180)
    return np.exp(np.where(vs30 > 500, 5.394 - 4.48 * np.log(vs30 / 500), soil))


def z2pt5_from_z1pt5(z1pt5: ArrayLike) -> Array:
    """Depth to Vs = 2.5 km/s (km) from Z1.5 (m), eq. 25."""
    return (636 + 1.549 * floats(z1pt5)) / 1000


def z2pt5_from_z1pt0(z1pt0: ArrayLike) -> Array:
    """Depth to Vs = 2.5 km/s (km) from Z1.0 (m), eq. 26."""
    return (519 + 3.595 * floats(z1pt0)) / 1000
