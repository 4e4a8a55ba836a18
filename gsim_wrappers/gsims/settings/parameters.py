"""Every parameter and input file of a job in engines 3.23 to 3.26, by what it means for a wrapper.

A test fails on an engine that has another, and `check` warns of a job that sets one.
"""

#: A wrapper cannot give what explicit strikes would, with some or all values. The table of risks
#: says when, and docs/limits.md lists them.
WARNED_OF = frozenset(
    """
    amplification_method calculation_mode delta_rates hazard_calculation_id maximum_distance poes
    poes_disagg postproc_func ps_grid_spacing shift_hypo split_sources truncation_level
    with_betw_ratio reqv horiz_comp_to_geom_mean minimum_distance
    """.split()
)

#: They shape the ruptures, the sites or the models, and mean in a copy what they meant in the job.
HONOURED = frozenset(
    """
    amplification area_source_discretization collapse_gsim_logic_tree complex_fault_mesh_spacing
    discard_trts floating_x_step floating_y_step geometry gsim gsim_logic_tree infer_occur_rates
    intensity_measure_types intensity_measure_types_and_levels investigation_time keep_trt
    max_sites_disagg maximum_rupture_depth minimum_magnitude mosaic_model
    number_of_logic_tree_samples override_vs30 pointsource_distance random_seed reference_backarc
    reference_depth_to_1pt0km_per_sec reference_depth_to_1pt4km_per_sec
    reference_depth_to_2pt5km_per_sec reference_vs30_type reference_vs30_value region
    region_grid_spacing reqv_ignore_sources rupture_dict rupture_mesh_spacing rupture_model
    sampling_method site_labels site_model sites smlt_branch soil_intensities source_id source_model
    source_model_logic_tree source_nodes strict tectonic_region_type use_rates width_of_mfd_bin
    """.split()
)

_OUTPUTS = """
    asce_version disagg_by_src export_dir exports hazard_maps individual_rlzs max mean
    mean_hazard_curves quantile_hazard_curves quantiles return_periods site_class siteid std
    uniform_hazard_spectra vs30_tolerance
"""
_DETAILS_OF_A_MODE = """
    cholesky_limit compare_with_classical coordinate_bin_width correlation_cutoff cross_correlation
    disagg_bin_edges disagg_outputs distance_bin_width epsilon_star extreme_gmv gmfs
    ground_motion_correlation_model ground_motion_correlation_params ground_motion_fields
    hazard_curves hazard_curves_from_gmfs iml_disagg imt_ref mag_bin_width maximum_distance_stations
    mea_tau_phi minimum_intensity mmi num_epsilon_bins num_rlzs_disagg
    number_of_ground_motion_fields postproc_args rlz_index rupture_id sec_peril_params
    secondary_perils ses_per_logic_tree_path ses_seed shakemap shakemap_id shakemap_uri site_effects
    spatial_correlation station_data truncated_mvn truncation_level_between truncation_level_within
"""
_RISK = """
    aggregate_by aggregate_exposure aggregate_loss_curves_types ash_wet_amplification_factor
    asset_correlation asset_hazard_distance asset_life_expectancy assets_per_site_limit avg_losses
    collect_rlzs conditional_loss_poes continuous_fragility_discretization countries discard_assets
    discrete_damage_distribution exposure ignore_covs ignore_master_seed ignore_missing_costs
    infrastructure_connectivity_analysis ins_loss insurance interest_rate limit_states
    local_timestamp lrem_steps_per_interval master_seed max_aggregations max_nodes_network
    minimum_asset_loss modal_damage_state multi_peril post_loss_amplification postrisk_args
    postrisk_func reaggregate_by reinsurance risk_imtls risk_investigation_time specific_assets
    steps_per_interval taxonomy_mapping time_event total_losses
"""
_MACHINE = """
    base_path cache cache_distances cachedir collapse_level concurrent_tasks description gmf_max_gb
    ignore_encoding_errors input_zip inputs job_id job_ini max_blocks max_data_transfer
    max_gmvs_chunk max_potential_gmfs max_potential_paths max_sites_correl minimum_engine_version
    outs_per_task oversampling prefer_global_site_params split_by_gsim split_time tile_spec tiling
    time_per_task
"""

#: They act after the models or beside them, or only in a mode that is warned of as a whole.
NO_BEARING = frozenset(f"{_OUTPUTS} {_DETAILS_OF_A_MODE} {_RISK} {_MACHINE}".split())

#: Nor have the risk functions, of which each kind of loss and peril has its own.
_RISK_FUNCTIONS = ("fragility", "consequence", "vulnerability")


def is_classed(name: str) -> bool:
    """Whether we know this parameter of `OqParam`, or key of its `inputs`."""
    known = WARNED_OF | HONOURED | NO_BEARING
    return name in known or any(kind in name for kind in _RISK_FUNCTIONS)
