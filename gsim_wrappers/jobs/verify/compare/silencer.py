"""The GSIM of the run without the converted sources. Importing this module registers it."""

from collections.abc import Sequence

import numpy as np

from .... import options
from ....gsims.classes.wrapper import TOTAL_ONLY, Wrapper
from ....gsims.model.evaluate import Imt, Motion, call_on_copy
from ....gsims.motion.edge import SILENT


class Silencing:
    def __init__(self, wrapper: Wrapper, rake: float) -> None:
        self.rake = rake
        wrapper.REQUIRES_RUPTURE_PARAMETERS |= {"rake"}

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        motion = call_on_copy(wrapper.gmpe, ctx, imts)
        motion[: len(imts), np.abs(ctx["rake"] - self.rake) < 1e-4] = SILENT
        return motion


class SilencingGMPE(Wrapper):
    """The wrapped model, but with no motion from ruptures that have this `rake`."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Silencing
    OPTIONS = {"rake": options.number}
