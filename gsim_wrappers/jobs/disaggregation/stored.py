"""The datastore of a classical run at a few sites: its curves, its records and their branches."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from openquake.baselib import hdf5
from openquake.hazardlib import contexts, valid

from oq_distconv.arrays import Array, Index

#: Records that are read at once.
CHUNK = 50_000


class Group(NamedTuple):
    """Some `records` of one source group, its context `maker`, and its `branches`.

    Each branch is a model, with its weight in the mean for each measure.
    """

    records: np.recarray
    maker: Any
    branches: list[tuple[Any, Array]]


class Stored:
    """An open datastore. `sources` names the source of each `src_id`."""

    def __init__(self, path: Path) -> None:
        self.file = hdf5.File(str(path), "r")
        self.oq, self.tree = self.file["oqparam"], self.file["full_lt"].init()
        self.sites = self.file["sitecol"].array
        self.sources = [valid.corename(n.decode()) for n in self.file["source_info"]["source_id"]]
        self.count = len(self.file["rup/mag"]) if "rup" in self.file else 0
        self.magnitudes = [float(m) for own in self.file["source_mags"].values() for m in own[()]]
        makers = contexts.read_cmakers(self.file)
        self._makers = makers.to_array() if hasattr(makers, "to_array") else makers

    def close(self) -> None:
        self.file.close()

    @property
    def curves(self) -> Array:
        """The mean probabilities, by (site, measure, level)."""
        return np.array(self.file["hcurves-stats"][:, 0], float)

    def groups(self) -> Iterator[Group]:
        """Every record once."""
        for start in range(0, self.count, CHUNK):
            columns = {name: data[start : start + CHUNK] for name, data in self.file["rup"].items()}
            for number in np.unique(columns["grp_id"]):
                maker, own = self._makers[number], np.flatnonzero(columns["grp_id"] == number)
                own = own[np.argsort(columns["mag"][own], kind="stable")]
                yield Group(self._records(columns, own, maker), maker, list(self._branches(maker)))

    def _records(self, columns: dict[str, np.ndarray], rows: Index, maker: Any) -> np.recarray:
        """With the fields that the group's models were given, and no other region's."""
        known = {name: values[rows] for name, values in columns.items()}
        known |= {name: self.sites[name][known["sids"]] for name in self.sites.dtype.names}
        fields = maker.new_ctx(0).dtype.descr
        records = np.zeros(len(rows), [*fields, ("probs_occur", object)]).view(np.recarray)
        for name in known.keys() & set(records.dtype.names or ()):
            records[name] = known[name]
        records["mag"] = np.round(records["mag"], 3)  # it was stored in single precision
        return records

    def _branches(self, maker: Any) -> Iterator[tuple[Any, Array]]:
        weights = self.tree.weights
        by_measure = [
            weights[:, -1] if self.tree.num_samples else self.tree.gsim_lt.wget(weights, imt)
            for imt in self.oq.imtls
        ]
        shares = np.array(by_measure, float)
        shares /= shares.sum(axis=1, keepdims=True)
        for gsim, realizations in maker.gsims.items():
            yield gsim, shares[:, realizations].sum(axis=1)
