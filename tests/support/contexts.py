"""Contexts and probe models for calling GSIMs directly."""

import contextlib
from pathlib import Path
from unittest import mock

import h5py
import numpy as np
from openquake.hazardlib import const, valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim.base import GMPE
from openquake.hazardlib.imt import PGA, SA

from benchmarks.models import wrapped
from gsim_wrappers.gsims.motion import averaging

ROOT = Path(__file__).parents[2]
QA = Path(valid.__file__).parents[1] / "qa_tests_data"

SITE = {
    "vs30": 760.0,
    "vs30measured": True,
    "z1pt0": 100.0,
    "z1pt4": 150.0,
    "z2pt5": 1.5,
    "f0": 5.0,
    "kappa0": 0.03,
    "slope": 0.05,
    "xvf": 50.0,
    "lon": 10.2,
    "lat": 45.2,
    "hypo_lon": 10.0,
    "hypo_lat": 45.0,
    "siteclass": b"B",
    "ec8": b"B",
    "ec8_p18": b"B",
    "geology": b"HOLOCENE",
    "h800": 20.0,
    "soiltype": 1,
    "amplfactor": 0.1,
    "PHV": 3.0,
    "THV": 0.3,
    "bas": True,
    "rcdpp": 0.0,
}


def wrap(wrapper, gmm, *options, folder=""):
    return valid.gsim(wrapped(wrapper, gmm, *options), str(folder))


def maker(gsim, imts, mags):
    """Engine 3.23 prepares table models for the magnitudes that its context maker is given."""
    return simple_cmaker([gsim], list(imts), mags=[f"{mag:.2f}" for mag in np.unique(mags)])


def engine_contexts(cmaker, source, sites):
    """The engine's own contexts, by the name that its version has for them."""
    make = getattr(cmaker, "get_ctx_iter", None) or cmaker.get_ctxs
    return np.concatenate(list(make(source, sites))).view(np.recarray)


def context(gsim, **fields):
    """A context with only the fields that `gsim` declares; other given fields are dropped."""
    values = {**SITE, **fields}
    size = max(np.size(v) for v in values.values())
    ctx = maker(gsim, ["PGA"], values.get("mag", 7)).new_ctx(size)
    for name in set(ctx.dtype.names) & set(values):
        ctx[name] = values[name]
    return ctx


def point(repi, mag=7.0, dip=90.0, rake=0.0, depth=10.0, **others):
    """The fields that the engine gives a PointMSR rupture."""
    repi = np.atleast_1d(np.asarray(repi, float))
    half = 0.005 * np.sin(np.radians(dip))
    rhypo = np.hypot(repi, depth)
    return {
        **dict(mag=mag, dip=dip, rake=rake, hypo_depth=depth, width=0.01),
        **dict(ztor=depth - half, zbot=depth + half, repi=repi, rhypo=rhypo),
        **dict(rjb=repi, rrup=rhypo, rx=0.6 * repi, ry0=0.8 * repi),
        **others,
    }


def fault(rjb, mag=7.0, rake=0.0, **others):
    """The fields of a vertical fault from 2 to 14 km deep, seen from its side."""
    rjb = np.atleast_1d(np.asarray(rjb, float))
    return {
        **dict(mag=mag, dip=90.0, rake=rake, hypo_depth=8.0, width=12.0, ztor=2.0, zbot=14.0),
        **dict(repi=np.hypot(rjb, 10), rhypo=np.sqrt(rjb**2 + 164)),
        **dict(rjb=rjb, rrup=np.hypot(rjb, 2), rx=rjb, ry0=0.0),
        **others,
    }


def motion(gsim, fields, imts=("PGA",)):
    """Mean, sig, tau and phi, shape (4, IMTs, records), through the engine's own call."""
    if isinstance(gsim, str):
        gsim = valid.gsim(gsim)
    ctx = context(gsim, **fields)
    return maker(gsim, imts, fields["mag"]).get_mean_stds([ctx], split_by_mag=False)[:, 0]


@contextlib.contextmanager
def record_arrays():
    """No model gets a lazy context meanwhile; gives whether each call would have had one."""
    were_lazy, call = [], averaging.call_at_nodes

    def plainly(*arguments):
        were_lazy.append(arguments[-1])
        return call(*arguments[:-1], False)

    with mock.patch.object(averaging, "call_at_nodes", plainly):
        yield were_lazy


def write_gmm_table(path, scale=1.0, last=150.0):
    """A made-up model of Rrup in the engine's table format, which ends at `last` km."""
    mags, rrup = np.arange(4.5, 8.6, 0.5), np.append(0, np.geomspace(1, last, 200))
    pga = scale * np.exp(0.6 * (mags - 7)) * 6 / (rrup[:, None, None] + 10)
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file["Mw"], file["Distances"] = mags, np.broadcast_to(rrup[:, None, None], pga.shape)
        file["Distances"].attrs["metric"] = "rrup"
        for group, values in ("IMLs", pga), ("Total", np.full(pga.shape, 0.6)):
            file[f"{group}/PGA"], file[f"{group}/T"] = values, [0.1, 1.0]
            file[f"{group}/SA"] = np.repeat(values, 2, axis=1)
    return path


ECHOED = ("rjb", "rrup", "ztor", "width", "zbot", "rx", "ry0")
ECHO_SIGMA = 0.5


class Echo(GMPE):
    """A model whose "mean" for the m-th IMT is the m-th of ECHOED, as it received it."""

    DEFINED_FOR_TECTONIC_REGION_TYPE = const.TRT.ACTIVE_SHALLOW_CRUST
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = {PGA, SA}
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = const.IMC.GEOMETRIC_MEAN
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = {
        const.StdDev.TOTAL,
        const.StdDev.INTER_EVENT,
        const.StdDev.INTRA_EVENT,
    }
    REQUIRES_SITES_PARAMETERS = set()
    REQUIRES_RUPTURE_PARAMETERS = {"mag", "ztor", "width", "zbot"}
    REQUIRES_DISTANCES = {"rjb", "rrup"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        for m in range(len(imts)):
            mean[m] = ctx[ECHOED[m]]
        sig[:], tau[:], phi[:] = ECHO_SIGMA, 0.3, 0.4


class SidedEcho(Echo):
    REQUIRES_DISTANCES = {"rjb", "rrup", "rx", "ry0"}


def echo(wrapper, fields, *options, sided=False, folder=""):
    """What the wrapped model receives, by name; `<name>_sigma` is the scatter that is added."""
    names = ECHOED if sided else ECHOED[:5]
    gsim = wrap(wrapper, "SidedEcho" if sided else "Echo", *options, folder=folder)
    mean, sig, _, _ = motion(gsim, fields, [f"SA({i + 1}.0)" for i in range(len(names))])
    scatter = np.sqrt(np.maximum(sig**2 - ECHO_SIGMA**2, 0))
    return {
        **dict(zip(names, mean, strict=True)),
        **{f"{name}_sigma": s for name, s in zip(names, scatter, strict=True)},
    }
