"""Where a model's dependence on distance has a kink or a jump, found by scanning it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.nodes import Breaks

from ..model.trial import Trial

#: Changes in the slope against ln distance: one that is a kink, and one that is a jump.
KINK, JUMP = 0.3, 5.0

#: The distances (km) that are scanned, 1% apart.
_STEP = 0.01
_SCAN = np.exp(np.arange(-0.7, 5.6, _STEP))

#: Breaks beyond this many of the sharpest are left to finer nodes.
MOST_BREAKS = 5

#: The widest kink, in ln distance, that counts as one break.
WIDEST = 0.25

#: The smallest step (ln units) that counts as a jump.
LEAST_JUMP = 0.005

Band = tuple[float, float]


class Roughness(NamedTuple):
    """The `breaks`; against ln distance, the sharpest `turn` outside them, and a steep `slope`."""

    breaks: Breaks
    turn: float
    slope: float


def roughness(trial: Trial, mags: Sequence[float]) -> Roughness:
    """The breaks are all in Rjb or all in Rrup, whichever has the sharpest."""
    scans = {name: _scan(trial, mags, name, _SCAN) for name in ("rrup", "rjb")}
    turns = {name: _turns(scan) for name, scan in scans.items()}
    name = max(turns, key=lambda name: turns[name].max())
    sharp = np.flatnonzero(turns[name] > KINK)
    groups = np.split(sharp, np.flatnonzero(np.diff(sharp) > 8) + 1) if sharp.size else []
    bands: list[Band] = []
    for group in sorted(groups, key=lambda group: -turns[name][group].max())[:MOST_BREAKS]:
        # Turns i - 2 to i feel a break between scanned distances i and i + 1.
        low, high = np.log(_SCAN[[group[0] + 1, group[-1] + 2]])
        band = _band(_jumps(trial, mags, name, low, high), low, high)
        if band and all(band[0] > other[1] or band[1] < other[0] for other in bands):
            bands.append(band)
            turns[name][group] = 0.0
    breaks = Breaks(tuple(sorted(bands)), bool(bands) and name == "rjb")
    slope = max(np.percentile(np.abs(np.diff(scan)), 95, axis=2).max() for scan in scans.values())
    return Roughness(breaks, float(max(turn.max() for turn in turns.values())), slope / _STEP)


def _band(jumps: list[float], low: float, high: float) -> Band | None:
    """For a break between two ln distances; None if it moves too much with magnitude."""
    if len(jumps) == 1:
        return _rounded(jumps[0] + np.array([-1e-6, 1e-6]), 6)
    if jumps or high - low > WIDEST:
        return None
    middle = np.exp((low + high) / 2)
    half = max(middle * (high - low), 1 + 0.04 * middle) / 2  # ruptures are to cross it gradually
    return _rounded(np.array([middle - half, middle + half]), 1)


def _scan(trial: Trial, mags: Sequence[float], name: str, values: Array) -> Array:
    """Means and sigmas by (magnitude, row, distance), as one changes on the hanging wall."""
    rjb, rrup = (values, np.full(1, _SCAN[-1] + 1)) if name == "rjb" else (np.full(1, 0.4), values)
    rjb, rrup = np.broadcast_arrays(rjb, rrup)
    columns = {"rjb": rjb, "rrup": rrup, "rx": np.full(1, 10.0), "ry0": np.zeros(1)}
    found = [trial.motion({**columns, "mag": np.array([mag])}) for mag in mags]
    return np.array(found)[:, : 2 * len(trial.imts)]


def _turns(scanned: Array) -> Array:
    slopes = np.diff(scanned) / _STEP
    return np.nan_to_num(np.abs(slopes[..., 2:] - slopes[..., :-2]), nan=np.inf).max(axis=(0, 1))


def _jumps(trial: Trial, mags: Sequence[float], name: str, low: float, high: float) -> list[float]:
    """The places of the jumps between two ln distances; exact, if there is but one."""
    low, high = np.exp([low - _STEP, high + _STEP])
    for _ in range(3):
        values = np.linspace(low, high, 501)
        steps = np.abs(np.diff(_scan(trial, mags, name, values))).max(axis=(0, 1))
        sudden = np.flatnonzero(~(steps < LEAST_JUMP))
        if len(sudden) != 1:
            break
        low, high = values[sudden[0] : sudden[0] + 2]
    return list(values[sudden])


def _rounded(band: Array, digits: int) -> Band:
    """Models with the same breaks can then share their ruptures."""
    scale = 10.0**digits
    return float(np.floor(band[0] * scale) / scale), float(np.ceil(band[1] * scale) / scale)
