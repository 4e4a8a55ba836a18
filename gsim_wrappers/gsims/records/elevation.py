"""A site's elevation, which the engine gives a GSIM only as a part of Rhyp.

Rhyp² = Repi² + (the hypocentre's depth - the site's)². The site is taken to be the upper one.
"""

import numpy as np

from oq_distconv.arrays import Array, floats, leg
from oq_distconv.converters import Converter

#: Km. No site is further from sea level, so distances that say so do not belong together.
_EXTREME = 15.0

#: Km. Less is taken for sea level: stored contexts have single precision.
_LEAST = 0.01

#: Km from sea level within which an elevation that is ignored needs no warning.
SEA_LEVEL = 0.1

IGNORED = (
    "some sites are above or below sea level. This method's paper has no elevation, so it puts "
    "them at sea level, at the same {}; RuptureEnsembleGMPE follows their elevation"
)
UNKNOWN = (
    "rhypo is missing, or does not go with repi and hypo_depth, so some sites were taken to be at "
    "sea level"
)


def site_depths(ctx: np.ndarray, converter: Converter) -> tuple[Array, list[str]]:
    """Each record's site depth (km below sea level), and a warning if it is unknown or ignored."""
    depth = _from_rhypo(ctx)
    if converter._follows_the_earth:
        return np.nan_to_num(depth), [UNKNOWN] if np.isnan(depth).any() else []
    mirrored = 2 * ctx["hypo_depth"] - depth  # if the site is the lower one after all
    ignored = ((np.abs(depth) > SEA_LEVEL) & (np.abs(mirrored) > SEA_LEVEL)).any()
    return depth, [IGNORED.format(converter.from_distance)] if ignored else []


def _from_rhypo(ctx: np.ndarray) -> Array:
    """Site depths from Rhyp, Repi and the hypocentre's depth; NaN where those do not say."""
    if not {"repi", "rhypo"} <= set(ctx.dtype.names or ()):
        return np.full(len(ctx), np.nan)
    repi, rhypo = floats(ctx["repi"]), floats(ctx["rhypo"])
    depth = ctx["hypo_depth"] - leg(rhypo, repi)
    depth[np.abs(depth) < _LEAST] = 0.0
    if depth.any():
        depth[~(np.abs(depth) < _EXTREME) | ~(rhypo > repi) & (depth != 0)] = np.nan
    return depth
