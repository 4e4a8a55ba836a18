"""Finite ruptures whose strike is a marker: a value that says that the real one is unknown.

A context does not say how long a rupture is, so each scaling relation has a marker of its own.
Ruptures are turned about their hypocentres and keep their top and bottom. That follows a source's
layer, aspect ratio, `aspectRatioFunction` and `fixedDipFrac`. It cannot follow `shift_hypo`, which
moves a dipping rupture's hypocentre off the point that it should turn about.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from oq_distconv import _earth
from oq_distconv.arrays import Array, Index, floats, leg, squeeze_constant
from oq_distconv.checks import InputError, within
from oq_distconv.geodesy import EARTH_RADIUS
from oq_distconv.geometry import Events, PlacedEvents, rupture_at, sin_cos
from oq_distconv.scaling import RuptureShape

from ... import options
from ...methods import scaling_relation
from ..engine import job
from .events import events_of, is_event_based
from .limits import MaximumDistance

#: Degrees within which a strike is an `unknown_strike` that is given as one number.
STRIKE_TOLERANCE = 0.001

#: A listed strike is matched to this share of its value, as stored contexts have single precision.
LISTED_PRECISION = 2e-7

#: Degrees. Listed strikes nearer to each other than this form a band that is turned as a whole.
BAND_GAP = 0.01

#: Event-based jobs measure the strike anew, along the top edge and between corners that are
#: kept to about this many km. There the tolerance is that over the length, about the strike
#: that the top edge should have.
CORNER_PRECISION = 0.004

#: Degrees: the furthest that a measured strike may be from its marker, and the least
#: that markers must differ to be told apart after measuring.
MEASURED_RANGE, MEASURED_GAP = 20.0, 1.0

OTHER_LENGTH = (
    "some ruptures with the unknown_strike are not as long as `scaling` makes them, so their "
    "hazard is wrong: they belong to a fault with that strike, or to a source with another "
    "magScaleRel. `oq-distconv check` names the sources"
)
TOO_CLOSE = (
    "an event-based job measures strikes anew, and cannot tell apart values of unknown_strike "
    f"that are less than {MEASURED_GAP:g} degree apart"
)
SHIFTED = (
    "unknown_strike cannot turn dipping ruptures in a job with shift_hypo = true, which hides the "
    "point that they turn about"
)


def _one_or_list(parser: options.Parser) -> options.Parser:
    def parse(name: str, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return parser(name, value)
        if not value:
            raise InputError(f"{name} = [] lists nothing; give a value, or remove it")
        return tuple(parser(name, item) for item in value)

    return parse


#: The options of RuptureEnsembleGMPE that say which ruptures to turn, and which count.
OPTIONS: dict[str, options.Parser] = {
    "unknown_strike": _one_or_list(options.number),
    "scaling": _one_or_list(scaling_relation),
    "cell_size": _one_or_list(options.number),
    "maximum_distance": MaximumDistance.parse,
    "extended_distance": MaximumDistance.parse,
}


def offset(strike: Any, origin: Any) -> Any:
    """Degrees clockwise from `origin` to `strike`, from -180 to 180."""
    difference = strike - origin
    return difference - 360.0 * np.rint(difference / 360.0)


@dataclass(frozen=True)
class Markers:
    """Marker `strikes` (degrees), and for each the shape whose relation gives a rupture's area.

    `listed` says that they were given as a list, and so are matched as exactly as can be.
    """

    strikes: tuple[float, ...]
    shapes: tuple[RuptureShape, ...]
    listed: bool = False

    rupture_fields = ("strike", "hypo_lat")
    distances = ("azimuth",)

    @classmethod
    def of(cls, unknown_strike: Any, relations: tuple[Any, ...], shape: RuptureShape) -> "Markers":
        """The markers of the parsed `OPTIONS`; `shape` holds the branch's other geometry."""
        listed = isinstance(unknown_strike, tuple)
        strikes = unknown_strike if listed else (unknown_strike,)
        within("unknown_strike", strikes if listed else unknown_strike, 0, 360, "degrees")
        if len(relations) == 1:
            relations = relations * len(strikes)
        if len(relations) != len(strikes):
            raise InputError(
                f"scaling lists {len(relations)} relations, but unknown_strike has "
                f"{len(strikes)}; give one strike for each relation, in the same order"
            )
        shapes = tuple(replace(shape, scaling=relation) for relation in relations)
        for each in shapes:
            each.area(Events.of(6.0))  # refuses a relation that has none
        markers = cls(strikes, shapes, listed)
        if markers.least_gap <= 2 * LISTED_PRECISION * max(strike % 360 for strike in strikes):
            raise InputError(
                f"unknown_strike = {list(strikes)} has the same strike twice; give each scaling "
                "relation a strike of its own"
            )
        return markers

    @cached_property
    def least_gap(self) -> float:
        """The angle (degrees) between the two markers that are nearest to each other."""
        ordered = sorted(strike % 360 for strike in self.strikes)
        return float(np.diff([*ordered, ordered[0] + 360]).min())

    @cached_property
    def bands(self) -> list[tuple[float, float]]:
        """The middle and half width (degrees) of each range of strikes that is turned.

        `ps_grid_spacing` averages the strikes of a cell's sources, so a cell that holds several
        relations lands between their markers.
        """
        ranges: list[list[float]] = []
        for strike in sorted(self.strikes):
            if ranges and strike - ranges[-1][1] < BAND_GAP:
                ranges[-1][1] = strike
            else:
                ranges.append([strike, strike])
        bands = []
        for low, high in ranges:
            slack = LISTED_PRECISION * high if self.listed else STRIKE_TOLERANCE
            bands.append(((low + high) / 2, (high - low) / 2 + slack))
        return bands

    def of_strikes(self, strikes: Array) -> Index:
        """The index of the nearest marker to each strike as it was written, or -1 if none."""
        strikes = floats(strikes)
        inside = np.zeros(len(strikes), bool)
        for middle, half in self.bands:
            inside |= np.abs(offset(strikes, middle)) <= half
        if len(self.strikes) == 1:
            return np.where(inside, 0, -1)
        nearest = np.abs(offset(strikes[:, None], np.array(self.strikes))).argmin(axis=1)
        return np.where(inside, nearest, -1)

    def relation(self, ctx: np.ndarray) -> Index:
        """The index of each record's marker, or -1 if it has none."""
        finite = ctx["zbot"] > ctx["ztor"]
        found = np.where(finite, self.of_strikes(squeeze_constant(ctx["strike"])), -1)
        if is_event_based(ctx):
            least = np.where(finite & (found < 0), np.inf, 0.0)
            for index, (strike, shape) in enumerate(zip(self.strikes, self.shapes, strict=True)):
                near = (np.abs(offset(ctx["strike"], strike)) < MEASURED_RANGE) & (least > 0)
                if (rows := np.flatnonzero(near)).size:
                    error, tolerance = _measuring_error(ctx[rows], strike, shape)
                    better = (error <= tolerance) & (error < least[rows])
                    found[rows[better]], least[rows[better]] = index, error[better]
        return found

    def doubts(self, ctx: np.ndarray, relation: int) -> list[str]:
        """Warnings about records that are to be turned; an error if that cannot be done."""
        if is_event_based(ctx) and (
            job.makes_fields() or not np.isin(ctx["strike"], self.strikes).all()
        ):
            if self.least_gap < MEASURED_GAP:
                raise InputError(f"{TOO_CLOSE}; use `oq-distconv explicit`")
        elif ctx["dip"].min() < 89.9 and job.setting("shift_hypo"):
            raise InputError(f"{SHIFTED}; use `oq-distconv explicit`")
        elif len(self.strikes) > 1 and job.setting("ps_grid_spacing"):
            return []  # the engine sizes a mixed cell by its first source, whatever its strike
        some = ctx[:: len(ctx) // 400 * 2 + 1]
        return [OTHER_LENGTH] if _has_other_length(some, self.shapes[relation]) else []


def _measuring_error(ctx: np.ndarray, strike: float, shape: RuptureShape) -> tuple[Array, Array]:
    """How far measured strikes are from what this marker gives, and may be (radians)."""
    events = events_of(ctx, placed=True)
    length, width, _ = _plane(events, shape)
    (sin, cos), behind = sin_cos(strike), width * sin_cos(events.dip)[1] / 2
    east = -length / 2 * sin - behind * cos  # from the middle to the edge's start
    turn = east / EARTH_RADIUS * np.tan(np.radians(ctx["hypo_lat"]))
    error = np.abs(np.radians(offset(ctx["strike"], strike)) - turn)
    second_order = np.abs(turn) * 0.05 + 2 * (length / EARTH_RADIUS) ** 2
    return error, CORNER_PRECISION / length + second_order


def measuring_doubt(shortest: float, longest: float, latitude: float) -> float:
    """The angle (degrees) within which an event-based job may take a strike for a marker.

    It bounds `_measuring_error` for ruptures from `shortest` to `longest` (km, by their own
    relation or a marker's), and the error with which their own strike is measured.
    """
    turn = longest / EARTH_RADIUS * np.tan(np.radians(min(abs(latitude), 89.0))) * 0.75
    radians = 2 * CORNER_PRECISION / shortest + turn + 4 * (longest / EARTH_RADIUS) ** 2
    return min(float(np.degrees(radians)), MEASURED_RANGE + float(np.degrees(turn)))


def _has_other_length(ctx: np.ndarray, shape: RuptureShape) -> bool:
    """Which records have another length than the shape gives.

    Past a rupture's end Rrup shows its length. So would Ry0, but not all faults have it.
    """
    events = events_of(ctx, placed=True)
    length, width, behind = _plane(events, shape)
    repi, rrup, (sin, cos) = ctx["repi"], ctx["rrup"], sin_cos(ctx["azimuth"])
    floor = job.setting("minimum_distance") or 0.0  # it raises even the azimuth
    other = (np.minimum(np.minimum(repi, rrup), ctx["azimuth"]) > floor) & (repi > width)
    slack = 0.05 + 0.02 * length + repi * (ctx["zbot"] + 10) / EARTH_RADIUS
    # A site's elevation adds to Rrup, but that counts only nearby.
    slack = slack + 4 * (ctx["zbot"] + 4) / (rrup + 1)
    # A point source's azimuth is taken at the epicentre, and that of any other at the middle.
    for origin in behind, width * sin_cos(events.dip)[1] / 2:
        away = (behind - origin) * sin + leg(repi, (behind - origin) * cos)
        ahead = away * np.abs(cos)
        ry0 = np.maximum(ahead - length / 2, 0)
        flat = rupture_at(origin + away * sin, ry0, ctx["ztor"], width, events.dip)
        seen = _earth.seen_from(np.zeros(1), flat, events.dip, ahead, length)
        other &= np.abs(seen.rrup - rrup) > slack
        if not (other & (repi < 300)).any():
            return False
    return True


def _plane(events: Events, shape: RuptureShape) -> tuple[Array, Array, Array]:
    """Length, width, and the distance from the top edge's trace to the epicentre."""
    assert isinstance(events, PlacedEvents)
    sin, cos = sin_cos(events.dip)
    width = (events.zbot - events.ztor) / sin
    return shape.area(events) / width, width, (events.depth - events.ztor) * cos / sin
