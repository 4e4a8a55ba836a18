"""What we read from the engine's stack frames must be there, on every supported engine."""

import json
import sys

import numpy as np
import pytest
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker

from benchmarks.models import Zone, write_job
from gsim_wrappers.gsims.engine import job
from tests.support.contexts import Echo, context, point

SPY = """
import json, os
import numpy as np
from openquake.hazardlib.gsim.boore_2014 import BooreEtAl2014
from gsim_wrappers.gsims.engine import job

class Spy(BooreEtAl2014):
    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        monitor = job.task_monitor()
        seen = job.setting("minimum_distance"), job.setting("shift_hypo"), bool(monitor)
        seen += (job.model_for_curves()[0] is self,)
        with open(os.environ["SEEN"], "a") as file:
            print(json.dumps(seen), file=file)
        super().compute(ctx, imts, mean, sig, tau, phi)

from openquake.commands.__main__ import oq
oq()
"""


class Asking(Echo):
    seen = []

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        self.seen.append((job.setting("minimum_distance"), job.setting("shift_hypo")))
        sig[:] = 0.5


@pytest.mark.parametrize("text", ["Asking", "[MultiGMPE.PGA.Asking]"])
def test_a_model_finds_the_settings_of_its_context_maker(text):
    gsim = valid.gsim(text)
    cmaker = simple_cmaker([gsim], ["PGA"], minimum_distance=3.0, shift_hypo=True)
    cmaker.get_mean_stds([context(gsim, **point(10))])
    assert Asking.seen[-1] == (3.0, True)
    assert job.setting("shift_hypo") is None


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["classical", "event_based"])
def test_and_those_of_a_job_with_its_task(mode, pooled_engine, tmp_path):
    settings = {"calculation_mode": mode, "minimum_distance": 3, "shift_hypo": "true"}
    settings |= {"minimum_intensity": 0.001, "ses_per_logic_tree_path": 20, "width_of_mfd_bin": 0.5}
    path = write_job(tmp_path, [Zone(20, rate=0.5).xml()], ["Spy"], **settings)
    (tmp_path / "spy.py").write_text(SPY)
    pooled_engine.command = [sys.executable, str(tmp_path / "spy.py")]
    pooled_engine.env |= {"OQ_DISTRIBUTE": "no", "SEEN": str(tmp_path / "seen")}
    pooled_engine.run(path)
    assert json.loads((tmp_path / "seen").read_text().splitlines()[-1]) == [
        3,
        True,
        True,
        mode == "classical",
    ]
