"""Kayastha, Pezeshk and Tavakoli (2023): empirical relations between distance metrics.

BSSA, doi:10.1785/0120220193. These are the fits as published, faults included;
`converters.kayastha` guards and inverts them. Eqs. 16-20 are in `propagation`.

Every function takes Rjb (km), the moment magnitude and the dip δ (10 to 90 degrees).
Between tabulated dips it interpolates results, because the 90° rows have other forms.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import coefficients
from .arrays import Array, floats, norm
from .checks import one_of, within

#: Ranges of the fitted data.
MAGNITUDES = (5.0, 8.0)
DIPS = (10.0, 90.0)
MAX_RJB = 200.0

SIDES = ("mean", "hanging_wall", "footwall")

Row = dict[str, Array]


def _by_dip(table: str, dip: ArrayLike, equation: Callable[[Row], Array]) -> Array:
    columns = coefficients.load(f"kayastha2023_{table}")
    position = np.interp(within("dip", dip, *DIPS, "degrees"), columns["dip"], np.arange(9.0))
    below, above = (
        equation({name: column[row.astype(int)] for name, column in columns.items()})
        for row in (np.floor(position), np.ceil(position))
    )
    return below + (position % 1) * (above - below)


def _inputs(rjb: ArrayLike, mag: ArrayLike) -> tuple[Array, Array]:
    return within("rjb", rjb, 0, unit="km"), within("mag", mag) - 5


def _power_law(c: Row, rjb: Array, m: Array, squared: ArrayLike) -> Array:
    """The form shared by eqs. 8-11 and 13-15, where m is M - 5."""
    size = c["c1"] * np.exp(c["c2"] * np.where(squared, m**2, m))
    value = size * (rjb ** c["c3"] - c["c4"]) + c["c5"] * rjb ** c["c6"]
    return value + c["c7"] * np.exp(c["c8"] * m) if "c7" in c else value


def rrup(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike, side: str = "mean") -> Array:
    """Mean Rrup (km), eqs. 6 and 7, for a side from `SIDES`.

    >>> round(float(rrup(21.1, 7, 90)), 1)
    23.4
    """
    r, m = _inputs(rjb, mag)
    side = one_of("side", side, SIDES)

    def equation(c: Row) -> Array:
        value = r + c["c1"] * np.exp(-c["c2"] * np.where(c["dip"] == 90, m**2, m) - c["c3"] * r)
        value = value + c["c4"] * np.exp(-c["c5"] * r)
        if side == "mean":
            return value
        term = c[f"{side}_c6"] * np.exp(c[f"{side}_c7"] * m - c[f"{side}_c8"] * r)
        return value + term if side == "hanging_wall" else value - term

    return _by_dip("rrup", dip, equation)


def repi(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike) -> Array:
    """Mean Repi (km), eqs. 8 and 9."""
    r, m = _inputs(rjb, mag)
    return r + _by_dip("repi", dip, lambda c: _power_law(c, r, m, c["dip"] < 90))


def rhypo(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike, ztor: ArrayLike) -> Array:
    """Mean Rhyp (km) for a rupture whose top is at ztor (km), eqs. 10 and 11."""
    r, m = _inputs(rjb, mag)
    excess = _by_dip("rhypo", dip, lambda c: _power_law(c, r, m, c["dip"] < 90))
    return norm(r, floats(ztor)) + excess


def rrup_sigma(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike, side: str = "mean") -> Array:
    """Standard deviation of Rrup given Rjb (km), eq. 12."""
    r, m = _inputs(rjb, mag)
    s = one_of("side", side, SIDES)
    return _by_dip(
        "rrup_sigma", dip, lambda c: c[f"{s}_c1"] * np.exp(c[f"{s}_c2"] * m - c[f"{s}_c3"] * r)
    )


def repi_sigma(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike) -> Array:
    """Standard deviation of Repi given Rjb (km), eq. 13; it diverges at Rjb = 0."""
    r, m = _inputs(rjb, mag)
    return _by_dip("repi_sigma", dip, lambda c: _power_law(c, r, m, False))


def rhypo_sigma(rjb: ArrayLike, mag: ArrayLike, dip: ArrayLike) -> Array:
    """Standard deviation of Rhyp given Rjb (km), eqs. 14 and 15."""
    r, m = _inputs(rjb, mag)
    return _by_dip("rhypo_sigma", dip, lambda c: _power_law(c, r, m, c["dip"] == 90))
