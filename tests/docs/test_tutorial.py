"""The tutorial's commands run, and give the figures that it quotes."""

import re
import shlex
import shutil

import numpy as np
import pytest

from tests.support.compare import warm_runs
from tests.support.contexts import ROOT
from tests.support.jobs import as_the_user, command, contents

PAGE = ROOT / "docs" / "tutorial.md"


@pytest.mark.slow
@pytest.mark.skipif(not PAGE.exists(), reason="needs the checkout")
def test_the_tutorial(capfd, engine, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    as_the_user(engine, monkeypatch)
    model = shutil.copytree(ROOT / "demos" / "tutorial", tmp_path / "demos" / "tutorial")
    monkeypatch.chdir(tmp_path)
    text, printed = PAGE.read_text(), ""
    for line in "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", text)).splitlines():
        status, out = command(capfd, *shlex.split(line)[1:])
        assert status == 0, out
        printed += out
    assert contents(model) == contents(ROOT / "demos" / "tutorial")
    assert list(engine.datadir.glob("calc_*.hdf5"))
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 3

    [exported] = (tmp_path / "results").glob("hazard_map-mean-2475y_*.csv")
    everything = printed + exported.read_text()
    shown = re.findall(r"(?m)^    (.*)", text)
    assert len(shown) > 10
    for line in shown:
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert re.search(f"(?m)^{pattern}$", everything), line
    assert printed.count("INFO:oq_distconv") == 2 and "WARNING:oq_distconv" not in printed

    def quoted(pattern, where):
        return np.array(re.findall(pattern, " ".join(where.split())), float)

    bare, wrapped = (quoted(rf"{run} (\S+)% to (\S+)%", printed) for run in ("points", "; wrapped"))
    assert np.abs(wrapped).max() < quoted(r"within (\S+)% of", text).min()
    assert -bare.min() == pytest.approx(quoted(r"up to (\S+)% too low", text)[0], abs=1)
    rise = quoted(r"motions by \S+% to (\S+)%", printed)
    assert quoted(r"by up to (\S+)%", text) == pytest.approx([rise[0]] * 2, abs=1)
    share = quoted(r"(\d+)% to (\d+)% at site 2", printed)
    assert share == pytest.approx(quoted(r"(\d+)% to (\d+)% of it", text), abs=1)
    [line] = re.findall(r"Other plausible assumptions.*", printed)
    changes, stated = quoted(r"([-+][\d.]+)%", line), quoted(r"by (\S+)% to (\S+)%, most", text)
    assert [changes.min(), changes.max()] == pytest.approx(stated[0], abs=0.3)
    assert "motions: scaling relation" in line
    assert "100% at site 1" in printed and "not tested at site 3" in printed

    page = (tmp_path / "comparison.html").read_text()
    assert f"all its {quoted(r'grid of ([0-9]+) sites', text)[0]:.0f} sites" in page
    assert 'class="caution"' not in page
