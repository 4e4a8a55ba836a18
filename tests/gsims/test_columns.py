"""The lazy context must be indistinguishable from a record array, or say that it is not one."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gsim_wrappers.gsims.context.lazy import LazyContext, NeedsRecords
from tests.support.contexts import Echo, motion, point, record_arrays, wrap

E = "RuptureEnsembleGMPE"
RECORDS = np.array([(5.0, b"B"), (6.0, b"C")], [("mag", float), ("siteclass", "S1")])


def lazy(built=None):
    def build(name):
        ([] if built is None else built).append(name)
        return RECORDS[name].copy()

    return LazyContext(RECORDS.dtype, 2, build)


def test_only_the_fields_that_are_read_are_built_and_once():
    ctx = lazy(built := [])
    assert ctx.mag.tolist() == ctx["mag"].tolist() == [5, 6]
    assert (built, len(ctx), ctx.shape, hasattr(ctx, "rjb")) == (["mag"], 2, (2,), False)


def test_writes_show_in_later_copies_but_not_in_earlier_ones():
    ctx = lazy()
    before = copy.copy(ctx)
    ctx.mag += 1
    ctx["siteclass"] = b"A"
    assert before.tolist() == RECORDS.tolist()
    assert ctx.copy().tolist() == [(6, b"A"), (7, b"A")]
    assert ctx[ctx.mag > 6].mag.tolist() == [7]


@pytest.mark.parametrize(
    "use", [lambda c: c[:1], lambda c: c.view(), np.asarray, list, lambda c: setattr(c, "new", 1)]
)
def test_what_only_records_can_do_is_refused(use):
    with pytest.raises(NeedsRecords):
        use(lazy())


@pytest.mark.parametrize("gmm", ["BooreAtkinson2008", "AkkarBommer2010SWISS01", "Bradley2013"])
def test_the_engines_models_give_the_same_either_way(gmm):
    gsim, fields = wrap(E, gmm), point([3, 30, 90], 7.2, 40, 90, vs30=400)
    found = motion(gsim, fields)
    with record_arrays() as were_lazy:
        assert_allclose(found, motion(gsim, fields), rtol=0, atol=1e-12)
    assert were_lazy == [True]


class WantsRecords(Echo):
    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = isinstance(ctx, np.recarray) - np.log(ctx.rrup + 1) * 1e-6, 0.5


def test_a_users_model_gets_a_record_array():
    assert_allclose(motion(wrap(E, "WantsRecords"), point([3, 30]))[0], 1, atol=1e-4)
