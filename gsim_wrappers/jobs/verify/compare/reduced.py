"""A job cut down to what `compare` runs: its mean hazard curves."""

from collections.abc import Mapping
from pathlib import Path

from ...read.model import Model, read_settings
from ...write import reqv
from ...write.explicit_copy import EVERY_PLANE

#: Settings that only choose sites, outputs, losses or the use of the machine, by the start of
#: their names. Any other is kept, so that one which we do not know still has its effect.
IDLE = (
    *("description", "calculation_mode", "sites", "site_model", "siteid", "region", "tile_spec"),
    *("intensity_measure_types", "iml_disagg", "poes", "return_periods", "hazard_maps", "mean"),
    *("uniform_hazard_spectra", "individual_", "quantile", "std", "max_hazard_curves", "export"),
    *("disagg_", "mag_bin_width", "distance_bin_width", "coordinate_bin_width", "epsilon_star"),
    *("num_epsilon_bins", "num_rlzs_disagg", "rlz_index", "postproc_", "postrisk_", "imt_ref"),
    *("ses_", "ground_motion_", "hazard_curves_from_gmfs", "cross_correlation", "master_seed"),
    *("concurrent_tasks", "tiling", "split_time", "cache", "minimum_engine_version", "exposure"),
    *("risk_", "aggregate_", "reaggregate_", "taxonomy_mapping", "collect_rlzs", "asce_version"),
    *("compare_with_classical", "mea_tau_phi", "split_by_gsim", "site_class", "infrastructure"),
)
_IDLE_PARTS = ("vulnerability", "fragility", "consequence", "asset", "loss", "insurance", "damage")

#: Settings for ground-motion fields, which a classical run cannot follow.
FOR_FIELDS = ("minimum_intensity", "extreme_gmv", "sec_peril", "secondary_perils", "station_data")
_AMPLIFICATION = ("amplification", "soil_intensities")

#: Settings that only a classical job heeds.
_CLASSICAL = ("shift_hypo", "pointsource_distance", "ps_grid_spacing", "reqv_")


def averages(model: Model) -> bool:
    """Whether the job lets the engine average the planes or depths of distant sources."""
    oq = model.oq
    if model.is_event_based:
        return False
    for region in model.regions:
        beyond = oq.pointsource_distance.get(region, oq.pointsource_distance.get("default", 0))
        sizes = [len(s.planes) * len(s.depths) for s in model.sources_of(region) if s.planes]
        farthest = max(distance for _, distance in oq.maximum_distance[region])
        if sizes and beyond < farthest and (oq.ps_grid_spacing or max(sizes) > 1):
            return True
    return False


def without_averaging(model: Model) -> dict[str, str]:
    """The settings under which the engine keeps every plane and depth."""
    farthest = max(km for pairs in model.oq.maximum_distance.values() for _, km in pairs)
    return {"pointsource_distance": f"{max(EVERY_PLANE, farthest):g}", "ps_grid_spacing": "0"}


def left_out(model: Model) -> dict[str, str]:
    """The job's settings that the runs lack."""
    return {key: value for key, value in model.settings.items() if not _is_kept(key, model)}


def may_shape_hazard(key: str) -> bool:
    return key.startswith(FOR_FIELDS + _AMPLIFICATION)


def _is_kept(key: str, model: Model) -> bool:
    if key == "max" or key.startswith(IDLE + FOR_FIELDS) or any(p in key for p in _IDLE_PARTS):
        return False
    if model.is_event_based:
        return not (key.startswith(_CLASSICAL + _AMPLIFICATION) or key in reqv.keys(model))
    return True


def settings(job: Path, model: Model) -> dict[str, str]:
    """What shapes the curves of `job`, an edited copy of `model`."""
    kept = {key: value for key, value in read_settings(job).items() if _is_kept(key, model)}
    if model.is_event_based:
        return kept | without_averaging(model)
    # The default can come from the user's openquake.cfg, which the runs do not read.
    return {"pointsource_distance": str(dict(model.oq.pointsource_distance)), **kept}


def write(job: Path, model: Model, given: Mapping[str, str]) -> None:
    """Write a classical job with these settings."""
    ini = {"description": "oq-distconv compare", "calculation_mode": "classical", **given}
    if hasattr(model.oq, "strict"):  # engine 3.26 would demand a grid of a mosaic model
        ini["strict"] = "false"
    lines = ["[general]", *(f"{k} = {v}".replace("\n", "\n    ") for k, v in ini.items())]
    job.write_text("\n".join(lines) + "\n", "utf-8")
