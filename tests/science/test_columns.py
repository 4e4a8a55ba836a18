"""Lists and pandas columns, wherever a public function takes an array."""

import importlib
import inspect
import pkgutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import oq_distconv
from oq_distconv import (
    boore2023,
    geodesy,
    geometry,
    hazard,
    kaklamanos2011,
    kayastha2023,
    propagation,
    scaling,
    shakeout2008,
    tavakoli2018,
)
from oq_distconv.converters import Ensemble, Kayastha, Tavakoli, Usgs, UsgsMean
from oq_distconv.geometry import Events

MAG, DIP, RAKE, DEPTH = [5.5, 7.0, 6.2], [90, 40, 50], [0, 90, -90], [6, 12, 9]
KM, SHARE = [8, 45, 20], [0.2, 0.9, 0.5]
CY14 = boore2023.MagnitudeScaling(1.06, 1.96, 16.1, 5.0)
FAULT = tavakoli2018.Fault.example(7)
CONVERTERS = [Ensemble(), Kayastha(), Tavakoli(), Usgs(), UsgsMean()]


def in_three_forms(call):
    """`call(given)` with arrays, lists, and columns that were filtered and sorted differently."""
    labels = iter(np.random.default_rng(0).permuted(np.tile([4, 7, 9], (20, 1)), axis=1))
    expected = call(lambda values: np.array(values, float))
    for given in list, lambda values: pd.Series(values, index=next(labels)):
        assert_array_equal(
            np.broadcast_arrays(*flat(call(given))), np.broadcast_arrays(*flat(expected))
        )


def flat(found):
    return list(found) if isinstance(found, tuple) else [found]


@pytest.mark.parametrize("converter", CONVERTERS, ids=lambda c: type(c).__name__)
@pytest.mark.parametrize("build", [Events.of, Events])
def test_every_converter(converter, build):
    def events(given):
        return build(*map(given, (MAG, DIP, RAKE, DEPTH)))

    in_three_forms(lambda given: converter.to_finite(events(given), given(KM)))
    in_three_forms(lambda given: converter.to_point(events(given), given(KM)))
    in_three_forms(lambda given: converter.anchor(events(given), given(KM), True))


CALLS = [
    (kayastha2023.rrup, KM, MAG, DIP),
    (kayastha2023.rhypo, KM, MAG, DIP, DEPTH),
    (kayastha2023.repi_sigma, KM, MAG, DIP),
    (kaklamanos2011.width, MAG, RAKE),
    (kaklamanos2011.hypo_depth, MAG, RAKE),
    (kaklamanos2011.ztor, DEPTH, KM, DIP),
    (kaklamanos2011.complete, KM, RAKE, DEPTH, KM, DIP),
    (kaklamanos2011.complete_from_rrup, KM, RAKE, SHARE, KM, DIP),
    (kaklamanos2011.rmse, KM, DEPTH),
    (kaklamanos2011.z1pt0, [200, 760, 400]),
    (tavakoli2018.mean_distance, FAULT, KM),
    (tavakoli2018.effective_distance, FAULT, KM),
    (tavakoli2018.finite_fault_factor, MAG, KM),
    (tavakoli2018.PathModel().log_amplitude, KM),
    (boore2023.source_adjustment, CY14, MAG, SHARE),
    (boore2023.simulation_rrup, MAG, KM),
    (boore2023.sampled_branches, KM, DEPTH),
    (shakeout2008.Correction(), 1.0, KM, SHARE),
    (shakeout2008.x_cos_theta, KM, DEPTH, SHARE, DIP),
    (shakeout2008.orientation_average, KM, DIP),
    (propagation.total_sigma, SHARE, MAG, KM),
    (propagation.largest_sigma, SHARE, KM),
    (scaling.wells_coppersmith, "area", MAG, RAKE),
    (geometry.rupture_at, KM, SHARE, DEPTH, KM, DIP),
    (geodesy.great_circle, MAG, DEPTH, KM, DIP),
    (hazard.annual_rates, SHARE, 50.0),
    (hazard.motion_at, [1e-2, 1e-3, 1e-4], [0.1, 0.3, 0.9], 5e-4),
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: getattr(call[0], "__name__", "Correction"))
def test_the_papers_functions(call):
    function, *args = call
    in_three_forms(lambda given: function(*(given(a) if isinstance(a, list) else a for a in args)))


def public_functions():
    for found in pkgutil.walk_packages(oq_distconv.__path__, "oq_distconv."):
        if "._" in found.name or ".kernels" in found.name:  # numba's, which take its own types
            continue
        module = importlib.import_module(found.name)
        for name, value in vars(module).items():
            if name[0] != "_" and getattr(value, "__module__", "") == found.name:
                members = vars(value).items() if inspect.isclass(value) else [(name, value)]
                yield from (getattr(f, "__func__", f) for n, f in members if n[0] != "_")


def test_no_function_that_is_written_for_arrays_lacks_the_conversion():
    for_arrays = [
        function
        for function in public_functions()
        if inspect.isfunction(function)
        and not getattr(function, "__isabstractmethod__", False)
        and any(
            parameter.annotation == oq_distconv.arrays.Array
            for parameter in inspect.signature(function).parameters.values()
        )
    ]
    assert len(for_arrays) > 50
    assert [f.__qualname__ for f in for_arrays if f.__code__.co_name != "with_arrays"] == []
