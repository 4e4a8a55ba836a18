"""Each row's earthquake and distances as a ground-motion model reads them, by the engine's names.

A row with Rjb or Rrup gets Kaklamanos's plane. One with Repi or Rhyp stays a point, for a distance
wrapper to convert.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, leg, norm
from ..converters import Converter
from ..geometry import DISTANCE_LIMITS, sin_cos
from . import planes
from ._estimates import refuse_to_estimate
from .distances import _from_one_kind
from .headers import SITE
from .inputs import Inputs, _distances, first_distance
from .reading import Catalogue, Rows

POINT_DISTANCES = ("repi", "rhypo")
FINITE_DISTANCES = ("rjb", "rrup", "rx", "ry0")
PLANE = (*FINITE_DISTANCES, "ztor", "zbot", "width")
NAMES = ("mag", "rake", "dip", "hypo_depth", *POINT_DISTANCES, *PLANE)

#: Km; the width of the engine's point ruptures.
_POINT_WIDTH = 0.01


class Records(NamedTuple):
    """Whole columns by name, and for each the rows in which the catalogue did not give it."""

    values: dict[str, np.ndarray]
    estimated: dict[str, Rows]

    def put(self, name: str, rows: Rows, values: Array, estimated: Rows | bool) -> None:
        self.values[name] = np.where(rows, values, self.values.get(name, np.nan))
        self.estimated[name] = np.where(rows, estimated, self.estimated.get(name, False))


def earthquakes(catalogue: Catalogue, inputs: Inputs, reads: Collection[str]) -> Records:
    """The magnitude, mechanism and depth. `reads` names the model's inputs."""
    records = Records({"mag": inputs.event["mag"]}, {})
    for name, ours in ("rake", "rake"), ("dip", "dip"), ("hypo_depth", "depth"):
        records.put(name, catalogue.good, inputs.event[ours], inputs.estimated[ours])
        if name in reads:
            refuse_to_estimate(catalogue, {ours: inputs.estimated[ours]})
    for kind in (*POINT_DISTANCES, *PLANE):
        records.put(kind, catalogue.good, inputs.distances.get(kind, np.array(np.nan)), False)
    return records


def add_points(catalogue: Catalogue, records: Records, rows: Rows, own_rhypo: bool) -> None:
    """Complete these rows, which have Repi or Rhyp, as the engine describes a point rupture.

    With `own_rhypo`, a row that has both keeps both.
    """
    _pair_up(catalogue, records, rows, own_rhypo)
    repi, rhypo, depth, dip = (records.values[n] for n in ("repi", "rhypo", "hypo_depth", "dip"))
    half = _POINT_WIDTH / 2 * sin_cos(dip)[0]
    point = {"rjb": repi, "rrup": rhypo, "rx": 0 * repi, "ry0": repi}
    point |= {"ztor": depth - half, "zbot": depth + half, "width": 0 * repi + _POINT_WIDTH}
    for name, values in point.items():
        records.put(name, rows, values, True)


def add_point_distances(
    catalogue: Catalogue,
    records: Records,
    inputs: Inputs,
    converter_for: Callable[[str], Converter],
) -> None:
    """Repi and Rhyp, by the method, in the rows that have Rjb or Rrup instead."""
    for kind in planes.KINDS:
        if kind in inputs.distances:
            rows = catalogue.good & ~np.isnan(inputs.distances[kind])
            if rows.any():
                distance = inputs.distances[kind][rows]
                found = _from_one_kind(
                    converter_for(kind), inputs.events(rows), kind, distance, False
                )
                for name in POINT_DISTANCES:
                    records.values[name][rows], records.estimated[name][rows] = found[name], True


def read_point_distances(catalogue: Catalogue, records: Records) -> None:
    """The file's own Repi or Rhyp, which no plane gives."""
    first = first_distance(catalogue, POINT_DISTANCES)
    kinds = list(dict.fromkeys([first, *POINT_DISTANCES]))
    for kind, values in _distances(catalogue, kinds, ~records.estimated["hypo_depth"]).items():
        records.put(kind, catalogue.good, values, False)
    _pair_up(catalogue, records, catalogue.good, own_rhypo=True)


def _pair_up(catalogue: Catalogue, records: Records, rows: Rows, own_rhypo: bool) -> None:
    """Repi from Rhyp and Rhyp from Repi."""
    repi, rhypo, depth = (records.values[name] for name in ("repi", "rhypo", "hypo_depth"))
    if own_rhypo and SITE[0] not in catalogue.constants:
        own = catalogue.numbers("rhypo", rows & np.isnan(rhypo))
        rhypo = np.fmin(rhypo, catalogue.within("rhypo", own, DISTANCE_LIMITS))
    for name, given, other in (
        ("repi", repi, leg(rhypo, depth)),
        ("rhypo", rhypo, norm(repi, depth)),
    ):
        records.put(name, rows, np.where(np.isnan(given), other, given), np.isnan(given))


def add_planes(
    catalogue: Catalogue, records: Records, inputs: Inputs, kinds: Sequence[str], rows: Rows
) -> planes._Planes:
    """Complete these rows, which have Rjb or Rrup. Whatever a row gives is kept."""
    others = catalogue.good & ~rows
    catalogue.good &= rows
    found = planes._planes(catalogue, inputs, kinds, keep_given=True)
    catalogue.good |= others
    for name, values in found.values.items():
        records.put(name, rows, values, found.estimated[name])
    ztor, width, dip, depth = (records.values[n] for n in ("ztor", "width", "dip", "hypo_depth"))
    zbot = ztor + width * sin_cos(dip)[0]
    records.put("zbot", rows, zbot, found.estimated["ztor"] | found.estimated["width"])
    # A depth that is estimated from the magnitude alone may miss the plane that the row gives.
    missed = rows & records.estimated["hypo_depth"] & ~found.estimated["ztor"]
    records.put("hypo_depth", missed, np.clip(depth, ztor, zbot), True)
    return found
