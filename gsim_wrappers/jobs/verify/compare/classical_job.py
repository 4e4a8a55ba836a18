"""A job cut down to what `compare` runs: its mean hazard curves, at fine levels."""

import copy
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from openquake.commonlib import readinput

from oq_distconv import hazard
from oq_distconv.checks import InputError

from ...read import engine
from ...read.ini import read_settings
from ...read.model import Model
from ...write.averaging import without_averaging
from .curves import Levels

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

#: Levels wide enough for any return period, by the start of the measure's name.
SPANS = {"PGA": (1e-4, 8.0), "SA(": (1e-5, 15.0), "AvgSA": (1e-5, 10.0), "PGV": (0.01, 800.0)}

#: Years.
RETURN_PERIODS = (475.0, 2475.0)

#: The fewest levels, and the largest ratio of neighbours, for reading motions between them.
FEWEST, WIDEST_RATIO = 60, 1.25


def averages(model: Model) -> bool:
    """Whether the job lets the engine average the planes or depths of distant sources."""
    return any(map(model.averages, model.sources))


def left_out(model: Model) -> dict[str, str]:
    """The job's settings that the runs lack."""
    return {key: value for key, value in model.settings.items() if not _is_kept(key, model)}


def may_shape_hazard(key: str) -> bool:
    return key.startswith(FOR_FIELDS + _AMPLIFICATION)


def _is_kept(key: str, model: Model) -> bool:
    if key == "max" or key.startswith(IDLE + FOR_FIELDS) or any(p in key for p in _IDLE_PARTS):
        return False
    if model.is_event_based:
        return not (key.startswith(_CLASSICAL + _AMPLIFICATION) or key in model.reqv_settings)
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
    if engine.strict(model.oq) is not None:
        ini["strict"] = "false"
    lines = ["[general]", *(f"{k} = {v}".replace("\n", "\n    ") for k, v in ini.items())]
    job.write_text("\n".join(lines) + "\n", "utf-8")


def own_levels(model: Model) -> Levels:
    """The job's measures and levels; a risk job may leave them to its risk functions."""
    oq = copy.copy(model.oq)
    if not oq.imtls and oq.risk_files:
        with engine.reading("the risk functions"):
            readinput.get_crmodel(oq)
    return {imt: [float(x) for x in levels if x > 0] for imt, levels in oq.imtls.items()}


def _amplifies(model: Model) -> bool:
    return "amplification" in model.oq.inputs and not model.is_event_based


def soil_levels(model: Model) -> Levels | None:
    """The levels of the job's curves, if it amplifies curves on rock by convolution."""
    oq = model.oq
    if not _amplifies(model) or oq.soil_intensities is None:
        return None
    return {imt: [float(x) for x in oq.soil_intensities] for imt in oq.imtls}


def finer_levels(model: Model, given: Levels) -> Levels:
    """The job's own levels, with more between and beyond them."""
    if _amplifies(model):  # the amplified curves depend on the levels on rock
        return given
    levels = {imt: _spanned(imt, values) for imt, values in given.items()}
    if not levels:
        raise InputError("the job names no intensity measure; give intensity_measure_types")
    # The engine wants as many levels for one measure as for another.
    while any(
        len(values) < FEWEST or _ratios(values).max() > WIDEST_RATIO for values in levels.values()
    ):
        for values in levels.values():
            _split_widest(values)
    count = max(map(len, levels.values()))
    for values in levels.values():
        while len(values) < count:
            _split_widest(values)
    return levels


def _spanned(imt: str, values: list[float]) -> list[float]:
    span = next((span for start, span in SPANS.items() if imt.startswith(start)), None)
    if span:
        beyond = [x for x in span if not values or not 0.99 * values[0] < x < 1.01 * values[-1]]
        values = values + beyond
    if len(set(values)) < 2:
        raise InputError(f"{imt} has no levels; give intensity_measure_types_and_levels")
    return sorted(set(values))


def _ratios(values: list[float]) -> np.ndarray:
    return np.array(values[1:]) / values[:-1]


def _split_widest(values: list[float]) -> None:
    widest = int(_ratios(values).argmax())
    values.insert(widest + 1, float(np.sqrt(values[widest] * values[widest + 1])))


def return_periods(model: Model) -> list[float]:
    """The usual ones, and those of the job's own `poes` to three digits."""
    years, oq = list(RETURN_PERIODS), model.oq
    poes = [poe for poe in (*oq.poes, *oq.poes_disagg) if 0 < poe < 1]
    for rate in hazard.annual_rates(poes, oq.investigation_time).tolist():
        if not np.isclose(1 / rate, years, rtol=0.005).any():
            years.append(float(f"{1 / rate:.3g}"))
    return sorted(years)
