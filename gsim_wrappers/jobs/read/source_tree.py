"""Reading the sources with the engine's converters, but without sites or ruptures."""

import copy
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib import lt, nrml
from openquake.hazardlib.scalerel import PointMSR
from openquake.hazardlib.source import MultiFaultSource, NonParametricSeismicSource

from ..progress import step
from . import engine
from .sources import FAULT, FINITE, POINT, Geometry, Group, Plane, Source

#: A tree with more paths than this is sampled, which is close enough for shares of the rate.
MOST_PATHS = 20_000

#: Branch sets with the value that each has on one path through the tree.
Changes = list[tuple[Any, Any]]


def scaling_name(relation: Any) -> str | None:
    """The `scaling` option for one of the engine's relations."""
    if isinstance(relation, PointMSR):
        return None
    name = type(relation).__name__
    return f"{name}.C={relation.C!r}" if name == "CScalingMSR" else name


class SourceTree:
    """Every file of a job's source logic tree, whether or not sampling picks it."""

    def __init__(self, oq: Any) -> None:
        self.oq, self.tree = oq, readinput.get_source_model_lt(oq)
        files = [os.path.abspath(file) for file in self.tree.info.smpaths]
        self.section_files = [file for file in files if _holds_sections(file)]
        self.files = [file for file in files if file not in self.section_files]

    def name(self, file: str) -> str:
        """The file's path from job.ini."""
        return Path(os.path.relpath(file, self.oq.base_path)).as_posix()

    def read(self, file: str) -> Any:
        oq = self.oq
        converter = engine.NumberingConverter(
            investigation_time=oq.investigation_time,
            rupture_mesh_spacing=oq.rupture_mesh_spacing,
            complex_fault_mesh_spacing=oq.complex_fault_mesh_spacing,
            width_of_mfd_bin=oq.width_of_mfd_bin,
            area_source_discretization=oq.area_source_discretization,
            minimum_magnitude=oq.minimum_magnitude,
            source_id=oq.source_id,
            discard_trts=[name.strip() for name in oq.discard_trts.split(",")],
            floating_x_step=oq.floating_x_step,
            floating_y_step=oq.floating_y_step,
            source_nodes=oq.source_nodes,
            infer_occur_rates=oq.infer_occur_rates,
        )
        return next(iter(nrml.read_source_models([file], converter)))

    def sources(self) -> Iterator[Source]:
        paths = self._paths()
        for file in self.files:
            name = self.name(file)
            step(f"reading {name}")
            sets = {id(bset): bset for _, changes in paths[file] for bset, _ in changes}
            known: dict[frozenset[int], list[tuple[float, Changes]]] = {}
            for group in self.read(file).src_groups:
                number = str(getattr(group, "number", group.trt))
                is_dependent = "mutex" in (group.src_interdep, group.rup_interdep)
                is_dependent |= (group.grp_probability or 1) != 1
                label = Group(number, group.name or "", bool(group.cluster), is_dependent)
                for source in group:
                    applied = frozenset(key for key in sets if sets[key].filter_source(source))
                    if applied not in known:
                        known[applied] = _versions(paths[file], {key: sets[key] for key in applied})
                    varied = frozenset(sets[key].uncertainty_type for key in applied)
                    for weight, changes in known[applied]:
                        weight *= float(group.grp_probability or 1)
                        for version in _changed(source, group, changes):
                            found = self._summary(version, name, label, weight, varied)
                            yield replace(found, branches=_branches(changes)) if changes else found

    def _paths(self) -> dict[str, list[tuple[float, Changes]]]:
        """For each file, the weight and changes of every path that holds it."""
        if not self.tree.num_samples and self.tree.num_paths > MOST_PATHS:
            self.tree.num_samples = MOST_PATHS
        paths = defaultdict(list)
        for path in self.tree:
            names, changes = path.value[0].split(), []
            for bset, value in self.tree.bset_values(path.lt_path):
                if bset.uncertainty_type == "extendModel":
                    names += value.split()
                else:
                    changes.append((bset, value))
            for name in names:
                file = os.path.abspath(os.path.join(self.tree.basepath, name))
                paths[file].append((float(np.ravel(path.weight)[-1]), changes))
        return paths

    def _summary(
        self, source: Any, file: str, group: Group, weight: float, varied: frozenset[str]
    ) -> Source:
        name, region = source.source_id, source.tectonic_region_type
        mags, rates = self._rates(source)
        weight *= getattr(source, "mutex_weight", 1) * getattr(source, "scaling_rate", 1)
        rate, extremes = weight * float(sum(rates)), (float(min(mags)), float(max(mags)))
        if not hasattr(source, "nodal_plane_distribution"):
            return Source(name, file, group, region, FAULT, rate, extremes, source, varied)
        extras, ratio = [], source.rupture_aspect_ratio
        if engine.aspect_ratio_varies(source):
            extras.append("aspectRatioFunction")
            ratio = ratio.get(max(mags))
        if engine.has_off_centre_hypocentres(source):
            extras.append("fixedDipFrac")
        geometry = Geometry(
            scaling_name(source.magnitude_scaling_relationship),
            float(ratio),
            float(source.upper_seismogenic_depth),
            float(source.lower_seismogenic_depth),
        )
        by_reqv = (
            region in self.oq.inputs.get("reqv", ())
            and name not in self.oq.reqv_ignore_sources
            and not is_event_based(self.oq)  # which skips the step that makes the points
        )
        planes = source.nodal_plane_distribution.data
        return Source(
            name,
            file,
            group,
            region,
            FINITE if geometry.scaling and not by_reqv else POINT,
            rate,
            extremes,
            source,
            varied,
            tuple(Plane(p.strike, p.dip, p.rake, probability) for probability, p in planes),
            tuple(depth for _, depth in source.hypocenter_distribution.data),
            geometry,
            tuple(extras),
            by_reqv,
        )

    def _rates(self, source: Any) -> tuple[Any, Any]:
        """Magnitudes and their annual rates."""
        # Some sources give the probabilities of 0, 1, ... ruptures in the time span.
        if isinstance(source, MultiFaultSource):
            mags = source.mags
            counts = [np.dot(p, np.arange(len(p))) for p in source.probs_occur]
        elif isinstance(source, NonParametricSeismicSource):
            mags = [rupture.mag for rupture, _ in source.data]
            counts = [sum(p * k for p, k in pmf.data) for _, pmf in source.data]
        else:
            pairs = list(source.mfd.get_annual_occurrence_rates())
            mags, rates = zip(*([pair for pair in pairs if pair[1] > 0] or pairs), strict=True)
            return mags, rates
        return mags, np.array(counts) / (self.oq.investigation_time or 1.0)


def is_event_based(oq: Any) -> bool:
    return oq.calculation_mode.startswith(("event_based", "ebrisk"))


def _holds_sections(file: str) -> bool:
    """Whether this is the geometry of a fault system, which is slow to build."""
    with open(file, "rb") as stream:
        starts = ElementTree.iterparse(stream, ["start"])
        next(starts)
        return next(starts)[1].tag.endswith("geometryModel")


def _versions(
    paths: list[tuple[float, Changes]], sets: dict[int, Any]
) -> list[tuple[float, Changes]]:
    """The distinct changes that these branch sets make, each with its total weight."""
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    found = {}
    for weight, changes in paths or [(0.0, [])]:
        applied = [(bset, value) for bset, value in changes if id(bset) in sets]
        key = tuple(id(item) for pair in applied for item in pair)
        weights[key] += weight
        found[key] = applied
    versions = [(weights[key], changes) for key, changes in found.items()]
    # A scaling relation that this sample missed may come up with another seed.
    taken = {id(value) for _, changes in versions for _, value in changes}
    for bset in sets.values():
        if bset.uncertainty_type.startswith("setMSR") and not bset.collapsed:
            versions += [
                (0.0, [(bset, b.value)]) for b in bset.branches if id(b.value) not in taken
            ]
    return versions


def _branches(changes: Changes) -> tuple[tuple[str, str], ...]:
    """A collapsed branch set is all its branches at once."""
    return tuple(
        (
            bset.uncertainty_type,
            " or ".join(b.branch_id for b in bset.branches if bset.collapsed or b.value is value),
        )
        for bset, value in changes
    )


def _changed(source: Any, group: Any, changes: Changes) -> list[Any]:
    if not changes:
        return [source]
    alone = copy.copy(group)
    alone.sources = [source]
    return list(lt.apply_uncertainties(changes, alone))
