"""The check of an Rrup against the file's own Rhyp: a rupture reaches only so far."""

import numpy as np

from ..arrays import Array, leg, norm
from ..scaling import wells_coppersmith
from .headers import SITE
from .reading import Catalogue, Rows

#: How many median lengths a real rupture may have. Parkfield 2004 is modelled with about 3.
LONGEST = 3.0

#: The share and the km by which Rhyp may be larger for the earth's shape and a site's elevation.
SLACK = 0.02, 3.0


def reject_too_near(
    catalogue: Catalogue, mag: Array, rake: Array, rrup: Array, repi: Array, depth: Array
) -> None:
    """Leave out the rows whose Rrup no rupture through the file's hypocentre can have.

    Any Rrup is at least Rhyp less the rupture's length. One that was computed from `repi` and
    `depth` (NaN if it was not) gets a closer test if Rhyp puts the hypocentre deeper than that: a
    rupture of median size reaches no more than its width up and its length across.
    """
    if SITE[0] in catalogue.constants:  # the file's Rhyp is to another place
        return
    rhypo = catalogue._layout.glance("rhypo")
    if np.isnan(rhypo).all():
        return
    mag, rake = np.nan_to_num(mag), np.nan_to_num(rake)
    length, width = (wells_coppersmith(size, mag, rake) for size in ("rld", "width"))
    far = _less_slack(rhypo)
    deeper = far > norm(repi, depth)
    below = norm(np.maximum(repi - length, 0), np.maximum(leg(far, repi) - width, 0))
    least = np.fmax(far - LONGEST * length, np.where(deeper, below, np.nan))

    def problem(row: int) -> str:
        remedy = "check the distances and the magnitude"
        if deeper[row]:
            remedy = (
                f"with repi = {repi[row]:.4g} that rhypo means a depth of "
                f"{float(leg(rhypo[row], repi[row])):.3g}, not {depth[row]:.3g}; give the depth, "
                "or check both distances"
            )
        return (
            f"rrup = {rrup[row]:.3g} is less than the {least[row]:.3g} that rhypo = "
            f"{rhypo[row]:g} allows at magnitude {mag[row]:g}; {remedy}"
        )

    catalogue.reject(rrup < least, problem)


def warn_of_deeper(catalogue: Catalogue, depth: Array, estimated: Rows) -> None:
    """Say where the file's Repi and Rhyp, or its Ztor, put the hypocentre below the estimate."""
    if not estimated.any():
        return
    repi, rhypo, ztor = map(catalogue._layout.glance, ("repi", "rhypo", "ztor"))
    implied = np.where(_less_slack(rhypo) > norm(repi, depth), leg(rhypo, repi), np.nan)
    for columns, deeper in ("repi and rhypo mean", implied), ("ztor means", ztor):
        if (rows := estimated & catalogue.good & (deeper > depth)).any():
            row = rows.argmax()
            catalogue.messages.append(
                f"warning: in {rows.sum()} rows the file's {columns} a greater depth than was "
                f"estimated, such as {deeper[row]:.3g} for {depth[row]:.3g} on line "
                f"{catalogue.sheet.lines[row]}; give the depth"
            )


def _less_slack(rhypo: Array) -> Array:
    return rhypo * (1 - SLACK[0]) - SLACK[1]
