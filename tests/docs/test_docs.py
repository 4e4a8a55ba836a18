"""Every snippet in the README and docs/ is run; every link, option and function named is real."""

import importlib
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from openquake.hazardlib import valid

import oq_distconv
from benchmarks.models import NRML, REGION, Zone, write_job
from gsim_wrappers import gsims
from gsim_wrappers.jobs import adopt
from gsim_wrappers.jobs.read.model import Model
from tests.support.compare import warm_runs
from tests.support.contexts import QA, ROOT, motion, point
from tests.support.jobs import as_the_user, command

if not (ROOT / "docs").is_dir():
    pytest.skip("needs the checkout", allow_module_level=True)

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
MARKS = dict.fromkeys(["sh", "python"], pytest.mark.slow)
SNIPPETS = [
    pytest.param(kind, text, id=f"{page.stem}-{i}-{kind}", marks=MARKS.get(kind, ()))
    for page in PAGES
    # test_tutorial.py runs the first one's commands, and the second has only the site's menus.
    if page.name not in ("tutorial.md", "index.md")
    for i, (kind, text) in enumerate(re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text()))
]

# Installing is tried without changing anything, and long targets are only planned. `make versions`
# runs the real micromamba.
SHIMS = f"""
pip() {{ (cd '{ROOT}' && python -m pip "$@" --dry-run --no-deps --no-index --no-build-isolation); }}
micromamba() {{ :; }}
make() {{ command make --dry-run -C '{ROOT}' "$@"; }}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Holds the files that the snippets name."""
    write_job(tmp_path, [Zone(30).xml()], ["BooreEtAl2014"], width_of_mfd_bin=0.5)
    shutil.copytree(ROOT / "demos", tmp_path / "demos")
    shutil.copy(ROOT / "tests" / "data" / "table_format1.csv", tmp_path / "my_table.csv")
    shutil.copy(ROOT / "demos" / "host_to_target" / "path.csv", tmp_path)
    shutil.copy(QA / "classical" / "case_18" / "Wcrust_med_rhypo.hdf5", tmp_path / "gmm.hdf5")
    (tmp_path / "catalogue.csv").write_text("station,ML,repi\nA,6.5,20\n")
    page = (ROOT / "docs" / "assumptions.md").read_text()
    (tmp_path / "assume.toml").write_text(re.search(r"(?ms)^```toml\n(.*?)^```", page)[1])
    monkeypatch.chdir(tmp_path)
    return tmp_path


def in_a_shell(line, engine):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**engine.env, "PATH": path}
    done = subprocess.run(["bash", "-ec", SHIMS + line], env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def run_commands(text, folder, engine, capsys):
    """Loading the engine takes longer than most commands, so those that need it share one."""
    for line in text.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "oq":
            engine.oq(*words, cwd=folder)
            continue
        if program == "oq-distconv" and words[0] != "table":  # which tries the installed script
            status, printed = command(capsys, *words)
        else:
            status, printed = in_a_shell(line, engine)
        assert status == 0, printed


@pytest.mark.parametrize(("kind", "text"), SNIPPETS)
def test_snippet(kind, text, folder, engine, server, monkeypatch, capsys):
    warm_runs(monkeypatch, server)
    as_the_user(engine, monkeypatch)
    if text.startswith('["'):  # a file for --assume
        assert adopt("job.ini", "copy", assume="assume.toml").notes.stated
    elif kind == "toml":
        assert np.isfinite(motion(valid.gsim(text, str(folder)), point([10, 100]))).all()
    elif kind == "xml":
        branch_set = (
            f'uncertaintyType="gmpeModel" branchSetID="b" applyToTectonicRegionType="{REGION}"'
        )
        tree = f'<logicTree logicTreeID="t"><logicTreeBranchSet {branch_set}>{text}'
        (folder / "gsim_logic_tree.xml").write_text(
            NRML.format(tree + "</logicTreeBranchSet></logicTree>")
        )
        assert Model(folder / "job.ini").gsims[REGION][0].core.converts
    elif kind == "ini":
        job = write_job(folder, [Zone(30).xml()], ["BooreEtAl2014"], gsim_logic_tree_file=None)
        job.write_text(job.read_text() + text)
        assert Model(job).gsims["*"][0].core.converts
    elif kind == "python" and "\nclass " in text:  # which would stay in the engine's registry
        subprocess.run([sys.executable, "-c", text], check=True)
    elif kind == "python":
        exec(text, {})  # they assert their own results
    else:
        assert kind == "sh"
        run_commands(text, folder, engine, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_option_is_documented():
    text = (ROOT / "docs" / "options.md").read_text()
    for name in gsims.__all__:
        assert name in text
        assert [
            option for option in getattr(gsims, name).OPTIONS if f"`{option}`" not in text
        ] == []


def test_the_reference_has_every_public_module_and_class():
    text = "".join(page.read_text() for page in (ROOT / "docs" / "api").glob("*.rst"))
    modules = {m.name for m in pkgutil.iter_modules(oq_distconv.__path__) if not m.ispkg}
    public = {name for name in modules if not name.startswith("_")}
    assert public <= set(re.findall(r"automodule:: oq_distconv\.(\w+)", text))
    assert set(gsims.__all__) == set(re.findall(r"autoclass:: gsim_wrappers\.(\w+)", text))


def test_the_equations_map_to_real_functions():
    names = re.findall(r"`([a-z]\w+)\.([\w.]+)`", (ROOT / "docs" / "equations.md").read_text())
    assert len(names) > 40
    for module, path in names:
        found = importlib.import_module(f"oq_distconv.{module}")
        for part in path.split("."):
            found = getattr(found, part)
