"""Mistakes fail when the logic tree is loaded, with the option's name and a remedy."""

import re

import pytest
from numpy.testing import assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import logic_tree, wrapped
from tests.support.contexts import ROOT, motion, point, wrap

E, K, T = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", "TavakoliDistanceGMPE"
TABLE, H, S = "TableDistanceGMPE", "HostToTargetGMPE", "ShakeOutGMPE"
GMM, STRESS = "BooreEtAl2014", "host_stress = 100\ntarget_stress = 120"


def load(folder, text):
    for name in "table_format1.csv", "path_format1.csv":
        (folder / name).write_bytes((ROOT / "tests" / "data" / name).read_bytes())
    (folder / "lt.xml").write_text(logic_tree("gmpeModel", [text]))
    return GsimLogicTree(str(folder / "lt.xml"))


@pytest.mark.parametrize(
    ("wrapper", "option", "message"),
    [
        (E, "aspect_ration = 2", "'aspect_ration'. Did you mean 'aspect_ratio'?"),
        (E, 'aspect_ratio = "2"', "aspect_ratio = '2' is not a finite number"),
        (E, "aspect_ratio = true", "aspect_ratio = True is not a finite number"),
        (E, "aspect_ratio = nan", "aspect_ratio = nan is not a finite number"),
        (E, "aspect_ratio = -1", "aspect_ratio = -1 is out of range; give a number above 0"),
        (E, "upper_depth = 25", "upper_depth = 25 is not above lower_depth = 20"),
        (E, 'scaling = "WC94"', "scaling = 'WC94' is not known. Did you mean 'WC1994'?"),
        (E, 'scaling = "PointMSR"', "would leave points as points"),
        (E, 'scaling = "CScalingMSR"', "like 'CScalingMSR.C=4.7'"),
        (E, 'hypocentre = "mai"', "Did you mean 'mai2005'?"),
        (E, "scaling_sigma = -0.1", "scaling_sigma = -0.1 is out of range"),
        (E, 'apply_to = "point"', "Did you mean 'points'?"),
        (E, "inflate_sigma = 2", "inflate_sigma = 2 is not a switch"),
        (E, 'path_file = "path_format1.csv"', "unknown option 'path_file'"),
        (K, 'side = "hangingwall"', "Did you mean 'hanging_wall'?"),
        (K, "lower_depth = 15", "unknown option 'lower_depth'"),
        (T, "aspect_ratio = 2", "has no effect with scaling = 'WC1994_SRL'"),
        (T, "q0 = 500", "q0 matters only to effective distances"),
        (T, "effective = true\nspreading = [-1.0, -0.5]", "does not fit spreading_hinges"),
        (TABLE, "", "give rjb_file"),
        (TABLE, 'rjb_file = "none.csv"', "rjb_file: there is no file"),
        (TABLE, 'rrup_file = "table_format1.csv"', "holds rjb; give it as rjb_file"),
        (TABLE, 'rjb_variance_file = "table_format1.csv"', "needs the means too"),
        ("EstimatedInputsGMPE", 'estimate = ["z1p0"]', "Did you mean 'z1pt0'?"),
        ("EstimatedInputsGMPE", 'estimate = "z1pt0"', "must list at least one of"),
        (H, "", "nothing to adjust"),
        (H, "host_stress = 100", "target_stress is missing"),
        (H, "host_stress = 0\ntarget_stress = 9", "host_stress = 0 is out of range"),
        (H, f"{STRESS}\nsource_branch = 6", "source_branch = 6 is not a branch"),
        (H, f"{STRESS}\nsource_branch = 1", "give host_sd and target_sd"),
        (H, f"{STRESS}\ncorrelation = 2", "correlation = 2 is out of range"),
        (H, f"{STRESS}\npath_branch = 2", "give path_file"),
        (H, 'path_file = "table_format1.csv"', "found no header"),
        (S, "x_cos_theta = 1.5", "x_cos_theta = 1.5 is out of range"),
        (S, "taper = [40, 30]", "give two rising distances"),
        (S, "max_distance = 20", "max_distance = 20 is out of range"),
    ],
)
def test_bad_options(tmp_path, wrapper, option, message):
    with pytest.raises(ValueError, match=f"{wrapper}: .*{re.escape(message)}"):
        load(tmp_path, wrapped(wrapper, GMM, option))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"[{E}]", "name exactly one model to wrap"),
        (f'[{E}]\ngmpe = "{GMM}"', f"like gmpe.{GMM} = {{}}"),
        (f"[{E}]\ngmm.{GMM} = {{}}", "unknown option 'gmm'. Did you mean 'gmpe'?"),
        (wrapped(E, "BooreEtAl214"), f"Did you mean '{GMM}'?"),
        (f"[{E}]\ngmpe.ChiouYoungs2014.use_hv = false", "Did you mean 'use_hw'?"),
        (wrapped(E, f"{K}.gmpe.{GMM}"), "another distance wrapper"),
        (wrapped(E, f"ModifiableGMPE.gmpe.{K}.gmpe.{GMM}"), "another distance wrapper"),
        (wrapped("EstimatedInputsGMPE", f"{K}.gmpe.{GMM}", 'estimate = ["ztor"]'), "outermost"),
        (wrapped(S, "AllenEtAl2012"), "predicts MMI"),
        (f'[{E}]\ngmpe.GMPETable.gmpe_table = "x.hdf5"', "as a top-level option"),
        (
            wrapped(E, f"{H}.gmpe.{GMM}", f'gmpe.{H}.path_file = "path_format1.csv"'),
            'move path_file = "path_format1.csv" to the top level',
        ),
    ],
)
def test_bad_nesting(tmp_path, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        load(tmp_path, text)


def test_a_correction_outside_a_conversion_is_refused_with_the_right_branch(tmp_path):
    options = [f'gmpe.{K}.rrup = "geometry"', STRESS, 'path_file = "path_format1.csv"']
    with pytest.raises(ValueError, match="outermost") as error:
        load(tmp_path, wrapped(H, f"{K}.gmpe.{GMM}", *options))
    advice = str(error.value).split("outermost:\n")[1].split("\n in file")[0]
    right = [f"gmpe.{H}.host_stress = 100", f"gmpe.{H}.target_stress = 120", 'rrup = "geometry"']
    expected = wrap(K, f"{H}.gmpe.{GMM}", *right, options[-1], folder=tmp_path)
    assert_array_equal(motion(valid.gsim(advice, tmp_path), point(30)), motion(expected, point(30)))


@pytest.mark.parametrize(
    ("text", "period"),
    [
        (wrapped(E, GMM), 20.0),
        (wrapped(K, f"{S}.gmpe.PezeshkEtAl2011"), 0.005),
        (wrapped(S, "FaccioliEtAl2010"), 15.0),
        (wrapped(E, f"{H}.gmpe.{GMM}", 'path_file = "path_format1.csv"'), 2.0),
    ],
)
def test_an_unsupported_period_is_refused_at_load(tmp_path, text, period):
    tree = load(tmp_path, text)
    tree.check_imts(["PGA", "SA(0.5)"])
    with pytest.raises(ValueError, match="out of the period range"):
        tree.check_imts([f"SA({period})"])


def test_letter_case_and_center_do_not_matter():
    loose = wrap(
        E, GMM, 'hypocentre = "Center"', 'scaling = "leonard2014_scr"', 'apply_to = "POINTS"'
    )
    strict = wrap(E, GMM, 'scaling = "Leonard2014_SCR"')
    assert_array_equal(motion(loose, point(20)), motion(strict, point(20)))
