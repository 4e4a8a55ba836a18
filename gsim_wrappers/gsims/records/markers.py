"""Finite ruptures whose strike is a marker: a value that says that the real one is unknown.

They are turned about their hypocentres and keep their own top and bottom. That follows a source's
layer, aspect ratio, `aspectRatioFunction` and `fixedDipFrac`. It cannot follow `shift_hypo`, which
moves a dipping rupture's hypocentre off the point that it should turn about.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, Index, leg, squeeze_constant
from oq_distconv.checks import InputError, within
from oq_distconv.geodesy import EARTH_RADIUS
from oq_distconv.geometry import Events, PlacedEvents, rupture_at, sin_cos
from oq_distconv.scaling import RuptureShape

from ... import options
from ...methods import scaling_relation
from ..context import job
from .events import events_of, is_event_based

#: Degrees within which a strike is the `unknown_strike`.
STRIKE_TOLERANCE = 0.001

#: Event-based jobs measure the strike anew, along the top edge and between corners that are
#: kept to about this many km. There the tolerance is that over the length, about the strike
#: that the top edge should have.
CORNER_PRECISION = 0.004

OTHER_LENGTH = (
    "some ruptures with the unknown_strike are not as long as `scaling` makes them, so their "
    "hazard is wrong: they belong to a fault with that strike, or to a source with another "
    "magScaleRel. `oq-distconv check` names the sources"
)

#: The options of RuptureEnsembleGMPE that say which ruptures to turn.
OPTIONS: dict[str, options.Parser] = {"unknown_strike": options.number, "scaling": scaling_relation}


@dataclass(frozen=True)
class Markers:
    """Marker `strikes` (degrees), and for each the shape whose relation gives a rupture's area."""

    strikes: tuple[float, ...]
    shapes: tuple[RuptureShape, ...]

    rupture_fields = ("strike", "hypo_lat")
    distances = ("azimuth",)

    @classmethod
    def of(cls, unknown_strike: Any, relations: tuple[Any, ...], shape: RuptureShape) -> "Markers":
        """From the parsed `OPTIONS`; `shape` holds the branch's other geometry options."""
        within("unknown_strike", unknown_strike, 0, 360, "degrees")
        shapes = tuple(replace(shape, scaling=relation) for relation in relations)
        for each in shapes:
            each.area(Events.of(6.0))  # refuses a relation that has none
        return cls((unknown_strike,), shapes)

    def relation(self, ctx: np.ndarray) -> Index:
        """For each record, the index of its marker, or -1 if it has none."""
        return np.where(_has_strike(ctx, self.strikes[0], self.shapes[0]), 0, -1)

    def doubts(self, ctx: np.ndarray, relation: int) -> list[str]:
        """Warnings about records that are to be turned; an error if that cannot be done."""
        if not is_event_based(ctx) and ctx["dip"].min() < 89.9 and job.setting("shift_hypo"):
            raise InputError(
                "unknown_strike cannot turn dipping ruptures in a job with shift_hypo = true, "
                "which hides the point that they turn about; remove shift_hypo, or give the "
                "sources many strikes with `oq-distconv explicit`"
            )
        some = ctx[:: len(ctx) // 400 * 2 + 1]
        return [OTHER_LENGTH] if _has_other_length(some, self.shapes[relation]) else []


def _has_strike(ctx: np.ndarray, strike: float, shape: RuptureShape) -> NDArray[np.bool_]:
    off = (squeeze_constant(ctx["strike"]) - strike + 180.0) % 360.0 - 180.0
    found = (np.abs(off) <= STRIKE_TOLERANCE) & (ctx["zbot"] > ctx["ztor"])
    if is_event_based(ctx):
        near = np.flatnonzero((np.abs(off) < 20) & (ctx["zbot"] > ctx["ztor"]) & ~found)
        if near.size:
            events = events_of(ctx[near], placed=True)
            length, width, _ = _plane(events, shape)
            (sin, cos), behind = sin_cos(strike), width * sin_cos(events.dip)[1] / 2
            east = -length / 2 * sin - behind * cos  # from the middle to the edge's start
            turn = east / EARTH_RADIUS * np.tan(np.radians(ctx["hypo_lat"][near]))
            error = np.radians(np.broadcast_to(off, len(ctx))[near]) - turn
            second_order = np.abs(turn) * 0.05 + 2 * (length / EARTH_RADIUS) ** 2
            found[near] = np.abs(error) <= CORNER_PRECISION / length + second_order
    return found


def _has_other_length(ctx: np.ndarray, shape: RuptureShape) -> bool:
    """Past a rupture's end Rrup shows its length. So would Ry0, but not all faults have it."""
    events = events_of(ctx, placed=True)
    length, width, behind = _plane(events, shape)
    repi, rrup, (sin, cos) = ctx["repi"], ctx["rrup"], sin_cos(ctx["azimuth"])
    # Event-based jobs take the azimuth from the rupture's middle, others from the epicentre.
    origin = width * sin_cos(events.dip)[1] / 2 if is_event_based(ctx) else behind
    away = (behind - origin) * sin + leg(repi, (behind - origin) * cos)
    ry0 = np.maximum(away * np.abs(cos) - length / 2, 0.0)
    seen = rupture_at(origin + away * sin, ry0, ctx["ztor"], width, events.dip)
    slack = 0.05 + 0.02 * length + repi * (ctx["zbot"] + 10) / EARTH_RADIUS
    floor = job.setting("minimum_distance") or 0.0  # it raises even the azimuth
    plain = (np.minimum(np.minimum(repi, rrup), ctx["azimuth"]) > floor) & (repi > width)
    # A site's elevation adds to Rrup, but that counts only nearby.
    slack = slack + 4 * (ctx["zbot"] + 4) / (rrup + 1)
    return bool((plain & (repi < 300) & (np.abs(seen.rrup - rrup) > slack)).any())


def _plane(events: Events, shape: RuptureShape) -> tuple[Array, Array, Array]:
    """Length, width, and the distance from the top edge's trace to the epicentre."""
    assert isinstance(events, PlacedEvents)
    sin, cos = sin_cos(events.dip)
    width = (events.zbot - events.ztor) / sin
    return shape.area(events) / width, width, (events.depth - events.ztor) * cos / sin
