import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import Zone, wrapped, write_job
from gsim_wrappers.jobs.runs import EngineError

from .helpers import fault, motion, wrap

NAME = "EstimatedInputsGMPE"
Z1_AS08 = np.exp(6.745 - 1.35 * np.log(300 / 180))
Z1_CY08 = np.exp(28.5 - 3.82 / 8 * np.log(300.0**8 + 378.7**8))
WIDTH = 10 ** (-1.61 + 0.41 * 6.5)


@pytest.mark.parametrize(
    ("gmm", "values"),
    [
        ("AbrahamsonSilva2008", {"z1pt0": Z1_AS08}),
        ("ChiouYoungs2008", {"z1pt0": Z1_CY08}),
        ("CampbellBozorgnia2008", {"z2pt5": (519 + 3.595 * Z1_AS08) / 1000}),
        ("ChiouYoungs2008", {"ztor": 8 - 0.6 * WIDTH}),
        (
            "AbrahamsonSilva2008",
            {"dip": 40, "width": WIDTH, "ztor": 8 - 0.6 * WIDTH * np.sin(np.radians(40))},
        ),
    ],
)
def test_the_model_gets_the_papers_estimates(gmm, values):
    gsim = wrap(NAME, gmm, f"estimate = {list(values)}")
    assert not set(values) & set(gsim.requires())
    fields = fault([3, 30], 6.5, 90, vs30=300)
    imts = ["PGA", "SA(3.0)"]
    assert_allclose(motion(gsim, fields, imts), motion(gmm, {**fields, **values}, imts))


def test_a_job_runs_without_the_estimated_site_parameters(engine, tmp_path):
    def run(gsim, columns, values):
        job = write_job(tmp_path, [Zone(30).xml()], [gsim], levels={"SA(3.0)": [0.005, 0.02]})
        (tmp_path / "sites.csv").write_text(
            f"lon,lat,vs30,vs30measured{columns}\n0,0,300,1{values}"
        )
        return engine.run(job).curves

    with pytest.raises(EngineError, match="z1pt0|reference_depth_to_1pt0"):
        run("ChiouYoungs2008", "", "")
    estimated = run(wrapped(NAME, "ChiouYoungs2008", 'estimate = ["z1pt0"]'), "", "")
    assert_allclose(estimated, run("ChiouYoungs2008", ",z1pt0", f",{Z1_CY08}"), rtol=1e-5)
