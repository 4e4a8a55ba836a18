"""The one path that every distance wrapper's records take.

For a point rupture the wrapped model is evaluated at the converter's anchor, a typical finite
rupture, with the record's own site. The rest of the converter's sample shifts that result.
The shift varies slowly, so `shifts` tabulates it and most records cost one evaluation.
Where the sample smooths the model over distance, `nodes` spares most records even that.
"""

import hashlib
import pickle
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from openquake.hazardlib.const import StdDev
from openquake.hazardlib.site import site_param_dt

from oq_distconv.arrays import Array, leg, norm, squeeze_constant
from oq_distconv.checks import InputError, within
from oq_distconv.geometry import DISTANCE_LIMITS, Events, Rupture

from ..methods import METHODS
from . import joblog, nested, nodes, shifts
from .evaluate import Columns, Motion, call, call_on_copy, in_parts, new_context, select, split
from .fields import FINITE_DISTANCES as FINITE_DISTANCES
from .fields import distances_read
from .points import POINT_TEST_FIELDS, is_point

EVENT_FIELDS = ("mag", "dip", "rake", "hypo_depth")

#: Km. Some models have no value on the rupture itself, where a mean distance can put a site.
LEAST_RRUP = 0.001

#: Model evaluations per call: few enough to stay in the processor's cache.
BATCH = 16_384

PASSED_THROUGH = (
    "finite ruptures were passed to the wrapped model unchanged. That is right for faults. To "
    "convert area or point sources too, set their magScaleRel to PointMSR (oq-distconv adopt "
    '--to-points does it), or set apply_to = "all" if the region has no faults'
)
IMPLAUSIBLE_G = 20
DIVERGES = (
    f"a wrapped model gave a median above {IMPLAUSIBLE_G} g, or none, within 1 km of a rupture; "
    "set minimum_distance in its branch to the smallest distance at which it holds"
)
NOTHING_TO_CONVERT = "a wrapped model uses no finite-fault distance, so it was left unchanged"


def conversions(gsims: list[Any]) -> list["Conversion"]:
    """The distance wrappers' cores in these models, at any depth."""
    cores = (getattr(model, "core", None) for gsim in gsims for model in nested.walk(gsim))
    return [core for core in cores if isinstance(core, Conversion)]


def has_conversion(gmpe: Any) -> bool:
    """Whether this model is, or holds, a distance wrapper."""
    return bool(conversions([gmpe]))


def reads_finite_distance(gsim: Any) -> bool:
    """Whether a model's result depends on Rjb, Rrup, Rx or Ry0, declared or not."""
    return bool(FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES) or distances_read(gsim))


class Conversion:
    """A converter and a model, joined."""

    def __init__(
        self,
        wrapper: Any,
        apply_to: str = "points",
        inflate_sigma: bool = True,
        minimum_distance: float = 0.0,
        **options: Any,
    ) -> None:
        if has_conversion(wrapper.gmpe):
            raise InputError(
                "gmpe holds another distance wrapper, which would never see a point rupture; "
                "keep only one of the two"
            )
        self.gmpe = wrapper.gmpe
        self.converter = METHODS[wrapper.METHOD].build(**options)
        self.apply_to, self.inflate_sigma = apply_to, inflate_sigma
        self.minimum_distance = float(within("minimum_distance", minimum_distance, 0, unit="km"))
        self.converts = reads_finite_distance(self.gmpe)
        self.has_phi = StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.sided = "rx" in wrapper.REQUIRES_DISTANCES

        # What the model reads besides the event and the rupture that we supply.
        supplied = {*EVENT_FIELDS, *Rupture._fields, "repi", "rhypo"}
        self.site_fields = tuple(sorted(set(wrapper.requires()) - supplied))
        self.point_distances = tuple(sorted(wrapper.REQUIRES_DISTANCES & {"repi", "rhypo"}))
        if self.converts:
            wrapper.REQUIRES_DISTANCES |= {self.converter.from_distance}
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= {*EVENT_FIELDS, *POINT_TEST_FIELDS}
        self.identity = _identity(self)

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        """Convert the point ruptures and pass the others through."""
        if not self.converts:
            joblog.warn(wrapper, NOTHING_TO_CONVERT)
            return call_on_copy(self.gmpe, ctx, imts)
        wanted = np.ones(len(ctx), bool) if self.apply_to == "all" else is_point(ctx)

        def same_kind(records: Any) -> Motion:
            if wanted[records][0]:
                return self._points(wrapper, ctx[records].view(np.ndarray), imts)
            joblog.warn(wrapper, PASSED_THROUGH)
            return call_on_copy(self.gmpe, ctx[records], imts)

        return in_parts(len(ctx), list(split(wanted)), same_kind)

    def _points(self, wrapper: Any, ctx: np.ndarray, imts: Sequence[Any]) -> Motion:
        parts: list[Any] = []
        for group in split(ctx["mag"]):
            if isinstance(group, slice):
                parts += [slice(i, i + BATCH) for i in range(0, len(ctx), BATCH)]
            else:
                parts += np.array_split(group, -(-len(group) // BATCH))
        return in_parts(len(ctx), parts, lambda part: self._batch(wrapper, ctx[part], imts))

    def _batch(self, wrapper: Any, ctx: np.ndarray, imts: Sequence[Any]) -> Motion:
        """Point ruptures of one magnitude."""
        mag, dip, rake, depth = (ctx[name] for name in EVENT_FIELDS)
        events = Events.of(mag, dip, rake, depth)
        source = self.converter.from_distance
        distance = within(source, np.ascontiguousarray(ctx[source]), *DISTANCE_LIMITS)
        repi = distance if source == "repi" else leg(distance, events.depth)
        for note in self.converter.notes(events, repi):
            joblog.warn(wrapper, note)
        # Some models read site flags that they do not declare, counting on other branches.
        present = set(ctx.dtype.names or ())
        fields = sorted({*self.site_fields, *(present & set(site_param_dt) - {"sids"})})
        site = {name: squeeze_constant(ctx[name]) for name in fields}
        given = {name: ctx[name] for name in self.point_distances}

        def at_nodes(events: Events, repi: Array, site: Columns) -> Motion:
            return self._tabulated(events, repi, site, self.point_distances_at(events, repi), imts)

        if not shifts.can_tabulate(self, events, site, tuple(imts)):
            motion = self.exact(events, repi, {**site, **given}, imts)[1]
        elif self.converter.smooths:
            motion = nodes.interpolated_motion(at_nodes, events, repi, site, len(imts))
        else:
            motion = self._tabulated(events, repi, site, given, imts)
        for imt, mean in zip(imts, motion, strict=False):
            if imt.string.startswith(("PGA", "SA(")) and not mean.max() < np.log(IMPLAUSIBLE_G):
                high = np.flatnonzero(~(mean < np.log(IMPLAUSIBLE_G)))
                if self.converter.anchor(events[high], repi[high], self.sided).rrup.min() < 1:
                    joblog.warn(wrapper, DIVERGES)
        return motion

    def point_distances_at(self, events: Events, repi: Array) -> Columns:
        """Those of Repi and Rhyp that the model reads, for sites at the surface."""
        distances = {"repi": repi, "rhypo": norm(repi, events.depth)}
        return {name: distances[name] for name in self.point_distances}

    def _tabulated(
        self, events: Events, repi: Array, site: Columns, given: Columns, imts: Sequence[Any]
    ) -> Motion:
        anchor = self.converter.anchor(events, repi, self.sided)
        motion = self._evaluate(events, anchor, {**site, **given}, repi.shape, imts)
        shift, unsure = shifts.look_up(self, events, repi, site, tuple(imts), len(motion))
        shifts.apply(shift, motion, len(imts))
        if unsure.size:
            rest = select({**site, **given}, unsure)
            motion[:, unsure] = self.exact(events[unsure], repi[unsure], rest, imts)[1]
        return motion

    def exact(
        self, events: Events, repi: Array, others: Columns, imts: Sequence[Any]
    ) -> tuple[Motion, Motion]:
        """The shift and the shifted motion, from the whole sample of ruptures."""
        members = len(self.converter.sample(events[:1], repi[:1], self.sided).weights)
        step = max(1, BATCH // members)

        def some(part: Any) -> Motion:
            sample = self.converter.sample(events[part], repi[part], self.sided)
            shape = sample.ruptures.rjb.shape
            values = self._evaluate(
                events[part], sample.ruptures, select(others, part), shape, imts
            )
            values = values.reshape(-1, *shape)
            shift = shifts.of_sample(sample, values, imts, self.inflate_sigma, self.has_phi)
            motion = values[:, 0].copy()
            shifts.apply(shift, motion, len(imts))
            return np.concatenate([shift, motion])

        parts = [slice(i, i + step) for i in range(0, len(repi), step)]
        shift, motion = np.split(in_parts(len(repi), parts, some), 2)
        return shift, motion

    def _evaluate(
        self,
        events: Events,
        rupture: Rupture,
        others: Columns,
        shape: tuple[int, ...],
        imts: Sequence[Any],
    ) -> Motion:
        columns = {
            "mag": events.mag,
            "dip": events.dip,
            "rake": events.rake,
            "hypo_depth": events.depth,
            "sids": np.zeros(1, np.uint32),  # models use it for its shape
            **rupture._asdict(),
            **others,
        }
        columns["rjb"] = np.maximum(rupture.rjb, self.minimum_distance)
        columns["rrup"] = np.maximum(rupture.rrup, max(self.minimum_distance, LEAST_RRUP))
        return call(self.gmpe, new_context(columns, shape), imts)


def _identity(conversion: Conversion) -> tuple[Any, ...]:
    """Equal for conversions that give equal results, such as the copies sent to each task."""
    try:
        return hashlib.sha256(pickle.dumps(conversion)).digest(), type(conversion.gmpe)
    except (pickle.PicklingError, AttributeError, TypeError):
        return (uuid.uuid4(),)
