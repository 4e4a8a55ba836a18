"""`oq-distconv convert --gmpe`: each row's inputs to a ground-motion model, and its prediction."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from openquake.hazardlib.site import site_param_dt

from oq_distconv import kaklamanos2011
from oq_distconv.arrays import Array, Index
from oq_distconv.catalogues import _records, headers, planes
from oq_distconv.catalogues._records import FINITE_DISTANCES, PLANE, POINT_DISTANCES, Records
from oq_distconv.catalogues.inputs import Inputs
from oq_distconv.catalogues.reading import Catalogue, Rows
from oq_distconv.checks import InputError
from oq_distconv.converters import Converter

from .. import gsims
from ..gsims.model import basins
from ..gsims.model.behaviour import finite_distances
from ..gsims.model.evaluate import Gsim
from ..gsims.model.trial import KeyedModel
from ..methods import METHODS, deepening
from . import gmm
from .convert_flags import SITE_VALUES, given_as

#: Ln units. The engine's table models answer 1e-20 g past their last distance.
_SILENT = -40.0

#: The engine's angle at the middle of the rupture, which is not the catalogue's azimuth.
_UNSUPPORTED = "azimuth"


class Prediction:
    """The model and measures of `--gmpe` and `--imt`, and the inputs found for them so far."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.messages: list[str] = []
        with gmm.warnings_into(self.messages):
            self.gsim = gmm.build(args.gmpe)
            self.imts = gmm.measures(self.gsim, args.imt)
            self.reads = set(self.gsim.requires()) | finite_distances(KeyedModel(self.gsim))
        self.name = type(self.gsim).__name__
        if _UNSUPPORTED in self.reads:
            raise InputError(
                f"{self.name} reads the site's azimuth from the middle of the rupture, which no "
                "method estimates; choose another model"
            )
        #: What the model and its basin depths need beside the rupture and its distances.
        self.uses = self.reads - set(_records.NAMES)
        if self.uses & set(basins.DEPTHS):
            self.uses.add("vs30")
        if "z2pt5" in self.uses and self._follows_z1pt0():
            self.uses.add("z1pt0")
        for name in SITE_VALUES:
            if name not in self.uses and (used := given_as(args, name)):
                self.messages.append(f"note: {self.name} has no use for {used}")

    def _follows_z1pt0(self) -> bool:
        """Whether the model's Z2.5 is that of Kaklamanos's eq. 26."""
        try:
            return basins.relation(self.gsim, "z2pt5") is basins.z2pt5_2008
        except InputError:  # it matters only if a depth is missing, and will then come again
            return False

    def from_planes(
        self, catalogue: Catalogue, inputs: Inputs, kinds: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """All the new columns of `--method kaklamanos`."""
        records = self._earthquakes_and_sites(catalogue, inputs)
        if self.reads & set(POINT_DISTANCES):
            _records.read_point_distances(catalogue, records)
        found = _records.add_planes(catalogue, records, inputs, kinds, catalogue.good.copy())
        planes._report(catalogue, inputs, found)
        motion = self._motion(catalogue, self.gsim, records, catalogue.good)
        added = {f"{name}_est": records.values[name] for name in planes.ADDED}
        return added | self._columns(catalogue, records, motion)

    def from_method(
        self,
        catalogue: Catalogue,
        inputs: Inputs,
        kinds: Sequence[str],
        method: str,
        options_for: Callable[[str], Mapping[str, Any]],
        converter_for: Callable[[str], Converter],
    ) -> dict[str, np.ndarray]:
        """The columns that follow a distance method's own."""
        records = self._earthquakes_and_sites(catalogue, inputs)
        has = {kind: ~np.isnan(records.values[kind]) for kind in headers.DISTANCES}
        points, finite = has["repi"] | has["rhypo"], has["rjb"] | has["rrup"]
        converts = bool(self.reads & set(FINITE_DISTANCES))
        own_rhypo = "rhypo" in self.reads and "rhypo" in kinds and not converts
        _records.add_points(catalogue, records, points, own_rhypo)
        if self.reads & set(POINT_DISTANCES):
            _records.add_point_distances(catalogue, records, inputs, converter_for)
        rows = finite & catalogue.good
        if self.reads & set(PLANE) == {"rjb"}:
            rows &= ~has["rjb"]
        if self.reads & set(PLANE) and rows.any():
            plane = _records.add_planes(catalogue, records, inputs, kinds, rows)
            catalogue.messages.append(
                f"note: the {rows.sum()} rows that start from Rjb or Rrup got Kaklamanos's plane"
            )
            planes._note_plane(catalogue, plane)

        motion = self._motion(catalogue, self.gsim, records, finite if converts else catalogue.good)
        if converts:
            for kind in POINT_DISTANCES:
                if (rows := has[kind] & catalogue.good).any():
                    wrap = partial(_wrapped, method, options_for(kind))
                    found = self._motion(catalogue, wrap(gmpe=self.gsim), records, rows)
                    motion = np.fmin(motion, found)  # each row is NaN in one of the two
                    self._put_means(records, wrap, np.flatnonzero(rows & catalogue.good))
            _note_unused_distances(catalogue, points)
        return self._columns(catalogue, records, motion)

    def _put_means(self, records: Records, wrap: Callable[..., Gsim], rows: Index) -> None:
        """Replace the points' own geometry by the mean of what the wrapper gave the model."""
        names = sorted(self.reads & {*PLANE, "hypo_depth"})
        for name, means in gmm.mean_inputs(wrap, names, records.values, rows).items():
            records.estimated[name][rows] |= np.abs(means - records.values[name][rows]) > 1e-3
            records.values[name][rows] = means

    def _earthquakes_and_sites(self, catalogue: Catalogue, inputs: Inputs) -> Records:
        catalogue.messages += self.messages
        records = _records.earthquakes(catalogue, inputs, self.reads)
        values, estimated = records
        for name in sorted(self.uses - {*basins.DEPTHS, "vs30measured"}):
            dtype = np.dtype(site_param_dt.get(name, float))
            values[name] = _records.required(catalogue, name, dtype)
        if "vs30measured" in self.reads:
            values["vs30measured"], estimated["vs30measured"] = _records.vs30_measured(catalogue)
        for name in basins.DEPTHS:
            if name in self.reads:
                values[name], estimated[name] = _records.basin_depth(
                    catalogue, name, values["vs30"], partial(self._basin, catalogue, records, name)
                )
        return records

    def _basin(self, catalogue: Catalogue, records: Records, name: str, rows: Rows) -> Array:
        vs30 = records.values["vs30"]
        depth = basins.relation(self.gsim, name)(vs30[rows])
        if name == "z2pt5" and self._follows_z1pt0():
            z1pt0 = _records.given_depth(catalogue, "z1pt0", vs30)[rows]
            return np.where(np.isnan(z1pt0), depth, kaklamanos2011.z2pt5_from_z1pt0(z1pt0))
        return depth

    def _motion(self, catalogue: Catalogue, gsim: Gsim, records: Records, rows: Rows) -> Array:
        """Means and sigmas (2, IMTs, all rows). Rows for which the model has none are left out."""
        motion = np.full((2, len(self.imts), len(rows)), np.nan)
        if not (rows := rows & catalogue.good).any():
            return motion
        with gmm.warnings_into(catalogue.messages):
            motion[..., rows], refused = gmm.motion(
                gsim, self.imts, records.values, np.flatnonzero(rows)
            )
        usable = np.isfinite(motion).all(axis=(0, 1)) & (motion[0] > _SILENT).all(axis=0)
        catalogue.reject(
            rows & ~usable,
            lambda row: (
                f"{self.name} gives no motion here ({refused.get(row, 'outside its range')}); "
                "check the row, or choose another model"
            ),
        )
        return motion

    def _columns(
        self, catalogue: Catalogue, records: Records, motion: Array
    ) -> dict[str, np.ndarray]:
        """The inputs that can be estimated, which of them were, and the prediction."""
        names = [name for name in records.estimated if name in self.reads]
        columns = {}
        listed = np.full(len(catalogue.good), "", object)
        counts = []
        for name in names:
            values, rows = records.values[name], records.estimated[name] & catalogue.good
            columns[f"{name}_est"] = np.where(values == basins.UNKNOWN, np.nan, values)
            listed[rows] += f" {name}"
            if count := rows.sum():
                counts.append(name if count == catalogue.good.sum() else f"{name} ({count} rows)")
        columns["estimated"] = np.array([text.strip() for text in listed], object)
        if counts:
            catalogue.messages.append(f"note: {self.name} got estimates of {', '.join(counts)}")
        if (records.estimated.get("vs30measured", False) & catalogue.good).any():
            catalogue.messages.append(
                "note: Vs30 was taken as inferred; if it was measured, add --vs30measured 1 or "
                "--column vs30measured=HEADER"
            )
        for name, mean, sigma in zip(self.imts, *motion, strict=True):
            median = mean if name == "MMI" else np.exp(mean)
            columns[f"{name}_median"], columns[f"{name}_sigma"] = median, sigma
        return columns


def _wrapped(method: str, options: Mapping[str, Any], **more: Any) -> Gsim:
    """The method's wrapper, with the same ruptures as the distance columns have."""
    wrapper = getattr(gsims, METHODS[method].gsim)(**options, **more)
    wrapper.core.use(deepening(wrapper.core.converter, options))
    return wrapper


def _note_unused_distances(catalogue: Catalogue, points: Rows) -> None:
    if headers.SITE[0] in catalogue.constants:
        return
    own = np.fmin(catalogue._layout.unchecked("rjb"), catalogue._layout.unchecked("rrup"))
    if count := (points & catalogue.good & ~np.isnan(own)).sum():
        catalogue.messages.append(
            f"note: {count} rows have their own Rjb or Rrup, but were predicted from Repi or Rhyp; "
            "--method kaklamanos uses their own"
        )
