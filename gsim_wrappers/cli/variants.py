"""The three versions of a job that `compare` runs: bare, wrapped and explicit."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib import valid
from openquake.hazardlib.geo.geodetic import geodetic_distance

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from .. import branch_text
from ..gsims import nested
from ..gsims.distance import DistanceWrapper
from ..jobs.editing import JobCopy, descendants, set_text
from ..jobs.model import Geometry, Model, read_ini, reading
from ..options import FILE_SUFFIXES
from . import check

MOST_SITES = 4
SITE_FILE = "compared_sites.csv"

#: Levels wide enough for any return period, by the start of the measure's name.
LEVELS = {"PGA": (1e-4, 8.0), "SA(": (1e-5, 15.0), "AvgSA": (1e-5, 10.0), "PGV": (0.01, 800.0)}

#: The settings of job.ini that shape the mean curves; the others choose sites or outputs.
KEPT = (
    *("source_model", "gsim", "number_of_logic_tree_samples", "random_seed", "sampling_method"),
    *("oversampling", "rupture_mesh_spacing", "complex_fault_mesh_spacing", "width_of_mfd_bin"),
    *("area_source_discretization", "investigation_time", "truncation_level", "maximum_distance"),
    *("minimum_distance", "minimum_magnitude", "pointsource_distance", "ps_grid_spacing"),
    *("horiz_comp_to_geom_mean", "shift_hypo", "discard_trts", "source_id", "smlt_branch"),
    *("collapse_gsim_logic_tree", "floating_", "source_nodes", "infer_occur_rates", "use_rates"),
    *("reqv_ignore_sources", "split_sources", "reference_", "with_betw_ratio"),
)


def choose_sites(model: Model, wanted: str | None) -> np.ndarray:
    """A few of the job's sites; those asked for take the parameters of the nearest."""
    with reading("the sites"):
        sites = readinput.get_site_collection(model.oq)
        coordinates = valid.coordinates(wanted) if wanted else None
    if sites is None:
        raise InputError("the job has no sites; add some to job.ini")
    if coordinates is None:
        count = min(MOST_SITES, len(sites))
        return sites.array[((np.arange(count) + 0.5) * len(sites) / count).astype(int)]
    nearest = [geodetic_distance(x, y, sites.lons, sites.lats).argmin() for x, y, *_ in coordinates]
    chosen = sites.array[nearest]
    chosen["lon"], chosen["lat"] = np.array(coordinates)[:, :2].T
    return chosen


def choose_levels(model: Model) -> dict[str, list[float]]:
    levels = {}
    for imt, own in model.oq.imtls.items():
        span = next((span for start, span in LEVELS.items() if imt.startswith(start)), None)
        levels[imt] = [float(f"{x:.5g}") for x in (np.geomspace(*span, 60) if span else own)]
        if len(levels[imt]) < 2:
            raise InputError(f"{imt} has no levels; give intensity_measure_types_and_levels")
    return levels


def restrict(
    copy: JobCopy, sites: np.ndarray, levels: dict[str, Any], **more: object
) -> dict[str, str]:
    """Make the copy a classical job for the mean curves at `sites`; return its settings."""
    sections = read_ini(copy.job)
    reqv = sections.pop("reqv", {})
    given = {key: value for section in sections.values() for key, value in section.items()}
    settings = {key: value for key, value in given.items() if key.startswith(KEPT)}
    if "reqv_file" in given:
        settings["reqv_file"] = given["reqv_file"]
    settings.update({key: str(value) for key, value in more.items()})

    names = [n for n in sites.dtype.names or () if n not in ("sids", "depth", "custom_site_id")]
    names = [n for n in names if sites.dtype[n].kind != "f" or np.isfinite(sites[n]).all()]
    rows = [[_cell(site[name]) for name in names] for site in sites]
    (copy.job.parent / SITE_FILE).write_text("\n".join(map(",".join, [names, *rows])) + "\n")
    job = {
        "description": "oq-distconv compare",
        "calculation_mode": "classical",
        "site_model_file": SITE_FILE,
        "intensity_measure_types_and_levels": str(levels),
        **settings,
    }
    lines = ["[general]", *(f"{k} = {v}".replace("\n", "\n    ") for k, v in job.items())]
    lines += ["[reqv]", *(f"{k} = {v}" for k, v in reqv.items())] if reqv else []
    copy.job.write_text("\n".join(lines) + "\n", "utf-8")
    return settings


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode()
    return str(int(value) if isinstance(value, np.bool_) else value)


def unwrap(copy: JobCopy) -> None:
    """Take the distance wrappers off the branches."""
    seen: dict[str, set[str]] = defaultdict(set)

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str:
        spec = {name: options}
        while found := [
            m for m in nested.models("", spec) if nested.is_subclass(m[0], DistanceWrapper)
        ]:
            wrapper, arguments = found[0]
            [inner] = arguments["gmpe"].values()
            own = nested.registry[wrapper].OPTIONS
            inner.update({k: v for k, v in arguments.items() if k not in own and k != "gmpe"})
            spec = nested.without(spec, wrapper)
        [(name, options)] = spec.items()
        # The engine refuses twins, which branches that differed in their wrapper now are.
        for _ in range(100):
            text = branch_text.dumps(name, options)
            identity = str(valid.gsim(text, str(folder)))
            if identity not in seen[region]:
                break
            name, options = _twin(name, options)
        seen[region].add(identity)
        return text

    with reading("the branches without their wrappers"):
        copy.edit_branches(edit)


def _twin(name: str, options: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The same model under another text: a host-to-target wrapper that changes nothing."""
    files = {key: options.pop(key) for key in list(options) if key.endswith(FILE_SUFFIXES)}
    return "HostToTargetGMPE", {
        "gmpe": {name: options},
        "host_stress": 1,
        "target_stress": 1,
        **files,
    }


def make_explicit(copy: JobCopy, strikes: int) -> list[str]:
    """Give point sources finite ruptures at many strikes; return how, for the report."""
    notes: dict[str, None] = {}

    def edit(element: Any, region: str, geometry: Geometry) -> bool:
        cores = [core for core in check.conversions(copy.model.gsims_of(region)) if core.converts]
        if not cores or (geometry.scaling and all(core.apply_to == "points" for core in cores)):
            return False
        geometry = _geometry_of([core.converter for core in cores], geometry, notes)
        depths = [float(d.getAttribute("depth")) for d in descendants(element, "hypoDepth")]
        notes[f"{region}: explicit ruptures use {geometry}"] = None
        set_text(element, geometry.scaling, "magScaleRel")
        set_text(element, geometry.aspect_ratio, "ruptAspectRatio")
        set_text(element, min(geometry.upper_depth, *depths), "upperSeismoDepth")
        set_text(element, max(geometry.lower_depth, *depths), "lowerSeismoDepth")
        _spread_strikes(element, strikes)
        return True

    copy.edit_sources(edit)
    return list(notes)


def _geometry_of(converters: list[Any], own: Geometry, notes: dict[str, None]) -> Geometry:
    """The first wrapper's geometry, as near as the engine can follow it; else the source's."""
    shapes = list(dict.fromkeys(c.shape for c in converters if hasattr(c, "shape")))
    if len(shapes) > 1:
        notes["The branches differ in geometry; the explicit ruptures follow the first."] = None
    if any(isinstance(c, Ensemble) and c != Ensemble(c.shape) for c in converters):
        notes["Explicit ruptures are centred and of median size, unlike the ensemble's."] = None
    if not shapes:
        return own.usable()._replace(scaling=own.scaling or "WC1994")
    shape = shapes[0]
    in_engine = {"Somerville2014": "CScalingMSR.C=4.25"}
    scaling = getattr(shape.scaling, "name", None) or in_engine.get(shape.scaling, "WC1994")
    return Geometry(scaling, shape.aspect_ratio, shape.upper_depth, shape.lower_depth)


def _spread_strikes(element: Any, strikes: int) -> None:
    planes = descendants(element, "nodalPlane")
    shares: dict[tuple[float, ...], float] = defaultdict(float)
    for plane in planes:
        key = tuple(float(plane.getAttribute(name)) for name in ("dip", "rake"))
        shares[key] += float(plane.getAttribute("probability"))
    parent = planes[0].parentNode
    for plane in planes:
        parent.removeChild(plane)
    for (dip, rake), share in shares.items():
        for i in range(strikes):
            plane = parent.appendChild(planes[0].cloneNode(False))
            values = {"probability": share / strikes, "strike": 360 * i / strikes}
            for name, value in {**values, "dip": dip, "rake": rake}.items():
                plane.setAttribute(name, repr(value))
