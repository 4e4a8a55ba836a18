"""Which records differ only in Repi, and whether a job has enough of them for a table to pay."""

from typing import Any, NamedTuple

import numpy as np
from openquake.hazardlib.site import site_param_dt

from oq_distconv.arrays import Array, Index, floats, group_index, leg

from .events import EVENT_FIELDS

#: The sites that a kind of site must have on average. A table has one or two hundred rows, and a
#: zone's epicentres all read the same one; but each cell of ps_grid_spacing has its own plane.
_FEWEST_SITES, _FEWEST_WITH_CELLS = 10, 200


def _site_fields(dtype: np.dtype) -> list[str]:
    return [name for name in dtype.names or () if name in site_param_dt and name != "sids"]


def repeats_enough(sites: np.ndarray | None, dtype: np.dtype, maker: Any) -> bool:
    """Whether a job's `sites` are alike enough for a table of exceedance to pay.

    `dtype` is that of its contexts. All the job's tasks agree.
    """
    if sites is None:
        return False
    names = [name for name in (*_site_fields(dtype), "depth") if name in (sites.dtype.names or ())]
    kinds = len(group_index([sites[name] for name in names])[0])
    has_cells = getattr(maker, "ps_grid_spacing", 0)
    return len(sites) >= kinds * (_FEWEST_WITH_CELLS if has_cells else _FEWEST_SITES)


class Kinds(NamedTuple):
    """Each record's `kind`, and for each kind an `example` and its hypocentre's km `below` it.

    A kind has the same one of the `names` in every context.
    """

    kind: Index
    examples: np.ndarray
    below: Array
    names: list[bytes]

    def at(self, kinds: Index, repi: Array) -> np.ndarray:
        """Records of these kinds at these distances (km)."""
        records = self.examples[kinds]
        records["repi"], records["rhypo"] = repi, np.hypot(repi, self.below[kinds])
        return records


def kinds_of(records: np.ndarray, is_placed: bool) -> Kinds:
    """Sort records of one magnitude into kinds, by plane and site.

    A plane that `is_placed` has its own depths.
    """
    # To the metre, since Rhyp and Repi give it with a rounding error.
    below = np.round(leg(floats(records["rhypo"]), floats(records["repi"])), 3)
    names = [*EVENT_FIELDS, *(("ztor", "zbot") if is_placed else ()), *_site_fields(records.dtype)]
    columns = [below, *(records[name] for name in names)]
    examples, kind = group_index(columns)
    values = np.rec.fromarrays([column[examples] for column in columns])
    labels = [values[i : i + 1].tobytes() for i in range(len(values))]
    return Kinds(np.broadcast_to(kind, len(records)), records[examples], below[examples], labels)
