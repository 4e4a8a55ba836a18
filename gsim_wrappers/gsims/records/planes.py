"""The rectangle that a record's rupture stands for, and the site's place beside it.

A context has no length, and the engine fails on gridded ruptures if asked for width, Rx or Ry0.
So these are rebuilt from fields that every kind of rupture fills. They are not read even where
another branch has asked for them, so that no result depends on the other branches.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oq_distconv import effective
from oq_distconv.arrays import Array, leg, squeeze_constant
from oq_distconv.geometry import Events, rupture_at, sin_cos
from oq_distconv.scaling import RuptureShape

from ..context.arrays import CONVERTED
from ..context.fields import filled
from .events import is_event_based
from .points import POINT_WIDTH_LIMIT, is_point
from .site_position import EPICENTRE, SITE

PLANE_FIELDS = frozenset({"mag", "rake", "dip", "ztor", "zbot", "hypo_depth"})

#: Degrees. Below this dip a rupture's height says nothing about its width.
LEVEL = 1.0

#: Km. Narrower ruptures, such as those that a distance wrapper fades out, shorten to a point.
_FULL_LENGTH_FROM = 1.0

UNKNOWN_DIP = "the engine gave no dip for some ruptures, so they were taken to be vertical"
UNKNOWN_WIDTH = "some ruptures are level or have no height, so `scaling` gave their width too"


@dataclass(frozen=True)
class Sizer:
    """A rule for rupture lengths: `length` (km), else the relation's, or area over width."""

    shape: RuptureShape
    length: float | None = None

    def planes(self, ctx: np.ndarray, warn: Callable[[str], None]) -> Array:
        """Rows of length, width, Ztor (km), sin δ and cos δ, for records of one magnitude."""
        mag, rake = ctx["mag"][:1].astype(float), squeeze_constant(filled(ctx, "rake"))
        dip = squeeze_constant(ctx["dip"]).astype(float)
        length, typical = self.shape.size(Events(mag, np.full(1, 90.0), rake, np.zeros(1)))
        ztor = filled(ctx, "ztor")
        height = ctx["zbot"] - ztor
        if not (dip.min() >= LEVEL and height.min() > 0):  # or either is NaN
            # A kite with gaps has no zbot, and a grid that is level or a line has no dip.
            height = np.where(np.isnan(height), 2 * (filled(ctx, "hypo_depth") - ztor), height)
            if (np.isnan(dip) & (height > 0)).any():
                warn(UNKNOWN_DIP)
            dip = np.where(np.isnan(dip), 90.0 * (height > 0), dip)
            if (lost := ~(height > 0) | (dip < LEVEL) & ~is_point(ctx.view(np.recarray))).any():
                warn(UNKNOWN_WIDTH)
                dip = np.where(lost, np.maximum(dip, LEVEL), dip)
                height = np.where(lost, typical * sin_cos(dip)[0], height)
                ztor = np.where(lost, np.maximum(ctx["hypo_depth"] - height / 2, 0.0), ztor)
        sin, cos = sin_cos(dip)
        width = height / sin
        if self.length is not None:
            length = np.full(1, self.length)
        elif self.shape.scaling not in ("WC1994_SRL", "WC1994_RLD"):
            length = length * typical / np.maximum(width, np.minimum(typical, _FULL_LENGTH_FROM))
        if width.min() < _FULL_LENGTH_FROM:
            length = length * np.interp(width, [POINT_WIDTH_LIMIT, _FULL_LENGTH_FROM], [1e-6, 1])
        return rows(len(ctx), length, width, ztor, sin, cos)


def position(ctx: np.ndarray, planes: Array, coordinates: bool) -> tuple[Array, Array, Array]:
    """Rx, the distance along strike from the hypocentre, and Ry0 (km); NaN without an azimuth.

    Only the sites' `coordinates` give one on multi-fault sources. They are not asked for by
    default, because the engine then refuses a site model that lies on the equator.
    """
    length, width, ztor, sin, cos = planes
    epicentre = np.clip((filled(ctx, "hypo_depth") - ztor) / sin, 0.0, width) * cos
    if CONVERTED in (ctx.dtype.names or ()):
        return ctx["rx"], leg(ctx["repi"], ctx["rx"] - epicentre), ctx["ry0"]
    angle = ctx["strike" if coordinates else "azimuth"]
    if (missing := np.isnan(angle)).any():  # a level grid has no strike, so any will do
        angle = np.where(missing & (sin <= sin_cos(LEVEL)[0]), 0.0, angle)
    if coordinates:
        places = rows(len(ctx), *(ctx[name] for name in (*SITE, *EPICENTRE)), angle)
        along, across = effective.offsets(places)
    else:
        repi, angle = ctx["repi"], np.radians(angle)
        if (equal := repi == ctx["azimuth"]).any():  # both left at 0, or at minimum_distance
            repi = np.where(equal & (repi == ctx["rhypo"]), np.nan, repi)
        along, across = repi * np.cos(angle), repi * np.sin(angle)
        if is_event_based(ctx):
            along, across = _from_the_middle(repi, angle, ctx["rrup"], planes, epicentre)
    along = np.abs(along)
    return epicentre + across, along, np.maximum(along - length / 2, 0.0)


def _from_the_middle(
    repi: Array, azimuth: Array, rrup: Array, planes: Array, epicentre: Array
) -> tuple[Array, Array]:
    """The site's offsets from the epicentre, given its `azimuth` (radians) from the plane's middle.

    The line of sight meets the circle of Repi twice if that lies beside the middle; Rrup decides.
    """
    _, width, ztor, sin, cos = planes
    middle, dip = width * cos / 2, np.degrees(np.arctan2(sin, cos))
    aside = epicentre - middle
    foot, half_chord = aside * np.sin(azimuth), leg(repi, aside * np.cos(azimuth))
    far, near = np.maximum(foot + half_chord, 0.0), foot - half_chord
    far_miss, near_miss = (
        np.abs(rupture_at(middle + away * np.sin(azimuth), 0.0, ztor, width, dip).rrup - rrup)
        for away in (far, near)
    )
    away = np.where((near > 0) & (near_miss < far_miss), near, far)
    return away * np.cos(azimuth), away * np.sin(azimuth) - aside


def without_azimuth(
    nearest: Array, planes: Array, hypocentral: bool, path: effective.Decay
) -> Array:
    """The mean and sigma (km) of eq. 16 where Rrup, or else Rjb, is all that places a site."""
    if not hypocentral:
        return effective.over_azimuths(nearest, planes, False, path)
    _, width, ztor, sin, cos = planes
    rjb = leg(nearest, ztor)  # as on the footwall
    found = effective.over_azimuths(rjb, planes, True, path)
    # The hanging wall's sites at that Rjb are further than this one: eq. 20 takes that back.
    opposite = rupture_at(rjb + width * cos, 0.0, ztor, width, np.degrees(np.arctan2(sin, cos)))
    factor = found[0] ** 2 - (rjb**2 + ztor**2 + opposite.rrup**2) / 2
    found[0] = np.sqrt(nearest**2 + np.maximum(factor, 0.0))
    return found


def rows(size: int, *columns: Array) -> Array:
    """The columns as rows of one array, the only layout for which the kernels are compiled."""
    found = np.empty((len(columns), size))
    for row, column in enumerate(columns):
        found[row] = column
    return found
