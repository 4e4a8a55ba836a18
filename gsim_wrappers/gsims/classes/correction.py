"""What the two corrections share: their place in a branch, what they read and what they cover."""

import os
from collections.abc import Collection, Sequence
from typing import Any

from openquake.hazardlib.gsim.base import CoeffsTable
from openquake.hazardlib.imt import PGA, PGV, SA

from oq_distconv.checks import InputError
from oq_distconv.periods import Imt

from ... import branch_text
from ...options import FILE_SUFFIXES, take
from ..model import nested
from .conversion import has_conversion
from .distance import DistanceWrapper


def measure(imt: Any) -> Imt:
    """The science modules' name for one of the engine's intensity measure types."""
    if imt.string in ("PGA", "PGV"):
        return imt.string
    if imt.string.startswith("SA(") and imt.damping == 5:
        return imt.period
    raise InputError(f"there is no correction for {imt.string}; ask for PGA, PGV or SA")


def restrict(wrapper: Any, names: Collection[str], periods: Sequence[float]) -> None:
    """Declare only these measures and this range of periods, for the engine to check at load."""
    covered = {imt for imt in (PGA, PGV, SA) if imt.__name__ in names}
    declared = set(wrapper.DEFINED_FOR_INTENSITY_MEASURE_TYPES)
    wrapper.DEFINED_FOR_INTENSITY_MEASURE_TYPES = frozenset(covered & (declared or covered))
    if not wrapper.DEFINED_FOR_INTENSITY_MEASURE_TYPES:
        raise InputError(
            f"the correction covers {', '.join(sorted(names))}, but {type(wrapper.gmpe).__name__} "
            f"predicts {', '.join(sorted(imt.__name__ for imt in declared))}; leave it unwrapped"
        )
    rows = "".join(f"\n{period!r} 0" for period in periods)
    wrapper.COEFFS_COVERED = CoeffsTable(sa_damping=5, table="IMT unused\nPGA 0" + rows)


def refuse_conversion_inside(wrapper: Any) -> None:
    """Refuse a distance wrapper inside a correction, which would see the point's distances."""
    if not has_conversion(wrapper.gmpe):
        return
    _, own = branch_text.loads(wrapper.text)
    own.update({option: os.path.basename(path) for option, path in wrapper.paths.items()})
    inner = own["gmpe"]
    name, outer = next(
        (name, arguments)
        for name, arguments in nested.models("", inner)
        if nested.is_subclass(name, DistanceWrapper)
    )
    files = take(own, *(option for option in list(own) if option.endswith(FILE_SUFFIXES)))
    own["gmpe"] = nested.without(inner, name)
    right = branch_text.dumps(name, {**outer, **files, "gmpe": {type(wrapper).__name__: own}})
    raise InputError(
        f"it holds {name}, so it would see the distances to the point. Put the distance wrapper "
        f"outermost:\n{right}\n"
    )
