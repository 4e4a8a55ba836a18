"""The columns that a converter adds: mean distances and their standard deviations."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from .._as_arrays import takes_columns
from ..arrays import Array, leg, norm, ratio
from ..converters import Converter, FiniteDistances, PointDistances
from ..geometry import DISTANCE_LIMITS, Events
from ..roots import solve_rising
from ._estimates import refuse_to_estimate, reject_too_near, warn_of_deeper
from .inputs import ESTIMATED, ROUNDING, Inputs, note_estimates, read_inputs
from .reading import Catalogue

#: What is added for each kind of distance that is converted.
ADDED = {
    "repi": FiniteDistances._fields,
    "rhypo": FiniteDistances._fields,
    "rjb": PointDistances._fields,
    "rrup": (*PointDistances._fields, "rjb"),
}

#: Km; more than any rupture reaches from its epicentre.
MOST_REACH = 2000.0


def converted(
    catalogue: Catalogue, kinds: Sequence[str], converter_for: Callable[[str], Converter]
) -> dict[str, Array]:
    """The new columns for distances of the first of `kinds`; a row may fall back on the others."""
    converter_for = cache(converter_for)
    converter_for(kinds[0])  # bad options show even if no row is good
    return _converted(catalogue, read_inputs(catalogue, kinds), kinds, converter_for)


def _converted(
    catalogue: Catalogue,
    inputs: Inputs,
    kinds: Sequence[str],
    converter_for: Callable[[str], Converter],
) -> dict[str, Array]:
    refuse_to_estimate(catalogue, inputs.estimated)
    results = {name: np.full(len(catalogue.good), np.nan) for name in ADDED[kinds[0]]}
    rrup, repi = np.full((2, len(catalogue.good)), np.nan)
    warnings, layer = [], np.inf
    for kind, column in inputs.distances.items():
        if not (rows := catalogue.good & ~np.isnan(column)).any():
            continue
        converter = converter_for(kind)
        events, distance = inputs.events(rows), column[rows]
        found = _from_one_kind(converter, events, kind, distance, "rjb" in results)
        warnings += converter.notes(events, distance if kind == "rjb" else found["repi"])
        if (shape := getattr(converter, "shape", None)) and shape.deepens:
            layer = shape.lower_depth
        for name, values in results.items():
            values[rows] = found[name]
        rrup[rows] = found.get("rrup", np.nan)
        if kind == "repi":
            repi[rows] = distance
        if kind == "rrup":
            nearest = np.full(len(rows), np.nan)
            nearest[rows] = converter.to_finite(events, found["repi"]).rrup
            _reject_unreached(catalogue, column, nearest)
    mag, rake, depth = (inputs.event[name] for name in ("mag", "rake", "depth"))
    reject_too_near(catalogue, mag, rake, rrup, repi, depth)
    warn_of_deeper(catalogue, depth, inputs.estimated["depth"])
    if count := (catalogue.good & (depth > layer)).sum():
        catalogue.messages.append(
            f"note: the layer was deepened for {count} rows below {layer:g} km, so that their "
            "ruptures lie around the hypocentre; --lower-depth sets one for all rows"
        )
    for name, note in ESTIMATED.items():
        note_estimates(catalogue, note, inputs.estimated[name])
    catalogue.messages += [f"warning: {note}" for note in dict.fromkeys(warnings)]
    return {name if "sigma" in name else f"{name}_mean": results[name] for name in results}


def _from_one_kind(
    converter: Converter, events: Events, kind: str, distance: Array, finite: bool
) -> dict[str, Array]:
    """Repi and Rhyp and, if `finite`, Rjb and Rrup. The one given is exact."""
    zero = np.zeros(len(distance))
    if kind == "rjb":
        point = converter.to_point(events, distance)
    elif kind == "rrup":
        point = point_from_rrup(converter, events, distance)
    else:
        repi = distance if kind == "repi" else leg(distance, events.depth)
        point = PointDistances(repi, zero, norm(repi, events.depth), zero)
    found = point._asdict()
    if finite or kind == "rrup":
        found.update(converter.to_finite(events, point.repi)._asdict())
        if kind == "rjb":
            found["rrup"] = np.maximum(found["rrup"], distance)
        elif kind == "rrup":
            found["rjb"] = np.minimum(found["rjb"], distance)
    return {**found, kind: distance, f"{kind}_sigma": zero}


@takes_columns
def point_from_rrup(converter: Converter, events: Events, rrup: Array) -> PointDistances:
    """The Repi at which the mean Rrup is `rrup`, or 0 if it is larger everywhere.

    Its sigma is that of Rrup over the slope, taken across that sigma as the curve starts level.
    """
    high = np.minimum(rrup + MOST_REACH, DISTANCE_LIMITS[1])
    repi = solve_rising(
        lambda rows, x: converter.to_finite(events[rows], x).rrup, rrup, 0 * rrup, high
    )
    here = converter.to_finite(events, repi)
    step = np.maximum(here.rrup_sigma, 1e-3)
    further = converter.to_finite(events, np.minimum(repi + step, DISTANCE_LIMITS[1])).rrup
    sigma = ratio(here.rrup_sigma * step, np.maximum(further - here.rrup, 0.0))
    rhypo = norm(repi, events.depth)
    return PointDistances(repi, sigma, rhypo, sigma * ratio(repi, rhypo))


def _reject_unreached(catalogue: Catalogue, rrup: Array, nearest: Array) -> None:
    catalogue.reject(
        np.abs(nearest - rrup) > ROUNDING,
        lambda row: (
            f"no Repi gives a mean rrup of {rrup[row]:g}, and the nearest is {nearest[row]:.3g}; "
            "check the depth, or convert another distance"
        ),
    )
