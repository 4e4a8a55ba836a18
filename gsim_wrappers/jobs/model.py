"""A hazard model as the engine reads it, reduced to what conversion depends on."""

import configparser
import contextlib
import logging
import os
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from openquake import hazardlib
from openquake.commonlib import datastore, readinput
from openquake.hazardlib.scalerel import PointMSR

from oq_distconv.checks import InputError
from oq_distconv.scaling import RuptureShape

from ..options import FILE_SUFFIXES

POINT, FINITE, FAULT = "point", "finite area or point source", "fault"
ANY_REGION = "*"

#: Km; a thinner layer would stretch a large rupture to hundreds of km.
THINNEST_LAYER = 5.0


class Geometry(NamedTuple):
    """A source's values for the geometry options. Point ruptures have no `scaling`."""

    scaling: str | None
    aspect_ratio: float
    upper_depth: float
    lower_depth: float

    def __str__(self) -> str:
        layer = f"aspect ratio {self.aspect_ratio:g}, {self.upper_depth:g}-{self.lower_depth:g} km"
        return f"{self.scaling}, {layer}" if self.scaling else layer

    @property
    def is_placeholder(self) -> bool:
        """Modellers often give point ruptures a sliver of a layer, since its size is idle."""
        return not self.scaling and self.lower_depth - self.upper_depth < THINNEST_LAYER

    def usable(self) -> "Geometry":
        """The same or, for a placeholder, a layer of the default thickness around it."""
        if not self.is_placeholder:
            return self
        thickness = RuptureShape().lower_depth
        top = max(float(round((self.upper_depth + self.lower_depth - thickness) / 2)), 0.0)
        return self._replace(upper_depth=top, lower_depth=top + thickness)


def scaling_name(relation: Any) -> str | None:
    """The `scaling` option for one of the engine's relations."""
    if isinstance(relation, PointMSR):
        return None
    name = type(relation).__name__
    return f"{name}.C={relation.C!r}" if name == "CScalingMSR" else name


@dataclass(frozen=True)
class Source:
    """`rate` is per year, weighted over the source logic tree; `planes` are strike, dip, rake."""

    id: str
    region: str
    kind: str
    rate: float
    mags: tuple[float, ...] = ()
    planes: tuple[tuple[float, float, float], ...] = ()
    depths: tuple[float, ...] = ()
    geometry: Geometry | None = None


def main_geometry(sources: list[Source]) -> Geometry | None:
    """The geometry with the largest rate among area and point sources."""
    rates: dict[Geometry, float] = defaultdict(float)
    for source in sources:
        if source.geometry:
            rates[source.geometry] += source.rate
    return max(rates, key=lambda geometry: rates[geometry], default=None)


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


def read_ini(path: Path) -> dict[str, dict[str, str]]:
    """The sections of a job.ini, as text."""
    parser = configparser.ConfigParser(interpolation=None)
    with reading(path):
        parser.read_string(path.read_text("utf-8-sig"))
    return {name: dict(parser[name]) for name in parser.sections()}


class Model:
    """A job: its parameters `oq`, its `gsims` by region, and its `sources`."""

    def __init__(self, job: Path) -> None:
        if not job.is_file() or job.suffix != ".ini":
            raise InputError(f"{job} is not a job file; give the path of an unpacked job.ini")
        self.job = Path(os.path.abspath(job))
        for section in read_ini(job).values():
            for key, value in section.items():
                if key.endswith("_file") and value.endswith(".zip"):  # the engine would unpack it
                    raise InputError(f"{key} = {value} is an archive; unpack it and name its file")
        self.sources: list[Source] = []
        self.uncertainties: set[str] = set()
        with reading(job):
            self.oq = readinput.get_oqparam(str(self.job))
            if "gsim_logic_tree" not in self.oq.inputs and self.oq.gsim == "[FromFile]":
                raise InputError(f"{job} names no ground-motion model; give the hazard job's file")
            tree = readinput.get_gsim_lt(self.oq)
            self.gsims: dict[str, list[Any]] = dict(tree.values)
            if {"source_model_logic_tree", "source_model"} & self.oq.inputs.keys():
                self._read_sources()

    def _read_sources(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            with datastore.DataStore(os.path.join(folder, "calc_1.hdf5"), mode="w") as store:
                composite = readinput.get_composite_source_model(self.oq, store)
            tree = composite.full_lt
            self.uncertainties = {s.uncertainty_type for s in tree.source_model_lt.branchsets}
            weights = [float(np.ravel(rlz.weight)[-1]) for rlz in tree.sm_rlzs]
            for group in composite.src_groups:
                for source in group:
                    weight = sum(weights[number % 2**24] for number in source.trt_smrs)
                    weight *= getattr(source, "mutex_weight", 1) * (group.grp_probability or 1)
                    self.sources.append(self._summary(source, weight))

    def _summary(self, source: Any, weight: float) -> Source:
        name, region = source.source_id.split(";")[0].split("!")[0], source.tectonic_region_type
        mags, rates = self._rates(source)
        if not hasattr(source, "nodal_plane_distribution"):
            return Source(name, region, FAULT, weight * sum(rates))
        geometry = Geometry(
            scaling_name(source.magnitude_scaling_relationship),
            source.rupture_aspect_ratio,
            source.upper_seismogenic_depth,
            source.lower_seismogenic_depth,
        )
        by_reqv = (
            region in self.oq.inputs.get("reqv", ()) and name not in self.oq.reqv_ignore_sources
        )
        return Source(
            name,
            region,
            FINITE if geometry.scaling and not by_reqv else POINT,
            weight * sum(rates),
            (min(mags), max(mags)),
            tuple((p.strike, p.dip, p.rake) for _, p in source.nodal_plane_distribution.data),
            tuple(depth for _, depth in source.hypocenter_distribution.data),
            geometry,
        )

    def _rates(self, source: Any) -> tuple[Any, Any]:
        """Magnitudes and their annual rates."""
        if hasattr(source, "mfd"):
            mags, rates = zip(*source.mfd.get_annual_occurrence_rates(), strict=True)
            return mags, rates
        if hasattr(source, "data"):  # probabilities of 0, 1, ... ruptures in the job's time span
            counts = [sum(p * k for p, k in pmf.data) for _, pmf in source.data]
        else:
            counts = [np.dot(p, np.arange(len(p))) for p in source.probs_occur]
        return (), np.array(counts) / (self.oq.investigation_time or 1.0)

    @property
    def all_gsims(self) -> list[Any]:
        return [gsim for gsims in self.gsims.values() for gsim in gsims]

    def gsims_of(self, region: str) -> list[Any]:
        return self.gsims.get(region) or self.gsims.get(ANY_REGION, [])

    def sources_of(self, region: str) -> list[Source]:
        return [source for source in self.sources if region in (ANY_REGION, source.region)]

    def input_files(self) -> list[Path]:
        """Every file that the job reads."""
        with reading(self.job):
            files = set(readinput.get_input_files(self.oq))
        # The engine's list misses the files of `gsim =`, and those given as XML attributes.
        shipped = os.path.dirname(hazardlib.__file__)
        for gsim in self.all_gsims:
            for key, value in gsim.kwargs.items():
                if key.endswith(FILE_SUFFIXES) and os.path.isfile(value):
                    files.update([] if value.startswith(shipped) else [value])
        return sorted({Path(os.path.abspath(file)) for file in files} | {self.job})
