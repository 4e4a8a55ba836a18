"""A job cut down to what `compare` runs: mean curves at a few sites."""

from pathlib import Path
from typing import Any

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib import valid
from openquake.hazardlib.geo.geodetic import geodetic_distance

from oq_distconv.checks import InputError

from ..read.model import Model, read_settings, reading
from ..write import reqv
from ..write.explicit_copy import EVERY_PLANE

MOST_SITES = 4
SITE_FILE = "compared_sites.csv"

#: Levels wide enough for any return period, by the start of the measure's name.
LEVELS = {"PGA": (1e-4, 8.0), "SA(": (1e-5, 15.0), "AvgSA": (1e-5, 10.0), "PGV": (0.01, 800.0)}
LEVEL_COUNT = 60

#: The settings that shape the mean curves and are kept, by the start of their names.
KEPT = (
    *("source_model", "gsim", "number_of_logic_tree_samples", "random_seed", "sampling_method"),
    *("oversampling", "rupture_mesh_spacing", "complex_fault_mesh_spacing", "width_of_mfd_bin"),
    *("area_source_discretization", "investigation_time", "truncation_level", "maximum_distance"),
    *("minimum_distance", "minimum_magnitude", "pointsource_distance", "ps_grid_spacing"),
    *("horiz_comp_to_geom_mean", "shift_hypo", "discard_trts", "source_id", "smlt_branch"),
    *("collapse_", "floating_", "source_nodes", "infer_occur_rates", "use_rates", "site_labels"),
    *("reqv_ignore_sources", "split_sources", "reference_", "with_betw_ratio", "override_vs30"),
    *("max_potential_paths", "strict"),
)

#: Those that only choose sites, outputs, losses or the use of the machine. Any other setting
#: that is left out may shape hazard, and is named as such.
IDLE = (
    *("description", "calculation_mode", "sites", "site_model", "siteid", "region", "tile_spec"),
    *("intensity_measure_types", "iml_disagg", "poes", "return_periods", "hazard_maps", "mean"),
    *("uniform_hazard_spectra", "individual_", "quantile", "std", "max_hazard_curves", "export"),
    *("disagg_", "mag_bin_width", "distance_bin_width", "coordinate_bin_width", "epsilon_star"),
    *(
        "num_epsilon_bins",
        "num_rlzs_disagg",
        "rlz_index",
        "max_sites_disagg",
        "postproc_",
        "imt_ref",
    ),
    *("ses_", "ground_motion_", "hazard_curves_from_gmfs", "cross_correlation", "master_seed"),
    *("concurrent_tasks", "tiling", "split_time", "cache", "minimum_engine_version", "exposure"),
    *("pointsource_distance", "ps_grid_spacing", "reqv_", "shift_hypo"),
    *("risk_", "aggregate_", "taxonomy_mapping", "collect_rlzs", "mosaic_model", "asce_version"),
    *("compare_with_classical", "mea_tau_phi", "split_by_gsim", "vs30_tolerance"),
)
_IDLE_PARTS = ("vulnerability", "fragility", "consequence", "asset", "loss", "insurance", "damage")


def choose_sites(model: Model, wanted: str | None) -> np.ndarray:
    """A few of the job's sites, or those asked for, with the nearest site model's parameters."""
    oq = model.oq
    with reading("the sites"):
        mesh = None if wanted is not None else readinput.get_mesh_exp(oq)[0]
        asked = np.array(valid.coordinates(wanted)) if wanted is not None else None
        by_reference = (
            getattr(oq, "prefer_global_site_params", False) and oq.reference_vs30_value > 0
        )
        has_table = "site_model" in oq.inputs and not by_reference
        table = readinput.get_site_model(oq) if has_table else None
    if asked is not None:
        places = asked
    elif mesh is None:
        raise InputError("the job has no sites; give some with --sites 'lon lat, lon lat'")
    else:
        depths = np.zeros(len(mesh)) if mesh.depths is None else mesh.depths
        places = np.column_stack([mesh.lons, mesh.lats, depths])
        labels = np.zeros(len(places))
        if table is not None and len(model.trees) > 1:
            same = len(table) == len(places) and np.allclose(table["lon"], places[:, 0])
            labels = (table if same else _nearest(table, places))["ilabel"]
        order = np.argsort(-_exposure(model, places), kind="stable")
        groups = [order[labels[order] == label] for label in np.unique(labels)]
        each = max(1, MOST_SITES // len(groups))
        places = places[np.sort(np.concatenate([_leading(group, each) for group in groups]))]

    columns = dict(zip(("lon", "lat", "depth"), np.round(places, 5).T, strict=True))
    if table is not None:
        rows = _nearest(table, places)
        names = [n for n in rows.dtype.names or () if n not in ("lon", "lat", "sids", "site_id")]
        columns.update({name: rows[name] for name in names if name != "custom_site_id"})
    kinds = [(name, values.dtype) for name, values in columns.items()]
    return np.array(list(zip(*columns.values(), strict=True)), kinds)


def _exposure(model: Model, places: np.ndarray) -> np.ndarray:
    """A ranking of sites by how near they are to active area and point sources."""
    zones = [source for source in model.sources if source.planes]
    total = np.zeros(len(places))
    for zone in zones[:: len(zones) // 500 + 1]:
        total += zone.rate / (geodetic_distance(*zone.centre, *places.T[:2]) ** 2 + 30**2)
    return total


def _leading(ranked: np.ndarray, most: int) -> np.ndarray:
    """The first, and others ever further down the upper half."""
    steps = np.arange(min(most, len(ranked)))
    return ranked[np.maximum(steps, ((steps / most) ** 2 * len(ranked) / 2).astype(int))]


def _nearest(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    lons, lats = table["lon"], table["lat"]
    return table[[geodetic_distance(x, y, lons, lats).argmin() for x, y, _ in places]]


def choose_levels(model: Model) -> dict[str, list[float]]:
    levels = {}
    for imt, own in model.oq.imtls.items():
        span = next((span for start, span in LEVELS.items() if imt.startswith(start)), None)
        if not span and not 0 < min(own) < max(own):
            raise InputError(f"{imt} has no levels; give intensity_measure_types_and_levels")
        low, high = span or (min(own), max(own))
        spaced = np.geomspace(low, high, LEVEL_COUNT)
        levels[imt] = [float(f"{x:.5g}") for x in spaced]
    if not levels:
        raise InputError("the job names no intensity measure; give intensity_measure_types")
    return levels


def left_out(model: Model) -> dict[str, str]:
    """The job's settings that the runs lack."""
    kept = _kept(model.settings, model)
    return {key: value for key, value in model.settings.items() if kept.get(key) != value}


def may_shape_hazard(key: str) -> bool:
    return not (key == "max" or key.startswith(IDLE) or any(part in key for part in _IDLE_PARTS))


def _kept(given: dict[str, str], model: Model) -> dict[str, str]:
    tables = (
        [] if model.is_event_based else ["reqv_file", *reqv.keys(model)]
    )  # an event-based job ignores them
    kept = {key: value for key, value in given.items() if key.startswith(KEPT) or key in tables}
    if kept.get("override_vs30"):  # each further value would add a copy of every site
        kept["override_vs30"] = kept["override_vs30"].replace(",", " ").strip("[] ").split()[0]
    if model.is_event_based:  # which neither averages planes nor shifts hypocentres
        kept.pop("shift_hypo", None)
        kept.update(pointsource_distance=str(EVERY_PLANE), ps_grid_spacing="0")
    return kept


def restrict(job: Path, model: Model, sites: np.ndarray, levels: dict[str, Any]) -> dict[str, str]:
    """Make `job`, an edited copy of `model`, a classical job at `sites`; return its settings."""
    settings = _kept(read_settings(job), model)
    names = [n for n in sites.dtype.names or () if n != "depth" or sites[n].any()]
    names = [n for n in names if sites.dtype[n].kind != "f" or np.isfinite(sites[n]).all()]
    rows = [[_cell(site[name]) for name in names] for site in sites]
    if set(names) <= {"lon", "lat", "depth"}:
        where = {"sites": ", ".join(map(" ".join, rows))}
    else:
        (job.parent / SITE_FILE).write_text(
            "\n".join(map(",".join, [names, *rows])) + "\n", "utf-8"
        )
        where = {"site_model_file": SITE_FILE}
    ini = {
        "description": "oq-distconv compare",
        "calculation_mode": "classical",
        **where,
        "intensity_measure_types_and_levels": str(levels),
        **settings,
        **({"strict": "false"} if hasattr(model.oq, "strict") else {}),
    }
    lines = ["[general]", *(f"{k} = {v}".replace("\n", "\n    ") for k, v in ini.items())]
    job.write_text("\n".join(lines) + "\n", "utf-8")
    return settings


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode()
    return str(int(value) if isinstance(value, np.bool_) else value)
