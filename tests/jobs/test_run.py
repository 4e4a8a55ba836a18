"""`oq-distconv run`, through the installed command and the real `oq`."""

import getpass
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.models import FAULT, write_job
from gsim_wrappers import jobs
from gsim_wrappers.jobs.runs import Run, Scratch
from tests.support.jobs import (
    BSSA,
    LEVELS,
    OLDEST_ENGINE,
    POINTS,
    QUICK,
    as_the_user,
    command,
    contents,
    zone,
)
from tests.support.warm import Warm

SITES = [(0, 0, 760), (150, 0, 760)]


def model(folder, source=None, **settings):
    settings = {"maximum_distance": 100, "export_dir": "out", **QUICK, **settings}
    source = source or zone(base=POINTS, radius=15)
    return write_job(folder, [source], [BSSA], SITES, {"PGA": LEVELS}, **settings)


def start(home, *words, **options):
    (home.folder / "tmp").mkdir(exist_ok=True)
    env = {**home.env, "TMPDIR": str(home.folder / "tmp")}
    program = [Path(sys.executable).with_name("oq-distconv"), "run", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(list(map(str, program)), env=env, **pipes, **options)


def finish(home, *words):
    process = start(home, *words)
    out = process.communicate()[0]
    return process.returncode, out


def leftovers(home):
    """Folders with anything in them, but for the empty one that engine 3.23 makes in TMPDIR."""
    folders = home.datadir, home.folder / "tmp"
    own = folders[1] / getpass.getuser() / "calc_1" if OLDEST_ENGINE else None
    return [path for folder in folders for path in folder.glob("*/") if {*path.rglob("*")} - {own}]


def result(home, number=1):
    return Run(home.datadir / f"calc_{number}.hdf5", "", 0.0)


@pytest.mark.slow
def test_it_is_an_ordinary_calculation_that_outlives_its_copy(pooled_engine, server, tmp_path):
    job = model(tmp_path / "job")
    before, user = contents(job.parent), Warm(pooled_engine.folder, server)
    status, out = finish(pooled_engine, job, "-p", "maximum_distance=200", "--exports", "csv")
    assert status == 0 and out.startswith("Corrected: ") and "classical 100%" in out
    assert leftovers(pooled_engine) == []
    after = contents(job.parent)
    assert {name: after.pop(name) for name in before} == before
    assert {name.parts[0] for name in after} == {"out"} and any("curve" in n.name for n in after)

    ours = result(user).curves
    truth = user.run(model(tmp_path / "truth", zone(radius=15, strikes=72), maximum_distance=200))
    assert truth.curves[1].any()  # which the job's own 100 km would not reach
    assert_allclose(ours[truth.curves > 1e-5], truth.curves[truth.curves > 1e-5], rtol=0.02)

    for output in "hcurves", "realizations", "fullreport":
        user.oq("export", output, "1", "-d", tmp_path, "-e", "rst" if "full" in output else "csv")
    assert list(tmp_path.glob("hazard_curve-*_1.csv")) and list(tmp_path.glob("report_1.rst"))
    user.env["MPLBACKEND"] = "agg"
    user.oq("plot", "hcurves?kind=mean&imt=PGA&site_id=0", "1")
    child = user.run(job, "--hc", "1", "-p", "poes=1e-6", "hazard_maps=true")
    assert_array_equal(child.curves, ours)
    assert "WARNING:oq_distconv" not in child.log
    if not OLDEST_ENGINE:  # whose children ignore new poes, with or without wrappers
        assert child.read("hmaps-stats").all()


@pytest.mark.slow
def test_on_a_zmq_pool_with_the_copy_kept_and_a_warning_said_once(server, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    zmq = Scratch(tmp_path / "zmq", {"OQ_DISTRIBUTE": "zmq"})
    settings = zmq.config.read_text().replace("processpool", "zmq")
    zmq.config.write_text(f"{settings}[zworkers]\nhost_cores = 127.0.0.1 -1\nctrl_port = {port}\n")
    job, kept = model(tmp_path / "job"), tmp_path / "kept"
    status, out = finish(zmq, job, "--keep", kept, "--fit", "hazard", "-p", "truncation_level=4")
    assert status == 0 and "zmq" in out and out.count("one normal distribution stands") == 1
    user = Warm(zmq.folder, server)
    assert user.oq("engine", "--show-log", "1").count("one normal distribution stands") == 1
    assert str(tmp_path) not in (kept / "job.ini").read_text()
    assert_allclose(user.run(kept / "job.ini").curves, result(zmq).curves, rtol=1e-5, atol=1e-7)


@pytest.mark.slow
def test_from_python_with_nothing_to_correct_or_a_failing_engine(engine, monkeypatch, tmp_path):
    as_the_user(engine, monkeypatch)
    job = model(tmp_path / "job", FAULT)
    done = jobs.run(job)
    assert done.status == 0 and not done.adoption.corrected and not done.adoption.job.exists()
    assert_array_equal(result(engine).curves, engine.run(job).curves)
    failing = model(tmp_path / "failing", calculation_mode="event_based", minimum_intensity=0.01)
    assert jobs.run(failing, params={"investigation_time": 1e-6}).status == 1  # no earthquake
    assert not any(path.is_dir() for path in engine.datadir.iterdir())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interruption_leaves_nothing(number, status, engine, tmp_path):
    job = model(tmp_path / "job", zone(radius=150), area_source_discretization=1)
    # A shell's background job, as the tests may be, ignores Ctrl-C.
    process = start(engine, job, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while "Reading the source model" not in (line := process.stdout.readline()):
        assert line
    assert leftovers(engine)
    process.send_signal(number)
    began = time.monotonic()
    process.communicate()  # which returns once the engine has closed the pipe too
    assert process.returncode == status and leftovers(engine) == []
    assert time.monotonic() - began < 40
    made = [job.with_name("out")] if OLDEST_ENGINE else []  # as `oq run` itself does there
    assert list(job.parent.glob("*/")) == made and not list(job.parent.glob("*/*"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-p", "maximum_distanc=300"], "Did you mean 'maximum_distance'"),
        (["-p", "300"], "write key=value"),
        (["-p", "maximum_distance=far"], "maximum_distance"),
        (["-p", "hazard_calculation_id=3"], "adopt the parent's job"),
        (["--exports", "xls"], "--exports xls"),
        (["--keep", "."], "not an empty folder"),
        (["--scaling", "Nope"], "Nope"),
    ],
)
def test_bad_input_is_refused_before_any_run(flags, message, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("OQ_DATADIR", str(tmp_path / "oqdata"))
    monkeypatch.chdir(model(tmp_path / "job").parent)
    status, out = command(capsys, "run", "job.ini", *flags)
    assert status == 2 and message in out and not list(tmp_path.glob("oqdata/*"))
