"""Holding what `compare` shows against `oq run` of the user's own jobs."""

import numpy as np
from numpy.testing import assert_allclose
from openquake.commonlib import readinput

from gsim_wrappers.jobs.verify.compare import site_curves
from tests.support import warm


def warm_runs(monkeypatch, server):
    """Have `compare` start its runs of `oq` from a process that has the engine loaded."""
    monkeypatch.setattr(site_curves, "Scratch", lambda home: warm.Warm(home, server))


def own_run(engine, job, sites):
    """The job's levels, and its mean annual rates at these of its sites by (site, IMT, level)."""
    run, oq = engine.run(job, cwd=job.parent), readinput.get_oqparam(str(job))
    lons, lats = run.read("sitecol/lon"), run.read("sitecol/lat")
    apart = np.hypot((lons - sites["lon"][:, None] + 180) % 360 - 180, lats - sites["lat"][:, None])
    assert apart.min(axis=1).max() < 1e-4
    poes = run.read("hcurves-stats")[apart.argmin(axis=1), 0].astype(float)
    levels = {imt: oq.soil_intensities or list(oq.imtls[imt]) for imt in oq.imtls}
    with np.errstate(divide="ignore"):
        return levels, -np.log1p(-poes) / oq.investigation_time


def assert_is_own_run(done, run, engine, job):
    """A rate within 1% is a motion well within 1%."""
    levels, rates = own_run(engine, job, done.sites)
    telling = (rates > 1e-6) & (rates * done.curves[run].time < 5)
    assert telling.any()
    for m, imt in enumerate(done.levels):
        shown = done.results[run].rates[:, m, np.isin(done.levels[imt], levels[imt])]
        own = list(levels).index(imt)
        assert_allclose(shown[telling[:, own]], rates[:, own][telling[:, own]], rtol=0.01)
