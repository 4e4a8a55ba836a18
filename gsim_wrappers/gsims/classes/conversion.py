"""The core of every distance wrapper: its options, its converter and its model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from openquake.hazardlib.const import StdDev

from oq_distconv.checks import InputError, within
from oq_distconv.converters import Converter, Ensemble
from oq_distconv.converters.ensemble import _JobEnsemble

from ...methods import METHODS
from ..context import joblog
from ..engine import job
from ..model import nested
from ..model.behaviour import FINITE_DISTANCES, Behaviour, behaviour_of, finite_distances
from ..model.evaluate import Floor, Gsim, Imt, Motion, call_on_copy
from ..model.trial import KeyedModel
from ..motion.averaging import Averaging
from ..motion.mixing import Mixing
from ..motion.thinning import LARGEST_JUMP, SWITCHED_OFF, Verdict, verdict
from ..records import points
from ..records.limits import MaximumDistance
from ..records.markers import Markers
from ..ruptures.shared import Ruptures
from ..settings import demands
from .job_conversion import JobConversion
from .wrapper import Wrapper

NOTHING_TO_CONVERT = "a wrapped model uses no finite-fault distance, so it was left unchanged"

#: Km: a little over a degree.
LARGEST_CELL = 120.0


def conversions(gsims: Iterable[Gsim]) -> list["Conversion"]:
    """The distance wrappers' cores in these models, at any depth."""
    cores = (getattr(model, "core", None) for gsim in gsims for model in nested.walk(gsim))
    return [core for core in cores if isinstance(core, Conversion)]


def has_conversion(gmpe: Gsim) -> bool:
    """Whether this model is, or holds, a distance wrapper."""
    return bool(conversions([gmpe]))


def reads_finite_distance(gsim: Gsim) -> bool:
    """Whether a model's result depends on Rjb, Rrup, Rx or Ry0, declared or not."""
    return bool(
        FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES) or finite_distances(KeyedModel(gsim))
    )


def _unadjusted(gmpe: Gsim) -> Gsim | None:
    """The model inside a correction that only adds a smooth term to it; None for any other."""
    adds_smooth_term = getattr(getattr(gmpe, "core", None), "adds_smooth_term", False)
    return gmpe.gmpe if adds_smooth_term and reads_finite_distance(gmpe.gmpe) else None


class Conversion:
    """A converter and a model, joined. `options` are those of the wrapper's method."""

    def __init__(
        self,
        wrapper: Wrapper,
        apply_to: str = "points",
        inflate_sigma: bool = True,
        minimum_distance: float | None = None,
        maximum_distance: MaximumDistance | None = None,
        extended_distance: MaximumDistance | None = None,
        fit: str = "mean",
        unknown_strike: Any = None,
        thinning: bool = True,
        cell_size: float | tuple[float, ...] = 0.0,
        **options: Any,
    ) -> None:
        if has_conversion(wrapper.gmpe):
            raise InputError(
                "gmpe holds another distance wrapper, which would never see a point rupture; "
                "keep only one of the two"
            )
        if fit != "mean" and not inflate_sigma:
            raise InputError(
                f'fit = "{fit}" sets sigma, which inflate_sigma = false forbids; remove one'
            )
        self.gmpe, self.keyed = wrapper.gmpe, KeyedModel(wrapper.gmpe)
        #: The model that is tried: variants of one that differ by a smooth term share its trial.
        self.tried = KeyedModel(base) if (base := _unadjusted(self.gmpe)) else self.keyed
        self.apply_to, self.fit, self.thinning = apply_to, fit, thinning
        if minimum_distance is not None:
            within("minimum_distance", minimum_distance, 0, unit="km")
        self.minimum_distance, self.maximum_distance = minimum_distance, maximum_distance
        if extended_distance and not maximum_distance:
            raise InputError(
                "extended_distance stands for a maximum_distance, but the branch has none; give "
                "both, or neither"
            )
        self.extended_distance = extended_distance
        relations = options.get("scaling")
        if isinstance(relations, tuple):  # one for each marker; the first also sizes points
            options["scaling"] = relations[0]
        self.converter = METHODS[wrapper.METHOD].build(**options)
        if type(self.converter) is Ensemble and (fit == "mixture" or maximum_distance or cell_size):
            self.converter = _JobEnsemble(**vars(self.converter), _rare=fit == "mixture")
        self.is_ensemble = isinstance(self.converter, Ensemble)
        #: Whether one normal distribution is fitted to an ensemble's ruptures.
        self.fits_ensemble = self.is_ensemble and inflate_sigma and fit != "mixture"
        self.unknown_strike = unknown_strike
        self.markers = self._markers(relations)
        self.cell_size = self._checked_cells(cell_size)
        self.selector = points.RecordSelector(
            self.converter.from_distance, apply_to == "all", self.markers
        )
        self.use(self.converter)
        self.distances = finite_distances(self.keyed)
        #: Whatever a model reads, the strike decides whether its rupture is in range.
        self.converts = bool(self.distances or maximum_distance or np.any(cell_size))
        #: A model that is averaged itself has its members wrapped one by one, and those mix.
        self.mixes = fit == "mixture" and self.converts and not hasattr(self.gmpe, "weights")
        normal = "hazard" if fit == "mixture" else fit if inflate_sigma else None
        has_phi = StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.averaging = (Mixing if self.mixes else Averaging)(normal, has_phi)
        self.latest: JobConversion | None = None
        if self.converts:
            wrapper.REQUIRES_DISTANCES |= self.selector.distances
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= self.selector.rupture_fields

    def use(self, converter: Converter) -> None:
        """Take the ruptures from this converter, which is of the wrapper's own method."""
        self.converter, self.ruptures = converter, Ruptures(converter, self.selector)

    def _markers(self, relations: Any) -> Markers | None:
        if self.unknown_strike is None:
            if isinstance(relations, tuple):
                raise InputError(
                    "scaling lists a relation for each unknown_strike, but there is none; give "
                    "unknown_strike, or one relation"
                )
            return None
        if self.apply_to == "all":
            raise InputError(
                'apply_to = "all" converts every strike, so unknown_strike has no effect; '
                "remove one"
            )
        shape = cast(Ensemble, self.converter).shape
        listed = relations if isinstance(relations, tuple) else (shape.scaling,)
        return Markers.of(self.unknown_strike, listed, shape)

    def _checked_cells(self, cells: float | tuple[float, ...]) -> float | tuple[float, ...]:
        within("cell_size", cells, 0, LARGEST_CELL, "km")
        markers = len(self.markers.strikes) if self.markers else 0
        if isinstance(cells, tuple) and len(cells) != markers:
            raise InputError(
                f"cell_size lists {len(cells)} values, but unknown_strike has {markers}; give one "
                "for each unknown_strike, or a single number: the grid's longer spacing, in km"
            )
        return cells

    def cell_of(self, action: int) -> float:
        """The spacing (km) of the grid whose cells these records stand for; 0 if they are lone."""
        if not isinstance(self.cell_size, tuple):
            return self.cell_size
        return self.cell_size[action - points.TURNED] if action >= points.TURNED else 0.0

    def behaviour(self, imts: Sequence[Imt]) -> Behaviour:
        found = behaviour_of(self.tried, tuple(imts))
        lazy = found.lazy and self.tried is self.keyed
        return found._replace(sided=found.sided or "rx" in self.distances, lazy=lazy)

    def averaging_in(self, settings: Any) -> Averaging:
        """The averaging, with the least distance of a job's `settings`.

        They are the job's parameters or its context maker, if there is a job.
        """
        floor = Floor.of(self.minimum_distance, getattr(settings, "minimum_distance", 0.0))
        return replace(self.averaging, floor=floor)

    def is_sharp(self, settings: Any) -> bool:
        """Whether sigma is cut off too early to blur the gaps between a mixture's nodes."""
        return self.mixes and demands.truncates_early(settings, demands.SHARP_TRUNCATION)

    def verdict(self, imts: Sequence[Imt], settings: Any = None) -> Verdict:
        """Whether the branch is thinned in a job with these measures and settings, and why."""
        if not self.thinning:
            return SWITCHED_OFF
        if self.is_sharp(settings):
            return Verdict(np.inf, "truncation_level is under 1")
        averaging = self.averaging_in(settings)
        return verdict(self.tried, self.ruptures, averaging, tuple(imts), self.behaviour(imts))

    def may_tabulate(self, imts: Sequence[Imt], settings: Any) -> bool:
        """Whether the result is a function of Repi that a table can follow."""
        behaviour = self.behaviour(imts)
        is_smooth = behaviour.jump <= LARGEST_JUMP and not self.is_sharp(settings)
        return self.thinning and behaviour.placeless and is_smooth

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        if not self.converts:
            joblog.warn_outside_job(wrapper, NOTHING_TO_CONVERT)
            return call_on_copy(self.gmpe, ctx, imts)
        return self.in_job(wrapper, imts).motion(ctx)

    def in_job(self, wrapper: Wrapper, imts: Sequence[Imt]) -> JobConversion:
        """The conversion for the calling job, which is nearly always the one that called last."""
        maker = job.context_maker()
        if not (self.latest and self.latest.serves(wrapper, imts, maker)):
            self.latest = JobConversion(wrapper, imts, maker)
        return self.latest

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "latest": None}  # a task has its own job
