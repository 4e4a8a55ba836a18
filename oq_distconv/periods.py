"""Intensity measures as the science modules name them: "PGA", "PGV", or a period in seconds."""

from collections.abc import Sequence

import numpy as np

from .checks import InputError

Imt = float | str

#: The period (s) at which spectral acceleration is taken to equal PGA.
PGA_PERIOD = 0.01


def label(imt: Imt) -> str:
    """The engine's spelling."""
    return imt if isinstance(imt, str) else f"SA({imt:g})"


def neighbours(period: float, periods: Sequence[float], where: str) -> list[tuple[float, float]]:
    """The one or two of the rising `periods` around `period`, with weights linear in log period.

    >>> neighbours(2.0, [1.0, 4.0], "the table")
    [(1.0, 0.5), (4.0, 0.5)]
    """
    if not periods or not periods[0] <= period <= periods[-1]:
        covered = f"{periods[0]:g} to {periods[-1]:g} s" if periods else "no period"
        raise InputError(
            f"{label(period)} is outside {where}, which covers {covered}; ask only for those"
        )
    i = int(np.searchsorted(periods, period))
    if periods[i] == period:
        return [(period, 1.0)]
    share = float(np.log(period / periods[i - 1]) / np.log(periods[i] / periods[i - 1]))
    return [(periods[i - 1], 1 - share), (periods[i], share)]
