"""The levels of ground motion at which `compare` has the curves computed."""

import copy

import numpy as np
from openquake.commonlib import readinput

from oq_distconv.checks import InputError

from ...read.model import Model, reading

Levels = dict[str, list[float]]

#: Levels wide enough for any return period, by the start of the measure's name.
SPANS = {"PGA": (1e-4, 8.0), "SA(": (1e-5, 15.0), "AvgSA": (1e-5, 10.0), "PGV": (0.01, 800.0)}

#: The fewest levels, and the largest ratio of neighbours, for reading motions between them.
FEWEST, WIDEST_RATIO = 60, 1.25


def own(model: Model) -> Levels:
    """The job's measures and levels; a risk job may leave them to its risk functions."""
    oq = copy.copy(model.oq)
    if not oq.imtls and oq.risk_files:
        with reading("the risk functions"):
            readinput.get_crmodel(oq)
    return {imt: [float(x) for x in levels if x > 0] for imt, levels in oq.imtls.items()}


def _amplifies(model: Model) -> bool:
    return "amplification" in model.oq.inputs and not model.is_event_based


def on_soil(model: Model) -> Levels | None:
    """The levels of the job's curves, if it amplifies curves on rock by convolution."""
    oq = model.oq
    if not _amplifies(model) or oq.soil_intensities is None:
        return None
    return {imt: [float(x) for x in oq.soil_intensities] for imt in oq.imtls}


def refined(model: Model, given: Levels) -> Levels:
    """The job's own levels, with more between and beyond them."""
    if _amplifies(model):  # the amplified curves depend on the levels on rock
        return given
    levels = {imt: _spanned(imt, values) for imt, values in given.items()}
    if not levels:
        raise InputError("the job names no intensity measure; give intensity_measure_types")
    # The engine wants as many levels for one measure as for another.
    while any(
        len(values) < FEWEST or _ratios(values).max() > WIDEST_RATIO for values in levels.values()
    ):
        for values in levels.values():
            _split_widest(values)
    count = max(map(len, levels.values()))
    for values in levels.values():
        while len(values) < count:
            _split_widest(values)
    return levels


def _spanned(imt: str, values: list[float]) -> list[float]:
    span = next((span for start, span in SPANS.items() if imt.startswith(start)), None)
    if span:
        beyond = [x for x in span if not values or not 0.99 * values[0] < x < 1.01 * values[-1]]
        values = values + beyond
    if len(set(values)) < 2:
        raise InputError(f"{imt} has no levels; give intensity_measure_types_and_levels")
    return sorted(set(values))


def _ratios(values: list[float]) -> np.ndarray:
    return np.array(values[1:]) / values[:-1]


def _split_widest(values: list[float]) -> None:
    widest = int(_ratios(values).argmax())
    values.insert(widest + 1, float(np.sqrt(values[widest] * values[widest + 1])))
