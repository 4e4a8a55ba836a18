"""The GSIMs are there after any kind of install, whichever is imported first."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.contexts import ROOT

USE = (
    "from openquake.hazardlib import valid\nprint(valid.gsim('[ShakeOutGMPE.gmpe.BooreEtAl2014]'))"
)


def python(code, executable=sys.executable, **options):
    return subprocess.run([executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "first",
    [
        "",
        "from gsim_wrappers import RuptureEnsembleGMPE",
        "import gsim_wrappers.gsims.model.evaluate",
        "import importlib.util as u; u.find_spec('openquake.hazardlib')",
    ],
)
def test_any_import_order(first, tmp_path):
    result = python(f"{first}\n{USE}", cwd=tmp_path)
    assert "[ShakeOutGMPE]" in result.stdout and "oq-distconv" not in result.stderr


def test_an_unrelated_python_loads_two_small_modules(tmp_path):
    code = "import sys; print(sorted(m for m in sys.modules if m.startswith({})))"
    ours = ("gsim_wrappers", "oq_distconv", "numpy", "openquake.")
    assert (
        python(code.format(ours), cwd=tmp_path).stdout
        == "['gsim_wrappers', 'gsim_wrappers.hook']\n"
    )


def test_the_science_never_imports_the_engine():
    code = """import importlib, pkgutil, sys, oq_distconv
for module in pkgutil.walk_packages(oq_distconv.__path__, "oq_distconv."):
    importlib.import_module(module.name)
print([m for m in sys.modules if m.startswith(("openquake.", "gsim_wrappers.gsims"))])"""
    assert python(code).stdout == "[]\n"


@pytest.fixture
def installed(tmp_path):
    """A Python that has our wheel, and borrows the engine without reading its .pth files."""
    if not (ROOT / "pyproject.toml").exists():
        pytest.skip("needs the checkout to build a wheel from")
    run = {"check": True, "capture_output": True, "cwd": tmp_path}
    pip = [sys.executable, "-m", "pip"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-index", "--no-build-isolation", ROOT], **run)
    venv.create(tmp_path / "env", symlinks=os.name != "nt")
    [packages] = (tmp_path / "env").glob("lib/*/site-packages")
    executable = tmp_path / "env" / "bin" / "python"
    install = ["install", "--no-deps", "--no-index", *tmp_path.glob("*.whl")]
    subprocess.run([*pip, "--python", executable, *install], **run)
    (packages / "engine.pth").write_text(sysconfig.get_path("purelib"))
    return executable, packages


def test_a_wheel_registers_and_a_fault_in_it_spares_other_models(installed, tmp_path):
    executable, packages = installed
    code = f"{USE}\nimport oq_distconv.kayastha2023 as k; print(k.__file__, k.rrup(21.1, 7, 90))"
    result = python(code, executable, cwd=tmp_path)
    assert "[ShakeOutGMPE]" in result.stdout and str(packages) in result.stdout
    assert Path(executable).with_name("oq-distconv").exists()

    bare = "from openquake.hazardlib import valid; print(valid.gsim('BooreEtAl2014'))"
    (packages / "gsim_wrappers/gsims/classes/shakeout.py").write_text("raise SystemExit('broken')")
    result = python(bare, executable, cwd=tmp_path)
    assert result.stdout == "[BooreEtAl2014]\n" and "could not register" in result.stderr
    shutil.rmtree(packages / "gsim_wrappers")
    result = python("print(1)", executable, cwd=tmp_path)
    assert result.stdout == "1\n" and "oq-distconv is broken" in result.stderr
