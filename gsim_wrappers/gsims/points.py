"""Which records a distance wrapper converts, and what it knows of their geometry.

Point ruptures are converted with the wrapper's geometry. With `unknown_strike`, finite ruptures
of that strike are turned about their hypocentres and keep their own top and bottom. That follows
a source's layer, aspect ratio, `aspectRatioFunction` and `fixedDipFrac`. It cannot follow
`shift_hypo`, which moves a dipping rupture's hypocentre off the point that it should turn about.
"""

import inspect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, floats, leg, norm, squeeze_constant
from oq_distconv.checks import InputError, within
from oq_distconv.geometry import DISTANCE_LIMITS, Events, PlacedEvents, rupture_at, sin_cos
from oq_distconv.scaling import RuptureShape

#: `PointMSR` ruptures are about 0.01 km wide.
POINT_WIDTH_LIMIT = 0.05

#: The rupture parameters that `is_point` needs. They give the width, which cannot be
#: required itself: the engine fails on any gridded rupture when a GSIM asks for it.
POINT_TEST_FIELDS = frozenset({"dip", "ztor", "zbot"})

EVENT_FIELDS = ("mag", "dip", "rake", "hypo_depth")

#: Degrees within which a strike is the `unknown_strike`.
STRIKE_TOLERANCE = 0.001

#: Event-based jobs measure the strike anew, along the top edge and between corners that are
#: kept to about this many km. There the tolerance is that over the length, about the strike
#: that the top edge should have.
CORNER_PRECISION = 0.004

EARTH_RADIUS = 6371.0

#: What becomes of a record.
PASSED, POINT, TURNED = range(3)

OTHER_LENGTH = (
    "some ruptures with the unknown_strike are not as long as `scaling` makes them, so their "
    "hazard is wrong: they belong to a fault with that strike, or to a source with another "
    "magScaleRel. `oq-distconv check` names the sources"
)


def is_point(ctx: np.ndarray) -> NDArray[np.bool_]:
    """Which records are point ruptures."""
    if not set(ctx.dtype.names or ()) >= POINT_TEST_FIELDS:
        return ctx["width"] < POINT_WIDTH_LIMIT
    dip = squeeze_constant(ctx["dip"])
    height = ctx["zbot"] - ctx["ztor"]
    if height.min() >= POINT_WIDTH_LIMIT:
        return np.zeros(len(ctx), bool)
    flat = dip < 0.1  # a level gridded rupture has no height either
    return (height < POINT_WIDTH_LIMIT * np.sin(np.radians(dip))) & ~flat


def steps(repi: Array) -> Array:
    """The number of the nearest of some fixed distances, at which records can share a result.

    They are 5 m apart at the epicentre and 100 m apart from 95 km on: 0.1% of Repi + 5 km at most.
    """
    repi = floats(repi)
    return np.rint(1000 * np.log1p(np.minimum(repi, 95.0) / 5) + 10 * np.maximum(repi - 95, 0.0))


def rounded(repi: Array) -> Array:
    """The distance that `steps` chooses."""
    step, knee = steps(repi), 1000 * np.log(20.0)
    return 5 * np.expm1(np.minimum(step, knee) / 1000) + np.maximum(step - knee, 0.0) / 10


class Located(NamedTuple):
    """Earthquakes, and each record's distance from its epicentre."""

    events: Events
    repi: Array


@dataclass(frozen=True)
class Choice:
    """A wrapper's choice of records.

    `rounds` says that their Repi is put on `steps`. `shape` gives the length of those that are
    turned.
    """

    from_distance: str
    rounds: bool = False
    everything: bool = False
    unknown_strike: float | None = None
    shape: RuptureShape = RuptureShape()

    @property
    def rupture_fields(self) -> frozenset[str]:
        turning = () if self.unknown_strike is None else ("strike", "hypo_lat")
        return frozenset({*EVENT_FIELDS, *POINT_TEST_FIELDS, *turning})

    @property
    def distances(self) -> frozenset[str]:
        turning = () if self.unknown_strike is None else ("azimuth",)
        return frozenset({self.from_distance, *turning})

    def fates(self, ctx: np.ndarray) -> NDArray[np.uint8]:
        """PASSED, POINT or TURNED for each record."""
        if "grp_id" in (ctx.dtype.names or ()):
            self._require_filled(ctx)
        if self.everything:
            _require_hypocentres(ctx, self.from_distance)
            return np.full(len(ctx), POINT, np.uint8)
        fates = is_point(ctx).astype(np.uint8)
        if self.unknown_strike is not None:
            fates[self._has_strike(ctx, self.unknown_strike) & (fates == PASSED)] = TURNED
        return fates

    def _require_filled(self, ctx: np.ndarray) -> None:
        """A datastore's records may have been made for another label's logic tree."""
        # Some faults have no Zbot or dip, but they do not start at their hypocentres.
        above = ctx["hypo_depth"] - ctx["ztor"]
        small = (above > 0) & (above < POINT_WIDTH_LIMIT)
        for name in sorted(self.rupture_fields | self.distances):
            empty = np.isnan(ctx[name])
            if (empty & small if name in ("zbot", "dip", "strike", "azimuth") else empty).any():
                raise InputError(
                    f"the stored ruptures have no {name}, so they cannot be converted; with "
                    "site_labels, wrap the branches of every label's logic tree alike, or run "
                    "each label's sites as a job of its own"
                )

    def _has_strike(self, ctx: np.ndarray, strike: float) -> NDArray[np.bool_]:
        off = (squeeze_constant(ctx["strike"]) - strike + 180.0) % 360.0 - 180.0
        found = (np.abs(off) <= STRIKE_TOLERANCE) & (ctx["zbot"] > ctx["ztor"])
        if _is_event_based(ctx):
            near = np.flatnonzero((np.abs(off) < 20) & (ctx["zbot"] > ctx["ztor"]) & ~found)
            if near.size:
                events = _events(ctx[near], placed=True)
                length, width, _ = _plane(events, self.shape)
                (sin, cos), behind = sin_cos(strike), width * sin_cos(events.dip)[1] / 2
                east = -length / 2 * sin - behind * cos  # from the middle to the edge's start
                turn = east / EARTH_RADIUS * np.tan(np.radians(ctx["hypo_lat"][near]))
                error = np.radians(np.broadcast_to(off, len(ctx))[near]) - turn
                second_order = np.abs(turn) * 0.05 + 2 * (length / EARTH_RADIUS) ** 2
                found[near] = np.abs(error) <= CORNER_PRECISION / length + second_order
        return found

    def inputs(self, ctx: np.ndarray, fate: int) -> bytes:
        """All that `locate` reads."""
        names = (*EVENT_FIELDS, self.from_distance, *(("ztor", "zbot") if fate == TURNED else ()))
        return np.array([ctx[name] for name in names], float).tobytes()

    def locate(self, ctx: np.ndarray, fate: int) -> Located:
        """The geometry of records that share a fate."""
        events = _events(ctx, placed=fate == TURNED)
        distance = within(self.from_distance, np.array(ctx[self.from_distance]), *DISTANCE_LIMITS)
        repi = distance if self.from_distance == "repi" else leg(distance, events.depth)
        return Located(events, rounded(repi) if self.rounds else repi)

    def doubts(self, ctx: np.ndarray) -> list[str]:
        """Warnings about records that are to be turned; an error if that cannot be done."""
        if not _is_event_based(ctx) and ctx["dip"].min() < 89.9 and _job_setting("shift_hypo"):
            raise InputError(
                "unknown_strike cannot turn dipping ruptures in a job with shift_hypo = true, "
                "which hides the point that they turn about; remove shift_hypo, or give the "
                "sources many strikes with `oq-distconv explicit`"
            )
        return [OTHER_LENGTH] if self._has_other_length(ctx[:: len(ctx) // 400 * 2 + 1]) else []

    def _has_other_length(self, ctx: np.ndarray) -> bool:
        """Past a rupture's end Rrup shows its length. So would Ry0, but not all faults have it."""
        events = _events(ctx, placed=True)
        length, width, behind = _plane(events, self.shape)
        repi, rrup, (sin, cos) = ctx["repi"], ctx["rrup"], sin_cos(ctx["azimuth"])
        # Event-based jobs take the azimuth from the rupture's middle, others from the epicentre.
        origin = width * sin_cos(events.dip)[1] / 2 if _is_event_based(ctx) else behind
        away = (behind - origin) * sin + leg(repi, (behind - origin) * cos)
        ry0 = np.maximum(away * np.abs(cos) - length / 2, 0.0)
        seen = rupture_at(origin + away * sin, ry0, ctx["ztor"], width, events.dip)
        slack = 0.05 + 0.02 * length + repi * (ctx["zbot"] + 10) / EARTH_RADIUS
        floor = _job_setting("minimum_distance") or 0.0  # it raises even the azimuth
        plain = (np.minimum(np.minimum(repi, rrup), ctx["azimuth"]) > floor) & (repi > width)
        # A site's elevation adds to Rrup, but that counts only nearby.
        slack = slack + 4 * (ctx["zbot"] + 4) / (rrup + 1)
        return bool((plain & (repi < 300) & (np.abs(seen.rrup - rrup) > slack)).any())


def _events(ctx: np.ndarray, placed: bool) -> Events:
    events = Events.of(*(ctx[name] for name in EVENT_FIELDS))
    if not placed:
        return events
    ztor, zbot = (within(name, squeeze_constant(ctx[name])) for name in ("ztor", "zbot"))
    return PlacedEvents(events.mag, events.dip, events.rake, events.depth, ztor, zbot)


def _plane(events: Events, shape: RuptureShape) -> tuple[Array, Array, Array]:
    """Length, width, and the distance from the top edge's trace to the epicentre."""
    assert isinstance(events, PlacedEvents)
    sin, cos = sin_cos(events.dip)
    width = (events.zbot - events.ztor) / sin
    return shape.area(events) / width, width, (events.depth - events.ztor) * cos / sin


def _is_event_based(ctx: np.ndarray) -> bool:
    """Such contexts come from single ruptures, not from a source."""
    return "src_id" in (ctx.dtype.names or ()) and bool(ctx["src_id"][0] < 0)


def _job_setting(name: str) -> float | None:
    """A setting that no context shows, from the engine's context maker that is calling us."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_name != "get_4MN":
        frame = frame.f_back
    return getattr(frame.f_locals.get("self"), name, None) if frame else None


def _require_hypocentres(ctx: np.ndarray, distance: str) -> None:
    """No hypocentre is nearer than its rupture, but multi-fault sources leave the distance at 0."""
    if "rrup" in (ctx.dtype.names or ()):
        rhypo = ctx[distance] if distance == "rhypo" else norm(ctx[distance], ctx["hypo_depth"])
        for i in np.flatnonzero(ctx["rrup"] > 1.05 * rhypo + 10)[:1]:
            raise InputError(
                f"{distance} = {ctx[distance][i]:g} km cannot go with rrup = {ctx['rrup'][i]:g} "
                'km: multi-fault sources give no such distance, so apply_to = "all" cannot '
                "convert them; remove that option"
            )
