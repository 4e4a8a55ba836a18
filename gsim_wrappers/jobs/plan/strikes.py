"""Whether a source's strike is known. Nothing else decides that."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...gsims.records.markers import Markers
from ..read.model import Model
from ..read.sources import FAULT, FINITE, Plane, Source, mechanisms, sized_otherwise

#: A compass is even if moving this share of its probability makes the weights equal. That allows
#: for rounding, and changes ground motion by up to 1.5% (`python -m benchmarks.reorient compass`).
UNEVEN_SHARE = 0.03

#: Degrees by which its steps may differ, as they are rounded too.
EVEN_STEPS = 1.0

#: Degrees. The markers of `adopt` lie this far past a multiple of a half, where no author's strike
#: does, and within the second number of that.
OWN_MARKER, OWN_RANGE = 0.0137, 1e-5


def is_own_marker(strike: float) -> bool:
    return abs(strike % 0.5 - OWN_MARKER) < OWN_RANGE


def has_own_marker(source: Source) -> bool:
    """Whether `adopt` gave the source its strikes."""
    return bool(source.planes) and all(is_own_marker(plane.strike) for plane in source.planes)


def is_known(model: Model, source: Source, markers: Sequence[Markers] = ()) -> bool:
    """Whether the author stated a strike, for a point and a finite source alike.

    It is unknown if each mechanism has the placeholder 0, a marker of `adopt` or strikes evenly
    spread, or if it is one of `markers`, which the author's own wrappers declare to be unknown.
    """
    if source.kind == FAULT:
        return True
    if any(is_marked(source, own) for own in markers):
        return False
    if markers and source.kind == FINITE and source.strikes_north:
        # If the author chose another marker and could have given it to this one, north is meant.
        shapes = (shape for own in markers for shape in own.shapes)
        fits = any(not sized_otherwise([source], shape) for shape in shapes)
        return fits and not is_shifted(model, source)
    return not _unknown(source.planes)


def is_marked(source: Source, markers: Markers | None) -> bool:
    """Whether a wrapper with these markers turns all the source's ruptures."""
    if markers is None or source.kind != FINITE:
        return False
    return min(marker_numbers(source.planes, markers)) >= 0


@lru_cache(1024)
def marker_numbers(planes: tuple[Plane, ...], markers: Markers) -> tuple[int, ...]:
    """For each plane, the index of its marker, or -1."""
    return tuple(markers.of_strikes(np.array([plane.strike for plane in planes])).tolist())


def is_shifted(model: Model, source: Source) -> bool:
    """Whether `shift_hypo` moves the source's epicentres, about which ruptures are turned."""
    return model.shifts_hypocentres and any(plane.dip < 90 for plane in source.planes)


@lru_cache(1024)  # the thousands of sources in a grid share a few sets of planes
def _unknown(planes: tuple[Plane, ...]) -> bool:
    return all(
        all(plane.strike == 0 or is_own_marker(plane.strike) for plane in mechanism)
        or _evenly_spread(mechanism)
        for mechanism in mechanisms(planes).values()
    )


def _evenly_spread(planes: list[Plane]) -> bool:
    """Two strikes are an axis or a conjugate pair, unless they are plain north and east."""
    vertical = planes[0].dip == 90
    for turn in (360, 180) if vertical else (360,):
        shares: dict[float, float] = defaultdict(float)
        for plane in planes:
            shares[plane.strike % turn] += plane.probability
        strikes, weights = sorted(shares), np.array(list(shares.values()))
        gaps = np.diff([*strikes, strikes[0] + turn])
        if (
            (len(strikes) > 2 or (turn == 180 and strikes == [0, 90]))
            and np.allclose(gaps, turn / len(strikes), rtol=0, atol=EVEN_STEPS)
            and round(np.abs(weights / weights.sum() - 1 / len(weights)).sum() / 2, 6)
            <= UNEVEN_SHARE
        ):
            return True
    return False
