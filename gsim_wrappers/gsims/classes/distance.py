"""The wrappers that convert point distances; docs/options.md lists their options."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import options
from ...methods import METHODS
from ..context import joblog
from ..engine import job
from ..model.evaluate import Imt, Motion
from ..records import markers, points
from . import mixture
from .conversion import Conversion
from .wrapper import TOTAL_ONLY, Wrapper

MEAN_IN_HAZARD = (
    "mean distances overstate the hazard from large earthquakes, and can double the 2475-year "
    "motion. The paper's own hazard runs use effective distances; set effective = true, or use "
    "RuptureEnsembleGMPE"
)


def distance_options(method: str) -> Mapping[str, options.Parser]:
    return {
        **METHODS[method].options,
        "apply_to": options.choice("points", "all"),
        "inflate_sigma": options.flag,
        "minimum_distance": options.number,
        "thinning": options.flag,
    }


class DistanceWrapper(Wrapper):
    """A wrapper whose converter is built by `METHODS[METHOD]`."""

    CORE: Any = Conversion


class RuptureEnsembleGMPE(DistanceWrapper):
    """Averages the wrapped model over the finite ruptures that a point rupture stands for."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "ensemble"
    OPTIONS = {
        **distance_options(METHOD),
        "fit": options.choice("mean", "hazard", "mixture"),
        **markers.OPTIONS,
    }
    CORE = mixture.EnsembleConversion

    __getattr__, __setattr__ = mixture.hook, mixture.guard


class KayasthaDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean distances of Kayastha et al. (2023)."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "kayastha"
    OPTIONS = distance_options(METHOD)


class TavakoliConversion(Conversion):
    """Warns when a hazard job converts with the mean distance."""

    def __init__(self, wrapper: Wrapper, **options: Any) -> None:
        super().__init__(wrapper, **options)
        self.inverts_mean = self.converts and not options.get("effective")

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        misleads = self.inverts_mean and _is_hazard_job()
        if misleads and (self.choice.actions(ctx.view(np.ndarray)) != points.PASSED).any():
            joblog.warn(wrapper, MEAN_IN_HAZARD)
        return super().motion(wrapper, ctx, imts)


def _is_hazard_job() -> bool:
    """Whether the engine is working through a source model, as no scenario does."""
    oq = job.setting("oq")
    named = {"source_model_logic_tree", "source_model"} & set(getattr(oq, "inputs", ()))
    return bool(named) and not oq.calculation_mode.startswith("scenario")


class TavakoliDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean or effective distances of Tavakoli et al. (2018)."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "tavakoli"
    OPTIONS = distance_options(METHOD)
    CORE = TavakoliConversion


class TableDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model distances from the user's lookup tables."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "table"
    OPTIONS = distance_options(METHOD)
