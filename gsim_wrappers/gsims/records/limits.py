"""The job's minimum_distance, and the option `maximum_distance` of RuptureEnsembleGMPE."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oq_distconv.arrays import floats, leg
from oq_distconv.checks import InputError, within

from ... import options

#: The engine leaves out an epicentre that is further than this many times its source's largest
#: maximum_distance, however near the rupture comes.
FARTHEST_EPICENTRE = 1.5

RUN_AGAIN = "use `oq-distconv run`, which adopts the job anew with its own value or that of -p"


def farthest_epicentre(limit: float, cell: float) -> float:
    """The distance (km) beyond which the engine drops an epicentre.

    It adds the half diagonal of a `cell` of ps_grid_spacing.
    """
    return FARTHEST_EPICENTRE * limit + cell / 2**0.5


@dataclass(frozen=True)
class MaximumDistance:
    """A limit in km at some rising magnitudes, joined by straight lines as the job's is."""

    mags: tuple[float, ...]
    distances: tuple[float, ...]

    @classmethod
    def parse(cls, name: str, value: Any) -> "MaximumDistance":
        if not isinstance(value, list | tuple):
            value = [[0.0, value]]
        pairs = [options.number_list(name, pair) for pair in value]
        mags = [pair[0] for pair in pairs if len(pair) == 2]
        if not pairs or len(mags) < len(pairs) or mags != sorted(set(mags)):
            raise InputError(
                f"{name} = {value!r} cannot be used; give km, or rising magnitudes with their km, "
                "like [[5.0, 100.0], [8.0, 300.0]]"
            )
        distances = within(name, [pair[1] for pair in pairs], 0, unit="km")
        return cls(tuple(mags), tuple(distances.tolist()))

    def __call__(self, mag: Any) -> Any:
        return np.interp(mag, self.mags, self.distances)

    def matches(self, other: "MaximumDistance") -> bool:
        """Whether `other` gives the same km, over the magnitudes that this one covers."""
        inner = [mag for mag in other.mags if self.mags[0] < mag < self.mags[-1]]
        mags = [*self.mags, *inner] if len(self.mags) > 1 else other.mags
        return bool(np.allclose(self(mags), other(mags), rtol=0, atol=0.01))

    def __str__(self) -> str:
        low, high = min(self.distances), max(self.distances)
        return f"{high:g} km" if low == high else f"{low:g} to {high:g} km"

    def limits(self, mag: float, cell: float) -> tuple[float, float]:
        """The Rrup and the Repi (km) beyond which the engine would leave a rupture out."""
        return float(self(mag)), farthest_epicentre(max(self.distances), cell)


def changed_distance(now: MaximumDistance, cut: MaximumDistance) -> str:
    """The problem of a copy whose job has another maximum_distance than `adopt` gave it."""
    return (
        f"maximum_distance has been changed to {now} since `adopt`, but the wrappers still cut "
        f"every rupture at {cut}"
    )


def with_true_repi(ctx: np.ndarray, floor: float) -> np.ndarray:
    """The records, or a copy in which a Repi that the job raised to its `floor` is put back.

    Where Rhyp was raised too, every Rjb and Rrup is at the floor, whatever Repi is.
    """
    if not floor or not {"repi", "rhypo"} <= set(ctx.dtype.names or ()):
        return ctx
    raised = ctx["repi"] <= floor * (1 + 1e-6)  # stored contexts have single precision
    if not raised.any():
        return ctx
    ctx = ctx.copy()
    true = leg(floats(ctx["rhypo"][raised]), ctx["hypo_depth"][raised])
    ctx["repi"][raised] = np.fmin(true, floor)
    return ctx
