"""A hazard model as the engine reads it, reduced to what conversion depends on."""

import configparser
import contextlib
import copy
import logging
import os
import tempfile
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from openquake import hazardlib
from openquake.commonlib import readinput
from openquake.hazardlib.gsim_lt import GsimLogicTree

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import reads_finite_distance
from ...options import FILE_SUFFIXES
from . import archives
from .faults import FaultStrikes
from .source_tree import SourceTree, is_event_based
from .sources import Source

ANY_REGION = "*"
DEFAULT_LABEL = "Default"

#: What the Python interface takes for a file or folder.
PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def reading(what: object) -> Iterator[None]:
    """Use the engine's readers in this process and quietly; their errors are input errors."""
    before = os.environ.get("OQ_DISTRIBUTE")
    os.environ["OQ_DISTRIBUTE"] = "no"
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as exc:
        raise InputError(f"the engine cannot read {what}: {type(exc).__name__}: {exc}") from None
    finally:
        logging.disable(logging.NOTSET)
        os.environ.pop("OQ_DISTRIBUTE")
        if before is not None:
            os.environ["OQ_DISTRIBUTE"] = before


def read_settings(path: Path) -> dict[str, str]:
    """The settings in every section of a job.ini, as text."""
    parser = configparser.ConfigParser(interpolation=None)
    with reading(path):
        parser.read_string(path.read_text("utf-8-sig"))
    return {key: value for name in parser.sections() for key, value in parser[name].items()}


class Model:
    """A job: its parameters `oq`, its `sources`, and its `gsims` by region.

    With `site_labels`, `trees` holds each label's GSIMs by region, and `gsims` those of all.
    """

    def __init__(self, job: PathLike) -> None:
        job = Path(job)
        if not job.is_file() or job.suffix != ".ini":
            raise InputError(f"{job} is not a job file; give the path of an unpacked job.ini")
        self.job = Path(os.path.abspath(job))
        self.settings = read_settings(job)
        if zipped := archives.named(self.settings):
            self._scratch = tempfile.TemporaryDirectory()  # lasts as long as the model
            self.job = archives.unpacked(self.job, zipped, Path(self._scratch.name))
        self.sources: list[Source] = []
        with reading(job):
            self.oq = _parameters(self.job)
            if "gsim_logic_tree" not in self.oq.inputs and self.oq.gsim == "[FromFile]":
                raise InputError(f"{job} names no ground-motion model; give the hazard job's file")
            trees = _gsim_trees(self.oq)
            self.trees = {label: dict(tree.values) for label, tree in trees.items()}
            self.gsims: dict[str, list[Any]] = {}
            for tree in self.trees.values():
                for region, gsims in tree.items():
                    self.gsims.setdefault(region, []).extend(gsims)
            if self.has_source_model:
                self._source_tree = SourceTree(self.oq)
                self.sources = list(self._source_tree.sources())
                self._check_regions(trees[DEFAULT_LABEL])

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

    @property
    def wants_curves(self) -> bool:
        """Whether the job integrates over the GMM's distribution, so that its tail matters."""
        return self.oq.calculation_mode.startswith(("classical", "preclassical", "disaggregation"))

    @property
    def regions(self) -> list[str]:
        """Those that have sources."""
        return sorted({source.region for source in self.sources})

    @property
    def all_gsims(self) -> list[Any]:
        return [gsim for gsims in self.gsims.values() for gsim in gsims]

    @property
    def reqv(self) -> dict[str, str]:
        """The job's tables of equivalent distance, by region."""
        return dict(self.oq.inputs.get("reqv", {}))

    @cached_property
    def fault_strikes(self) -> FaultStrikes:
        return FaultStrikes(self._source_tree)

    def gsims_of(self, region: str, label: str | None = None) -> list[Any]:
        gsims = self.trees[label] if label else self.gsims
        return gsims.get(region) or gsims.get(ANY_REGION, [])

    def sources_of(self, region: str) -> list[Source]:
        return [source for source in self.sources if region in (ANY_REGION, source.region)]

    def needs_finite(self, region: str) -> bool:
        """Whether any of the region's models reads a distance to the finite rupture."""
        return any(map(reads_finite_distance, self.gsims_of(region)))

    def input_files(self) -> list[Path]:
        """Every file that the job reads."""
        with reading(self.job):
            files = set(readinput.get_input_files(self.oq))
        # The engine's list misses the files of `gsim =`, of labelled trees and of XML attributes.
        shipped = os.path.dirname(hazardlib.__file__)
        for gsim in self.all_gsims:
            for key, value in gsim.kwargs.items():
                if key.endswith(FILE_SUFFIXES) and isinstance(value, str) and os.path.isfile(value):
                    files.update([] if value.startswith(shipped) else [value])
        return sorted({Path(os.path.abspath(file)) for file in files} | {self.job})


def _parameters(job: Path) -> Any:
    """The job's settings, validated but for the need of sites."""
    oq = readinput.get_oqparam(str(job), validate=False)
    probe = copy.copy(oq)
    if not (oq.sites or oq.region or {"sites", "site_model", "exposure"} & oq.inputs.keys()):
        probe.sites = [(0.0, 0.0, 0.0)]
    probe.validate()
    return oq


def _gsim_trees(oq: Any) -> dict[str, Any]:
    """The logic tree of each site label, with every branch as it is written."""
    whole = copy.copy(oq)
    whole.collapse_gsim_logic_tree = []
    trees = {DEFAULT_LABEL: readinput.get_gsim_lt(whole)}
    labels = getattr(oq, "site_labels", None)
    if labels and "gsim_logic_tree" in oq.inputs:
        written = GsimLogicTree.read_dict(oq.inputs["gsim_logic_tree"])
        for label in labels:
            if label not in written:
                raise InputError(f"site_labels has {label!r}; add a logic tree with that ID")
            trees[label] = written[label]
    return trees
