"""Which strikes a fault's ruptures have, at as little cost as the question allows."""

from functools import cached_property
from typing import Any

import numpy as np
from openquake.hazardlib.geo.geodetic import azimuth

from oq_distconv.arrays import Array

from .source_tree import SourceTree
from .sources import Source

#: Degrees by which a meshed rupture's strike may leave the range of its fault's segments.
MESH_SLACK = 3.0


def near(strikes: Any, strike: float, tolerance: float) -> Any:
    return abs((strikes - strike + 180) % 360 - 180) <= tolerance


class FaultStrikes:
    """Ruptures are built only for faults that run near the strike asked for, and only once."""

    def __init__(self, tree: SourceTree) -> None:
        self.tree = tree
        self._known: dict[int, Array] = {}

    def may_have(self, source: Source, strike: float, tolerance: float) -> bool:
        """False if the fault's outline rules the strike out."""
        fault = source.fault
        if hasattr(fault, "profiles"):
            lines = [[profile.points[0] for profile in fault.profiles]]
        elif hasattr(fault, "edges"):
            lines = [edge.points for edge in fault.edges]
        elif hasattr(fault, "fault_trace"):
            lines = [fault.fault_trace.points]
        else:
            return True
        ends = [
            (a.x, a.y, b.x, b.y) for line in lines for a, b in zip(line, line[1:], strict=False)
        ]
        segments = azimuth(*np.array(ends).T)
        # A mean of directions that all lie to one side of a line lies to that side. A kite
        # fault averages the numbers instead, which can give anything if they lie around north.
        for direction in {strike, 0.0} if hasattr(fault, "profiles") else {strike}:
            side = np.sin(np.radians(segments - direction))
            if max(side.min(), -side.max()) <= np.sin(np.radians(MESH_SLACK + tolerance)):
                return True
        return False

    def has(self, source: Source, strike: float, tolerance: float) -> bool:
        if not self.may_have(source, strike, tolerance):
            return False
        if id(source.fault) not in self._known:
            self._known[id(source.fault)] = np.unique(self._strikes(source.fault))
        return bool(near(self._known[id(source.fault)], strike, tolerance).any())

    def _strikes(self, fault: Any) -> Any:
        if hasattr(fault, "probs_occur"):  # a fault system: the mean of the sections, by area
            sums = [sum(self._sections[str(name)] for name in own) for own in _section_ids(fault)]
            return np.degrees(np.angle(sums))
        if hasattr(fault, "data"):
            return [_strike(rupture.surface) for rupture, _ in fault.data]
        return [_strike(rupture.surface) for rupture in fault.iter_ruptures()]

    @cached_property
    def _sections(self) -> dict[str, complex]:
        """Each section's strike, as a vector as long as its area."""
        return {
            str(name): surface.get_area() * np.exp(1j * np.radians(surface.get_strike()))
            for file in self.tree.section_files
            for name, surface in self.tree.read(file).sections.items()
        }


def _section_ids(fault: Any) -> list[Any]:
    return [own.split() if isinstance(own, str) else own for own in fault._rupture_idxs]


def _strike(surface: Any) -> float:
    return float(np.ravel(surface.get_strike())[0])
