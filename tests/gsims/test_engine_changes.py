"""An engine whose insides have changed, here in memory, gives an error and never other curves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.baselib import __version__ as engine_version
from openquake.commonlib.oqvalidation import OqParam
from openquake.hazardlib import contexts, valid
from openquake.hazardlib.geo import Point
from openquake.hazardlib.site import Site, SiteCollection

from benchmarks import rare
from benchmarks.models import wrapped, write_job
from gsim_wrappers.gsims.settings import parameters
from gsim_wrappers.jobs import adopt, check, explicit
from oq_distconv.checks import InputError
from tests.support.contexts import ROOT, engine_contexts, wrap
from tests.support.jobs import BSSA, E, zone

MIXTURE, MARKERS = (
    'fit = "mixture"',
    ("unknown_strike = [0.0, 0.001]", 'scaling = ["WC1994", "PeerMSR"]'),
)
SITES = SiteCollection([Site(Point(0.2, 0), 760, 100, 1.5, vs30measured=True)])


def curve(gsim, source_id=0, **settings):
    source = rare.Case(BSSA, "WC1994", 7.5, 45, 5, (0, 20), 1).source(1)
    source.id = source_id
    given = {"imtls": {"PGA": [0.1, 0.5]}, "investigation_time": 1.0, **settings}
    maker = contexts.ContextMaker("*", [gsim], given)
    ctx = engine_contexts(maker, source, SITES)
    means = maker.get_mean_stds([ctx])[0].ravel()
    return np.append(np.concatenate([found[0] for found in maker.gen_poes(ctx)]), means)


def rename(monkeypatch, function, local=None):
    code = function.__code__
    if local:
        names = tuple("other" if name == local else name for name in code.co_varnames)
        monkeypatch.setattr(function, "__code__", code.replace(co_varnames=names))
    else:
        monkeypatch.setattr(function, "__code__", code.replace(co_name="other"))


MAKER = contexts.ContextMaker
RENAMED = [(contexts.set_poes, name) for name in (None, "gsim", "slc", "cmaker", "ctx")]
RENAMED += [(MAKER._gen_poes, None), (MAKER._gen_poes, "ctx"), (MAKER.get_4MN, "gsim")]


@pytest.mark.parametrize(("function", "local"), RENAMED, ids=lambda x: getattr(x, "__name__", x))
def test_a_mixture_that_would_be_lost_stops_the_run(function, local, monkeypatch):
    curve(wrap(E, BSSA, MIXTURE, *MARKERS))  # so that the proof has been made before
    expected = curve(wrap(E, BSSA, *MARKERS))
    rename(monkeypatch, function, local)
    with pytest.raises(InputError, match=f'engine {engine_version} has changed.*fit = "hazard"'):
        curve(wrap(E, BSSA, MIXTURE, *MARKERS))
    assert_allclose(curve(wrap(E, BSSA, *MARKERS)), expected)


def test_and_so_does_one_whose_probabilities_are_no_longer_read(monkeypatch):
    def set_poes(gsim, mean_std, cmaker, ctx, out, slc):
        out[:] = contexts._get_poes(mean_std, cmaker.loglevels.array, cmaker.phi_b)

    monkeypatch.setattr(contexts, "set_poes", set_poes)
    with pytest.raises(InputError, match="no longer takes the probabilities"):
        curve(wrap(E, BSSA, MIXTURE, *MARKERS))


def test_settings_that_would_be_lost_stop_it_and_explicit_is_the_way_round(monkeypatch, tmp_path):
    job = write_job(tmp_path / "job", [zone()], [wrapped(E, BSSA, "unknown_strike = 0")])
    rename(monkeypatch, MAKER.get_4MN)
    with pytest.raises(InputError, match=f"engine {engine_version} has changed.*explicit"):
        curve(wrap(E, BSSA, *MARKERS), shift_hypo=True)
    assert "has changed" in check(job).errors[0]
    assert check(explicit(job, tmp_path / "explicit").job).errors == []
    assert adopt(job, tmp_path / "auto", auto=True).command[0] == "explicit"


@pytest.mark.parametrize("fit", ["mean", "mixture"])
def test_a_source_that_no_job_has_numbered_is_not_taken_for_an_event(fit):
    gsim = wrap(E, BSSA, f'fit = "{fit}"', *MARKERS)
    assert_allclose(curve(gsim, source_id=-1), curve(gsim))
    with pytest.raises(InputError, match="shift_hypo"):
        curve(gsim, source_id=-1, shift_hypo=True)


def test_every_parameter_of_the_engine_is_classed_once():
    names = {name for name, value in vars(OqParam).items() if isinstance(value, valid.Param)}
    assert len(names) > 100
    assert [name for name in names | OqParam.KNOWN_INPUTS if not parameters.is_classed(name)] == []
    classes = parameters.NO_BEARING, parameters.HONOURED, parameters.WARNED_OF
    assert sum(map(len, classes)) == len(frozenset().union(*classes))


def test_check_names_one_that_is_not(monkeypatch, tmp_path):
    job = write_job(
        tmp_path, [zone(scaling="PointMSR")], [wrapped(E, BSSA, MIXTURE)], use_rates="true"
    )
    assert check(job).warnings == []
    monkeypatch.setattr(parameters, "HONOURED", parameters.HONOURED - {"use_rates"})
    [warning] = check(job).warnings
    assert "does not know what use_rates means" in warning


@pytest.mark.skipif(not (ROOT / "docs").is_dir(), reason="needs the checkout")
def test_the_manual_lists_those_that_are_warned_of():
    text = (ROOT / "docs" / "limits.md").read_text()
    assert [name for name in sorted(parameters.WARNED_OF) if f"`{name}" not in text] == []
