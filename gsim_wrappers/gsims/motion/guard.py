"""The last check on a sigma that a wrapper has widened."""

from collections.abc import Sequence

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ..model.behaviour import Behaviour
from ..model.evaluate import Imt

#: The fields by which a user finds a record, where the context has them.
_NAMING = ("src_id", "rup_id", "sids", "mag", "hypo_depth", "repi", "rrup", "vs30")


class Implausible(InputError):
    """An added sigma that no conversion can give. The wrapper adds its branch to the message."""


def most_added(behaviour: Behaviour) -> float:
    """The largest sigma that a conversion can add: half of the model's whole fall with distance."""
    return behaviour.fall / 2


def check(
    sigma: Array, own: Array, records: np.ndarray, imts: Sequence[Imt], behaviour: Behaviour
) -> None:
    """Refuse a `sigma` (M, N) that adds more to the model's `own` than any conversion can."""
    for m, i in np.argwhere(sigma**2 - own**2 > most_added(behaviour) ** 2)[:1]:
        names = (name for name in _NAMING if name in (records.dtype.names or ()))
        record = ", ".join(f"{name} = {records[name][i]:.6g}" for name in names)
        raise Implausible(
            f"the sigma of {imts[m].string} would be {sigma[m, i]:.3g}, where the wrapped model's "
            f"own is {own[m, i]:.3g}, for the record with {record}. No conversion explains that: "
            "the model jumps or diverges near that distance. Keep it within its range, with the "
            "job's maximum_distance or the branch's minimum_distance, or choose another model"
        )
