"""A hazard model as the engine reads it, reduced to what conversion depends on."""

import contextlib
import copy
import os
import tempfile
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib.gsim_lt import GsimLogicTree

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ...gsims.classes.conversion import reads_finite_distance
from ...gsims.engine.job import CHECKED
from ...gsims.settings.demands import strike_fields
from ..progress import step
from . import archives, files
from .engine import reading, site_labels, without_collection
from .faults import Faults
from .ini import distances_as_text, read_settings
from .source_tree import SourceTree, is_event_based
from .sources import Source

ANY_REGION = "*"
DEFAULT_LABEL = "Default"

#: What the Python interface takes for a file or folder.
PathLike = str | os.PathLike[str]


class Model:
    """A job: its parameters `oq`, its `sources`, and its `gsims` by region.

    With `site_labels`, `trees` holds each label's GSIMs by region, and `gsims` those of all.
    `same_sources` is a model that has been read, and whose sources this one shares.
    `scratch` is a temporary folder that holds the job; it lasts as long as the model.
    `params` take the place of the job's own settings, as those of `oq run -p` do.
    """

    def __init__(
        self,
        job: PathLike,
        same_sources: "Model | None" = None,
        scratch: "tempfile.TemporaryDirectory[str] | None" = None,
        params: Mapping[str, str] | None = None,
    ) -> None:
        job = Path(job)
        self._keeps: list[object] = [same_sources, scratch]
        if job.is_file() and job.suffix == ".zip":
            self.job = archives.job_inside(job, self._scratch())
        elif job.is_file() and job.suffix == ".ini":
            self.job = Path(os.path.abspath(job))
        else:
            raise InputError(f"{job} is not a job file; give the path of a job.ini or a job.zip")
        self.params = dict(params or {})
        self.settings = read_settings(self.job) | self.params
        _refuse_parent(self.settings)
        files.require_mosaic(self.settings)
        if zipped := archives.named(self.settings):
            overrides = "\n".join(self.params.values()).replace(".zip", ".xml")
            self.job = archives.unpacked(self.job, zipped, self._scratch(), overrides)
            for key in self.params.keys() & archives.MAIN_FILES.keys():
                self.params[key] = self.params[key].replace(".zip", ".xml")
        self.working_folder = files.working_folder(self.job, self.settings)
        with reading(job), without_collection(), contextlib.chdir(self.working_folder):
            step(f"reading {job.name}")
            self.oq = _parameters(self.job, self.params)
            if "gsim_logic_tree" not in self.oq.inputs and self.oq.gsim == "[FromFile]":
                raise InputError(f"{job} names no ground-motion model; give the hazard job's file")
            self._read(same_sources)

    @classmethod
    def of_run(cls, oq: Any) -> "Model":
        """The job that the engine is running with the parameters `oq`, overrides included."""
        self = cls.__new__(cls)
        self.oq = copy.copy(oq)
        self.oq.inputs = dict(oq.inputs)
        self.job, self.working_folder = Path(oq.inputs["job_ini"]), Path.cwd()
        self.params, self.settings = {}, read_settings(self.job) if self.job.is_file() else {}
        if distances := getattr(oq, "maximum_distance", None):
            written = self.settings.get("maximum_distance")
            self.settings["maximum_distance"] = distances_as_text(distances, written)
        with reading(self.job), without_collection():
            self._read(None)
        return self

    def _read(self, same_sources: "Model | None") -> None:
        self.sources: list[Source] = []
        self.source_files: list[str] = []
        self._tested: dict[tuple[str, object], bool] = {}
        trees = _gsim_trees(self.oq)
        self.trees = {label: dict(tree.values) for label, tree in trees.items()}
        self.gsims: dict[str, list[Any]] = {}
        for tree in self.trees.values():
            for region, gsims in tree.items():
                self.gsims.setdefault(region, []).extend(gsims)
        if self.has_source_model:
            self._read_sources(same_sources)
            self._check_regions(trees[DEFAULT_LABEL])

    def _scratch(self) -> Path:
        self._keeps.append(folder := tempfile.TemporaryDirectory())
        return Path(folder.name)

    def _read_sources(self, same: "Model | None") -> None:
        self._source_tree: SourceTree = same._source_tree if same else SourceTree(self.oq)
        self.sources = same.sources if same else list(self._source_tree.sources())
        self.source_files = list(map(self._source_tree.name, self._source_tree.files))

    def _check_regions(self, tree: Any) -> None:
        for region in self.regions:
            if not self.gsims_of(region):
                raise InputError(
                    f"the sources have the region {region!r}, but {Path(tree.filename).name} "
                    "does not; add a branch set for it"
                )
        used = copy.copy(tree)
        used.values = {region: self.gsims_of(region) for region in self.regions}
        used.check_imts(self.oq.imtls)

    @property
    def has_source_model(self) -> bool:
        named = {"source_model_logic_tree", "source_model"} & self.oq.inputs.keys()
        return bool(named) and not self.oq.calculation_mode.startswith("scenario")

    @property
    def is_event_based(self) -> bool:
        return is_event_based(self.oq)

    @property
    def shifts_hypocentres(self) -> bool:
        return bool(self.oq.shift_hypo) and not self.is_event_based  # which ignores the setting

    @cached_property
    def regions(self) -> list[str]:
        """Those that have sources."""
        return sorted({source.region for source in self.sources})

    @property
    def has_pointmsr(self) -> bool:
        """Whether any source has no size of its own."""
        return any(source.planes and not source.scaling for source in self.sources)

    @property
    def all_gsims(self) -> list[Any]:
        return [gsim for gsims in self.gsims.values() for gsim in gsims]

    @property
    def used_gsims(self) -> list[Any]:
        """Those of the regions that have sources, or all of a scenario's."""
        return [gsim for region in self.regions for gsim in self.gsims_of(region)] or self.all_gsims

    @property
    def reqv(self) -> dict[str, str]:
        """The job's tables of equivalent distance, by region."""
        return dict(self.oq.inputs.get("reqv", {}))

    @property
    def reqv_settings(self) -> list[str]:
        """The keys of job.ini that name those tables, in today's spelling and the older ones."""
        return [
            key
            for key, value in self.settings.items()
            if key in ("reqv_file", "reqv_hdf5")
            or (self.reqv.get(key) and value.endswith(".hdf5"))  # a line of a [reqv] section
        ]

    @cached_property
    def sites(self) -> Array | None:
        """Rows of (lon, lat); None if the job has none that can be read."""
        try:
            with reading("the sites"):
                mesh = readinput.get_mesh_exp(self.oq)[0]
        except InputError:
            return None
        return None if mesh is None else np.column_stack([mesh.lons, mesh.lats])

    @cached_property
    def sites_with_depths(self) -> Array:
        """Rows of (lon, lat, km below sea level)."""
        sites = None
        if self.oq.sites or {"sites", "site_model"} & self.oq.inputs.keys():  # no others have depth
            without_assets = copy.copy(self.oq)
            without_assets.inputs = {k: v for k, v in self.oq.inputs.items() if k != "exposure"}
            with contextlib.suppress(InputError), reading("the sites"):
                sites = readinput.get_site_collection(without_assets)
        if sites is not None:
            return np.column_stack([sites.lons, sites.lats, sites.depths])
        places = np.zeros((0, 2)) if self.sites is None else self.sites
        return np.column_stack([places, np.zeros(len(places))])

    @cached_property
    def faults(self) -> Faults:
        return Faults(self._source_tree)

    def source_path(self, name: str) -> Path:
        """The source file that is `name` from job.ini."""
        return Path(self.oq.base_path, name)

    def gsims_of(self, region: str, label: str | None = None) -> list[Any]:
        gsims = self.trees[label] if label else self.gsims
        return gsims.get(region) or gsims.get(ANY_REGION, [])

    def branch_set_of(self, region: str) -> str:
        """The region of the GMM logic tree that serves sources of this one."""
        return region if region in self.gsims else ANY_REGION

    def sources_of(self, region: str) -> list[Source]:
        return [source for source in self.sources if region in (ANY_REGION, source.region)]

    def needs_finite(self, region: str) -> bool:
        """Whether any of the region's models reads the finite rupture's distance or direction."""
        return self._any_gsim(region, reads_finite_distance) or self.needs_direction(region)

    def needs_direction(self, region: str) -> bool:
        """Whether any reads a field that changes with the strike, and that no wrapper converts."""
        return self._any_gsim(region, strike_fields)

    def _any_gsim(self, region: str, test: Callable[[Any], object]) -> bool:
        if (region, test) not in self._tested:  # the plan asks once for each source
            self._tested[region, test] = any(map(test, self.gsims_of(region)))
        return self._tested[region, test]

    def distance_key(self, region: str) -> str:
        """Under which name the engine looks up the region's maximum_distance."""
        return region if region in self.gsims and region != ANY_REGION else "default"

    def maximum_distance(self, region: str) -> Any:
        """A function from magnitudes to km."""
        return self.oq.maximum_distance(self.distance_key(region))

    def pointsource_distance(self, region: str) -> float:
        """Km beyond which the engine averages a source's planes and depths."""
        limits = self.oq.pointsource_distance
        return limits.get(region, limits.get("default", 0))

    @cached_property
    def averaged_regions(self) -> set[str]:
        """The regions in which the engine averages the planes and depths of distant sources."""
        return {
            region
            for region in ([] if self.is_event_based else self.regions)
            if self.pointsource_distance(region) < self.maximum_distance(region).y.max()
        }

    def averages(self, source: Source) -> bool:
        """Whether that averaging has anything of this source to merge."""
        is_varied = len(source.planes) * len(source.depths) > 1
        has_parts = is_varied or bool(source.planes and self.oq.ps_grid_spacing)
        return has_parts and source.region in self.averaged_regions

    @property
    def farthest(self) -> float:
        """The largest maximum_distance of any region and magnitude."""
        return max(km for pairs in self.oq.maximum_distance.values() for _, km in pairs)

    @property
    def files_from_working_folder(self) -> list[str]:
        """The names of the tables that the engine opens from there, as nested models have them."""
        found = files.of_gsims(self.all_gsims, self.working_folder)
        return sorted(file.name for file, is_relative in found.items() if is_relative)

    def input_files(self) -> list[Path]:
        """Every file that the job reads."""
        with reading(self.job):
            listed = {Path(os.path.abspath(file)) for file in readinput.get_input_files(self.oq)}
            tables = files.of_gsims(self.all_gsims, self.working_folder)
        # Gridded and multi-fault sources may keep their ruptures beside the source model.
        beside = (Path(f).with_suffix(".hdf5") for f in self.oq.inputs.get("source_model", ()))
        return sorted({self.job, *listed, *filter(Path.is_file, beside), *tables})


def _refuse_parent(settings: dict[str, str]) -> None:
    if (parent := settings.get("hazard_calculation_id", "")) not in ("", "None"):
        raise InputError(
            f"hazard_calculation_id = {parent} makes the engine take the sources and the GMM logic "
            "tree of that parent calculation, whatever this job names; check and adopt the "
            "parent's job instead, run it, and start this job from that run"
        )


def _parameters(job: Path, params: dict[str, str]) -> Any:
    """The job's settings, validated but for the need of sites."""
    oq = readinput.get_oqparam(str(job), kw=params, validate=False)
    probe = copy.copy(oq)
    if not (oq.sites or oq.region or {"sites", "site_model", "exposure"} & oq.inputs.keys()):
        probe.sites = [(0.0, 0.0, 0.0)]
    probe.validate()
    return oq


def _gsim_trees(oq: Any) -> dict[str, Any]:
    """The logic tree of each site label, with every branch as it is written."""
    whole = copy.copy(oq)
    whole.collapse_gsim_logic_tree = []
    token = CHECKED.set(whole)  # `check` lists what a run would refuse, and `explicit` mends it
    try:
        trees = {DEFAULT_LABEL: readinput.get_gsim_lt(whole, [ANY_REGION])}
    finally:
        CHECKED.reset(token)
    labels = site_labels(oq)
    if labels and "gsim_logic_tree" in oq.inputs:
        written = GsimLogicTree.read_dict(oq.inputs["gsim_logic_tree"])
        for label in labels:
            if label not in written:
                raise InputError(f"site_labels has {label!r}; add a logic tree with that ID")
            trees[label] = written[label]
    return trees
