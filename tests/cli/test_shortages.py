"""With a full disk or too little memory: nothing left, one line, exit status 2."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

from gsim_wrappers.cli import convert, main
from gsim_wrappers.jobs.output import new_folder
from gsim_wrappers.jobs.read.engine import reading
from gsim_wrappers.jobs.runs import EngineError
from oq_distconv.checks import InputError
from oq_distconv.csvfile import write_new
from tests.support.contexts import ROOT

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit -v")

CONVERT = f"convert --mag 7 --repi {' '.join(map(str, range(300)))}"
JOB = ROOT / "demos" / "points" / "job.ini"


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@needs_linux
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"ulimit -f 4; oq_distconv {CONVERT} --out c.csv", "File too large"),
        (f"ulimit -f 4; PYTHONUNBUFFERED=1 oq_distconv {CONVERT} >>mine", "File too large"),
        ("oq_distconv table --mags 6 7 1 --out t.csv >/dev/full", "No space left"),
        ("oq_distconv --help >/dev/full", "No space left"),
        (f"ulimit -v 140000; oq_distconv {CONVERT} --out c.csv", "not enough memory"),
        (f"ulimit -v 500000; oq_distconv adopt {JOB} --out a", "not enough memory"),
    ],
    ids=["file", "redirected", "full", "help", "memory", "engine"],
)
def test_real_limits(tmp_path, line, reason):
    (tmp_path / "mine").write_text("mine")
    code = "import sys; from gsim_wrappers.cli import main; sys.exit(main())"
    command = f"oq_distconv() {{ '{sys.executable}' -B -c '{code}' \"$@\"; }}; {line}"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and reason in done.stderr and done.stderr.count("\n") == 1
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine", "mine")]


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (MemoryError(), "not enough memory"),
        (EngineError("oq run failed:\nTraceback\nOSError: No space left on device"), "make room"),
        (PermissionError(errno.EACCES, "Permission denied", "x"), "Permission denied: 'x'"),
    ],
)
def test_a_failure_takes_back_what_was_written(tmp_path, capsys, monkeypatch, error, reason):
    def fail(*_):
        raise error

    monkeypatch.setattr(convert, "say", fail)
    assert main(f"{CONVERT} --out c.csv".split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert reason in line and not any(tmp_path.iterdir())


@pytest.mark.parametrize("out", ["empty", "new/folder"])
def test_a_folder_whose_disk_fills_up_can_be_tried_again(tmp_path, monkeypatch, out):
    def write():
        with new_folder(tmp_path / out) as folder:
            for name in "ab":
                (folder / name).write_text(name)

    def move_one(item, place, moved=[]):  # noqa: B006
        place.write_text("cut")
        if moved:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        moved.append(item)

    (tmp_path / "empty").mkdir()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(shutil, "move", move_one)
        write()
    assert list(tmp_path.rglob("*")) == [tmp_path / "empty"]
    write()
    assert sorted(path.read_text() for path in (tmp_path / out).iterdir()) == ["a", "b"]


def test_a_disk_without_links_keeps_the_users_file_too(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    write_new(tmp_path / "a", "first")
    with pytest.raises(InputError, match="exists already"):
        write_new(tmp_path / "a", "second")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


def test_the_input_is_not_blamed_for_a_lack_of_memory():
    with pytest.raises(MemoryError), reading("job.ini"):
        raise MemoryError
