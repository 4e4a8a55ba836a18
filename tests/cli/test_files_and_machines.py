"""Jobs and datastores that travel: other folders, zips, moved datastores, other workers."""

import shutil
import socket

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.baselib import hdf5

from benchmarks.models import Zone, wrapped, write_job
from gsim_wrappers.jobs.runs import Scratch
from tests.support.contexts import QA, ROOT, motion, point
from tests.support.warm import Warm

TABLE = "magnitude,repi,mean\n5,0,0\n5,500,{0}\n8,0,0\n8,500,{0}\n"
SHARES = {"near": 0.5, "far": 0.9}

pytestmark = pytest.mark.slow


@pytest.fixture
def model(tmp_path):
    """Two tables with one base name, a nested path_file and a GMPETable, in subfolders."""
    folder = tmp_path / "model"
    for name, share in SHARES.items():
        (folder / name).mkdir(parents=True)
        (folder / name / "t.csv").write_text(TABLE.format(500 * share))
    shutil.copy(ROOT / "tests" / "data" / "path_format1.csv", folder / "far" / "path.csv")
    shutil.copy(QA / "classical" / "case_18" / "Wcrust_med_rhypo.hdf5", folder / "far" / "g.hdf5")
    branches = [
        *(wrapped("TableDistanceGMPE", "BooreEtAl2014", f'rjb_file = "{n}/t.csv"') for n in SHARES),
        wrapped(
            "RuptureEnsembleGMPE",
            "HostToTargetGMPE.gmpe.ChiouYoungs2014",
            'path_file = "far/path.csv"',
        ),
        wrapped("KayasthaDistanceGMPE", "GMPETable", 'gmpe_table = "far/g.hdf5"'),
    ]
    return write_job(folder, [Zone(60).xml()], branches, width_of_mfd_bin=0.5)


def check_tables_of(datastore):
    with hdf5.File(str(datastore), "r") as file:
        gsims = [branch.gsim for branch in file["full_lt/gsim_lt"].branches]
    for gsim, share in zip(gsims, SHARES.values(), strict=False):
        assert_allclose(motion(gsim, point(40))[0], motion("BooreEtAl2014", point(40 * share))[0])
    assert len(gsims) == 4 and np.isfinite([motion(gsim, point(40)) for gsim in gsims]).all()


def test_zip_hc_and_a_moved_datastore(engine, server, model, tmp_path):
    first = engine.run(model)  # from another folder
    assert (first.curves[0, 0, 0, 5:12] > 1.2 * first.curves[0, 1, 0, 5:12]).all()

    engine.oq("zip", model, tmp_path / "model.zip")
    assert_array_equal(
        engine.run(model, "--hc", "1").read("hcurves-stats"), first.read("hcurves-stats")
    )
    shutil.rmtree(model.parent)
    elsewhere = Warm(tmp_path / "elsewhere", server)
    zipped = elsewhere.run(tmp_path / "model.zip")
    assert_array_equal(zipped.curves, first.curves)

    # The first datastore, whose inputs are gone, takes the place of the zip's.
    moved = first.datastore.replace(zipped.datastore)
    shutil.rmtree(engine.folder)
    check_tables_of(moved)
    (tmp_path / "out").mkdir()
    elsewhere.oq("export", "hcurves", "1", "-d", tmp_path / "out")
    exported = sorted((tmp_path / "out").glob("hazard_curve-rlz-*-PGA_1.csv"))
    values = [np.loadtxt(path, delimiter=",", skiprows=2)[3:] for path in exported]
    with hdf5.File(str(moved), "r") as file:
        assert_allclose(values, file["hcurves-rlzs"][0, :, 0], rtol=1e-5)


def test_the_zmq_worker_pool_gives_the_curves_of_one_process(engine, server, model, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    zmq = Scratch(tmp_path / "zmq", {"OQ_DISTRIBUTE": "zmq"})
    settings = zmq.config.read_text().replace("processpool", "zmq")
    zmq.config.write_text(f"{settings}[zworkers]\nhost_cores = 127.0.0.1 -1\nctrl_port = {port}\n")
    run = zmq.run(model)
    assert "zmq" in run.log
    assert_allclose(run.curves, engine.run(model).curves, rtol=1e-5, atol=1e-7)
    log = Warm(zmq.folder, server).oq("engine", "--show-log", "1")
    assert log.count("uses no finite-fault distance") == 1
