"""UsgsDistanceGMPE: the point-source correction of the USGS hazard models."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from openquake.hazardlib.gsim.abrahamson_2014 import AbrahamsonEtAl2014
from openquake.hazardlib.gsim.mgmpe.avg_gmpe import AvgGMPE
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from oq_distconv.checks import InputError

from ..context import joblog
from ..engine import job
from ..model import nested
from ..model.behaviour import finite_distances
from ..model.evaluate import Imt, Motion
from ..model.trial import KeyedModel
from ..motion.thinning import Verdict
from . import mixture
from .distance import DistanceWrapper, distance_options
from .wrapper import TOTAL_ONLY, Wrapper

NOT_SUMMED = (
    'with {}, geometry = "nshmp" cannot sum the probabilities of footwall and hanging wall as the '
    "USGS does, and gives one normal distribution for both; {}"
)


class MeanConversion(mixture.EnsembleConversion):
    """Evaluates the model at the mean Rjb and, like the USGS, leaves sigma alone unless asked.

    With `geometry = "nshmp"` the two sides of a dipping rupture are a mixture.
    """

    def __init__(self, wrapper: Any, inflate_sigma: bool = False, **options: Any) -> None:
        self.is_nshmp, self.not_summed = options.get("geometry") == "nshmp", ""
        if self.is_nshmp:
            if inflate_sigma:
                raise InputError(
                    'geometry = "nshmp" adds no scatter over strikes, as the USGS adds none; '
                    "remove inflate_sigma"
                )
            inflate_sigma = True  # where one normal stands for both sides, it covers their spread
            models = nested.walk(wrapper.gmpe)
            options["tapers"] = any(isinstance(model, AbrahamsonEtAl2014) for model in models)
            if finite_distances(KeyedModel(wrapper.gmpe)) - {"rjb"}:  # else the sides are alike
                self.not_summed = _obstacle(wrapper)
                options["fit"] = "mean" if self.not_summed else "mixture"
        super().__init__(wrapper, inflate_sigma=inflate_sigma, at_mean=True, **options)

    def refuse(self, name: str) -> None:
        raise InputError(
            f'geometry = "nshmp" cannot go with {name}, which the engine would use in place of '
            "summing the two sides; give each of its sigma factors a branch, with ModifiableGMPE "
            "inside UsgsDistanceGMPE"
        )

    def verdict(self, imts: Sequence[Imt], settings: Any = None) -> Verdict:
        if self.is_nshmp:
            return Verdict(np.inf, 'geometry = "nshmp" has two ruptures at most')
        return super().verdict(imts, settings)

    def may_tabulate(self, imts: Sequence[Imt], settings: Any) -> bool:
        return not self.is_nshmp and super().may_tabulate(imts, settings)  # it steps at each km

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        if self.not_summed and (ctx["dip"] < 90).any():
            joblog.warn(wrapper, self.not_summed)
        return super().motion(wrapper, ctx, imts)


def _obstacle(wrapper: Wrapper) -> str:
    """A warning if something keeps the engine from seeing a mixture, or else nothing."""
    if hasattr(wrapper, "weights_signs"):
        remedy = "give its Lower, central and Upper models a branch each"
        return NOT_SUMMED.format("a model that has weights_signs", remedy)
    for outer in job.enclosing_models(wrapper):
        if not isinstance(outer, AvgGMPE | AvgPoeGMPE | UsgsDistanceGMPE):
            remedy = "put UsgsDistanceGMPE outermost"
            return NOT_SUMMED.format(f"{type(outer).__name__} around it", remedy)
    return ""


class UsgsDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean Rjb of the USGS tables."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "usgs"
    OPTIONS = distance_options(METHOD)
    CORE: Any = MeanConversion

    __getattr__, __setattr__ = mixture.hook, mixture.guard
