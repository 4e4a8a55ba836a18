"""Which records a distance wrapper converts, and what it knows of their geometry.

Points are converted with the wrapper's geometry, and ruptures that `markers` picks with their own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, leg, norm, squeeze_constant
from oq_distconv.checks import InputError, within
from oq_distconv.geometry import DISTANCE_LIMITS, Events

from .events import EVENT_FIELDS, events_of
from .markers import Markers

#: `PointMSR` ruptures are about 0.01 km wide.
POINT_WIDTH_LIMIT = 0.05

#: The rupture parameters that `is_point` needs. They give the width, which cannot be
#: required itself: the engine fails on any gridded rupture when a GSIM asks for it.
POINT_TEST_FIELDS = frozenset({"dip", "ztor", "zbot"})

#: Km by which the engine's distance to a rupture can exceed that to its hypocentre.
_SLACK = 1.0

#: What becomes of a record. One that is turned with the i-th marker's relation is TURNED + i.
PASSED, POINT, TURNED = range(3)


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


class Located(NamedTuple):
    """Earthquakes, and each record's distance from its epicentre."""

    events: Events
    repi: Array


@dataclass(frozen=True)
class RecordSelector:
    """Decides which records a wrapper converts, and reads their geometry."""

    from_distance: str
    everything: bool = False
    markers: Markers | None = None

    @property
    def rupture_fields(self) -> frozenset[str]:
        turning = self.markers.rupture_fields if self.markers else ()
        return frozenset({*EVENT_FIELDS, *POINT_TEST_FIELDS, *turning})

    @property
    def distances(self) -> frozenset[str]:
        turning = self.markers.distances if self.markers else ()
        return frozenset({"repi", "rhypo", *turning})  # the two give the site's elevation

    def actions(self, ctx: np.ndarray) -> NDArray[np.uint8]:
        """Each record's action: PASSED, POINT or TURNED."""
        if "grp_id" in (ctx.dtype.names or ()):
            self._require_filled(ctx)
        if self.everything:
            _require_hypocentres(ctx, self.from_distance)
            return np.full(len(ctx), POINT, np.uint8)
        actions = is_point(ctx).astype(np.uint8)
        if self.markers:
            relation = self.markers.relation(ctx)
            turned = (relation >= 0) & (actions == PASSED)
            actions[turned] = TURNED + relation[turned]
        return actions

    def _require_filled(self, ctx: np.ndarray) -> None:
        """Refuse empty fields: a datastore's records may be those of another label's logic tree."""
        # Some faults have no Zbot or dip, but they do not start at their hypocentres.
        above = ctx["hypo_depth"] - ctx["ztor"]
        small = (above > 0) & (above < POINT_WIDTH_LIMIT)
        needed = self.rupture_fields | (self.distances - {"repi", "rhypo"}) | {self.from_distance}
        for name in sorted(needed):
            empty = np.isnan(ctx[name])
            if (empty & small if name in ("zbot", "dip", "strike", "azimuth") else empty).any():
                raise InputError(
                    f"the stored ruptures have no {name}, so they cannot be converted; with "
                    "site_labels, wrap the branches of every label's logic tree alike, or run "
                    "each label's sites as a job of its own"
                )

    def inputs(self, ctx: np.ndarray, action: int) -> bytes:
        """The columns on which the records' ruptures depend."""
        names = [*EVENT_FIELDS, *(("ztor", "zbot") if action >= TURNED else ())]
        names += [name for name in ("repi", "rhypo") if name in (ctx.dtype.fields or ())]
        return np.array([ctx[name] for name in names], float).tobytes()

    def locate(self, ctx: np.ndarray, action: int) -> Located:
        """The geometry of records that share an action."""
        events = events_of(ctx, placed=action >= TURNED)
        distance = within(self.from_distance, np.array(ctx[self.from_distance]), *DISTANCE_LIMITS)
        repi = distance if self.from_distance == "repi" else leg(distance, events.depth)
        return Located(events, repi)


def require_point_distance(ctx: np.ndarray, distance: str) -> None:
    """Refuse a hand-built context that has the model's own distances, and zeros for ours."""
    names = set(ctx.dtype.names or ())
    if ctx[distance].any():
        return
    # At the epicentre itself, a site's height adds to Rrup as it does to Rhyp.
    rhypo = np.fmax(np.abs(ctx["hypo_depth"]), ctx["rhypo"] if "rhypo" in names else 0.0)
    for name in sorted(names & {"rjb", "rrup"}):
        if (ctx[name] > (rhypo if name == "rrup" else 0.0) + _SLACK).any():
            raise InputError(
                f"the context has {name} up to {ctx[name].max():g} km, but {distance} is 0 "
                f"throughout. A distance wrapper derives {name} from the distance to the point; "
                "set repi, and rhypo = hypot(repi, hypo_depth)"
            )


def _require_hypocentres(ctx: np.ndarray, distance: str) -> None:
    """Refuse records that are nearer to their hypocentre than to their rupture.

    Multi-fault sources leave that distance at 0.
    """
    if "rrup" in (ctx.dtype.names or ()):
        rhypo = ctx[distance] if distance == "rhypo" else norm(ctx[distance], ctx["hypo_depth"])
        for i in np.flatnonzero(ctx["rrup"] > 1.05 * rhypo + 10)[:1]:
            raise InputError(
                f"{distance} = {ctx[distance][i]:g} km cannot go with rrup = {ctx['rrup'][i]:g} "
                'km: multi-fault sources give no such distance, so apply_to = "all" cannot '
                "convert them; remove that option"
            )
