"""EffectiveDistanceGMPE: the second phase of Tavakoli et al. (2018)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from oq_distconv import effective
from oq_distconv.arrays import Array, leg, ratio
from oq_distconv.checks import InputError, within
from oq_distconv.scaling import RuptureShape

from ... import options
from ...methods import PATH, path_model, scaling_relation
from ..context import joblog
from ..context.fields import filled
from ..model import nested
from ..model.behaviour import finite_distances
from ..model.evaluate import Motion, by_magnitude, call_on_copy
from ..model.trial import KeyedModel
from ..motion.scatter import call_with, widen
from ..records import planes
from ..records.points import POINT_WIDTH_LIMIT
from ..records.site_position import EPICENTRE, SITE
from .correction import refuse_conversion_inside
from .wrapper import TOTAL_ONLY, Wrapper

#: For a point source the distances of each pair are one. The first is the finite rupture's own.
HYPOCENTRAL, EPICENTRAL = ("rrup", "rhypo"), ("rjb", "repi")

#: Eq. 19's derivative spans this many sigmas of the distance's logarithm. Motion is nearly
#: straight in that, so one side is enough.
STEP = 0.5

#: Km: far more than any model has.
LARGEST_SATURATION = 100.0

POINTS = (
    "point ruptures were passed to the wrapped model unchanged. To give them a size, put a "
    "distance wrapper such as RuptureEnsembleGMPE outermost"
)
EMPIRICAL = (
    "a wrapped model reads rx or ry0, so it describes finite ruptures already, and effective "
    "distances make it saturate twice. Wrap only models built on stochastic point sources"
)
NO_AZIMUTH = (
    "the engine gave no azimuth for some ruptures, so their effective distances were averaged over "
    "it and sigma widened. For multi-fault sources, coordinates = true gives each site its own"
)
NO_DISTANCE = "a wrapped model reads none of rrup, rhypo, rjb and repi, so it was left unchanged"
RISING = (
    f"the path's amplitude was made to fall at least as R^{effective.LEAST_DECAY:g}, so that the "
    "effective distance has one value; the paper's 10 Hz needs no such change"
)


class Substitution:
    """Gives the model effective distances in place of those that it reads."""

    def __init__(
        self,
        wrapper: Any,
        azimuth: str = "record",
        coordinates: bool = False,
        scaling: Any = None,
        rupture_length: float | None = None,
        saturation: float = 0.0,
        **path: Any,
    ) -> None:
        refuse_conversion_inside(wrapper)
        if any(isinstance(model, EffectiveDistanceGMPE) for model in nested.walk(wrapper.gmpe)):
            raise InputError(
                "gmpe holds another one, which would count the rupture twice; keep one"
            )
        if rupture_length is not None:
            within("rupture_length", rupture_length, 0.01, 3000, "km")
            if scaling is not None:
                raise InputError("scaling has no effect once rupture_length is given; remove one")
        shape = RuptureShape(scaling or "WC1994_SRL", lower_depth=1000.0)
        self.sizer, self.path = planes.Sizer(shape, rupture_length), path_model(**path)
        self.averaged, self.coordinates = azimuth == "unknown", coordinates
        if self.averaged and coordinates:
            raise InputError('coordinates has no effect with azimuth = "unknown"; remove one')

        self.keyed = KeyedModel(wrapper.gmpe)
        read = wrapper.REQUIRES_DISTANCES | finite_distances(self.keyed)
        self.pairs = [pair for pair in (HYPOCENTRAL, EPICENTRAL) if read.intersection(pair)]
        self.saturation = float(within("saturation", saturation, 0, LARGEST_SATURATION, "km"))
        if saturation and HYPOCENTRAL not in self.pairs:
            raise InputError(
                f"saturation = {saturation:g} names the c in a model's hypot(Rrup, c) or "
                "hypot(Rhyp, c), but this model reads neither distance; remove it"
            )
        self.notes = [EMPIRICAL] if read & {"rx", "ry0"} else []
        if not self.pairs:
            self.notes.append(NO_DISTANCE)
            return
        if effective.is_altered(self.path):
            self.notes.append(RISING)
        wrapper.REQUIRES_DISTANCES |= {own for own, _ in self.pairs}
        wrapper.REQUIRES_RUPTURE_PARAMETERS |= planes.PLANE_FIELDS
        if self.averaged:
            wrapper.REQUIRES_DISTANCES |= {"rjb"}
        elif not coordinates:
            wrapper.REQUIRES_DISTANCES |= {"repi", "rhypo", "azimuth"}
        else:
            wrapper.REQUIRES_DISTANCES |= {"repi"}  # read only from a distance wrapper
            wrapper.REQUIRES_SITES_PARAMETERS |= set(SITE)
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= {*EPICENTRE, "strike"}

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        for note in self.notes:
            joblog.warn(wrapper, note)
        if not self.pairs:
            return call_on_copy(wrapper.gmpe, ctx, imts)
        return by_magnitude(ctx, partial(self._one_magnitude, wrapper, imts))

    def _one_magnitude(self, wrapper: Any, imts: Sequence[Any], ctx: Any) -> Motion:
        ctx = ctx.view(np.ndarray)  # a recarray is slow to index
        rectangles = self.sizer.planes(ctx, partial(joblog.warn, wrapper))
        point = rectangles[1] < POINT_WIDTH_LIMIT
        if some_points := point.any():
            joblog.warn(wrapper, POINTS)
        found = self._distances(wrapper, ctx, rectangles)
        scatters = any(sigma.any() for _, sigma in found)
        variants: list[dict[str, Array]] = [{} for _ in range(1 + scatters)]
        for pair, (mean, sigma) in zip(self.pairs, found, strict=True):
            distances = [mean, mean * np.exp(STEP * ratio(sigma, mean))] if scatters else [mean]
            if self.saturation and pair == HYPOCENTRAL:  # the model adds its own term back
                distances = [leg(distance, self.saturation) for distance in distances]
            for name in (name for name in pair if name in ctx.dtype.fields):
                for variant, value in zip(variants, distances, strict=True):
                    variant[name] = np.where(point, ctx[name], value) if some_points else value
        values = call_with(wrapper.gmpe, ctx, variants, imts)
        if scatters:
            change = values[: len(imts), 1] - values[: len(imts), 0]
            widen(values[:, 0], [(change, STEP)], wrapper, ctx, imts)
        return values[:, 0]

    def _distances(self, wrapper: Any, ctx: np.ndarray, rectangles: Array) -> list[Array]:
        """Rows of the effective distance and its sigma (km), for each pair of distances."""
        decay, hypocentral = effective.decay(self.path), [p == HYPOCENTRAL for p in self.pairs]
        if self.averaged:
            [rjb] = planes.rows(len(ctx), filled(ctx, "rjb"))
            return [effective.over_azimuths(rjb, rectangles, h, decay) for h in hypocentral]
        sites = planes.rows(
            len(ctx), np.zeros(1), *planes.position(ctx, rectangles, self.coordinates)
        )
        if some_lost := (lost := np.isnan(sites[1] + sites[2] + sites[3])).any():
            joblog.warn(wrapper, NO_AZIMUTH)
            sites[:, lost] = 0.0
        found = np.zeros((len(self.pairs), 2, len(ctx)))
        for out, (own, _), h in zip(found, self.pairs, hypocentral, strict=True):
            sites[0] = filled(ctx, own)
            out[0] = effective.at_sites(sites, rectangles, h, decay)
            if some_lost:
                theirs = rectangles.compress(lost, axis=1)
                out[:, lost] = planes.without_azimuth(sites[0, lost], theirs, h, decay)
        return list(found)


class EffectiveDistanceGMPE(Wrapper):
    """Gives a model built on stochastic point sources the finite rupture's effective distance.

    If the model adds a constant to its distance in quadrature, give that as `saturation`, and the
    rupture's own finite-fault factor takes its place. Empirical models should not be wrapped.
    """

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Substitution
    OPTIONS = {
        "azimuth": options.choice("record", "unknown"),
        "coordinates": options.flag,
        "scaling": scaling_relation,
        "rupture_length": options.number,
        "saturation": options.number,
        **PATH,
    }
