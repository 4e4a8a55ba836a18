"""Every model in the engine's registry under every wrapper."""

import warnings
from collections import defaultdict
from functools import cache

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import registry
from openquake.hazardlib.site import site_param_dt

from oq_distconv.checks import InputError
from tests.support.contexts import ROOT, SITE, context, fault, maker, point, record_arrays, wrap

WRAPPERS = {
    "RuptureEnsembleGMPE": [],
    "KayasthaDistanceGMPE": [],
    "TavakoliDistanceGMPE": [],
    "TableDistanceGMPE": ['rjb_file = "table_format1.csv"'],
    "UsgsDistanceGMPE": [],
    "EstimatedInputsGMPE": ['estimate = ["z1pt0", "z2pt5", "dip", "width", "ztor"]'],
    "HostToTargetGMPE": ["host_stress = 100", "target_stress = 150"],
    "ShakeOutGMPE": [],
}
DISTANCE_WRAPPERS, CORRECTIONS = list(WRAPPERS)[:5], list(WRAPPERS)[6:]
IMTS = ["PGA", "SA(1.0)", "SA(0.2)", "PGV", "MMI", "IA", "CAV", "RSD595", "RSD575", "JMA", "PGD"]
IMTS += ["AvgSA(1.0)", "AvgSA", "EAS(1.0)", "FAS(1.0)", "Sa_avg2(1.0)", "SDi(1.0,2.0)", "LSD"]

MAGS = np.repeat([7.0, 7.4], 4)
POINTS = point([0.5, 6, 30, 120] * 2, MAGS, np.tile([90.0, 40.0], 4), np.tile([0.0, 90.0], 4))
FAULTS = fault([0.5, 6, 30, 120] * 2, MAGS)
POINTS["vs30"] = FAULTS["vs30"] = 400.0  # one of the few values that every model accepts


def names():
    def ours(name):
        module = getattr(registry[name], "__module__", "")
        return module.startswith(("gsim_wrappers", "tests"))

    return [name for name in sorted(registry) if not ours(name)]


def evaluate(gsim, fields, imt, split):
    ctx = context(gsim, **fields)
    before = ctx.copy()
    values = maker(gsim, [imt], MAGS).get_mean_stds([ctx], split_by_mag=split)[:, 0, 0]
    return values, ctx.tobytes() == before.tobytes()


def working_imt(name):
    """An intensity measure with which the bare model gives finite results, if there is one."""
    try:
        gsim = valid.gsim(name)
    except Exception:
        return None, None
    declared = {imt.__name__ for imt in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    for imt in IMTS:
        if not declared or imt.split("(")[0] in declared:
            try:
                if all(
                    np.isfinite(evaluate(gsim, f, imt, True)[0]).all() for f in (POINTS, FAULTS)
                ):
                    return gsim, imt
            except Exception:
                continue
    return None, None


def check(wrapper, name, bare, imt):
    """ "works", "refused" at load, or what is wrong."""
    # The trial takes most of the time, and these methods are thinned by Kayastha's code.
    whole = ["thinning = false"] if wrapper in DISTANCE_WRAPPERS[2:] else []
    try:
        gsim = wrap(wrapper, name, *WRAPPERS[wrapper], *whole, folder=ROOT / "tests" / "data")
    except InputError:
        return "refused"
    (points, points_kept), (faults, faults_kept) = (
        evaluate(gsim, fields, imt, False) for fields in (POINTS, FAULTS)
    )
    if not (points_kept and faults_kept):
        return "wrote to the context"
    if not (np.isfinite(points).all() and np.isfinite(faults).all()):
        return "not finite"
    if wrapper in DISTANCE_WRAPPERS:
        if not np.array_equal(faults, evaluate(bare, FAULTS, imt, True)[0]):
            return "changed a fault"
        _, sig, tau, phi = plain = evaluate(bare, POINTS, imt, True)[0]
        if (
            sig.any()
            and np.allclose(sig, np.hypot(tau, phi))
            and not np.allclose(points[1], np.hypot(*points[2:]))
        ):
            return "broke sig² = tau² + phi²"
        if wrapper == DISTANCE_WRAPPERS[0]:
            with record_arrays():
                if not np.allclose(points, evaluate(gsim, POINTS, imt, False)[0], 1e-9, 1e-9):
                    return "differs on the lazy context"
        if not plain[2:].any() and points[2:].any():
            return "invented tau or phi"
        if depends_on_finite_distances(bare, imt):
            return "works" if gsim.core.converts else "left a finite-distance model unconverted"
        if not np.allclose(points, plain, rtol=0, atol=1e-9):
            return "changed a point-distance model"
    return "works"


def with_every_field(gsim, fields, imt):
    """The motion for a context that holds whatever any other branch could have asked for."""
    site = {name: b"B" if isinstance(kind, tuple) else 1 for name, kind in site_param_dt.items()}
    others = {"strike": 0.0, "azimuth": 30.0, "rvolc": 0.0, "clon": 10.0, "clat": 45.0}
    values = {**site, **others, **SITE, "z2pt5": 4.0, "z1pt0": 600.0, "rcdpp": 0.3, **fields}
    ctx = np.zeros(len(MAGS), [(name, site_param_dt.get(name, float)) for name in values])
    for name, value in values.items():
        ctx[name] = value
    return maker(gsim, [imt], MAGS).get_mean_stds([ctx.view(np.recarray)])[:, 0, 0]


@cache
def depends_on_finite_distances(bare, imt):
    moved = {name: 0.7 * np.asarray(POINTS[name]) for name in ("rjb", "rrup", "ry0")}
    fields = POINTS, {**POINTS, **moved, "rx": -POINTS["rx"]}
    return not np.allclose(*(with_every_field(bare, f, imt) for f in fields), equal_nan=True)


def check_negligible(name, bare, imt):
    """A vertical rupture of 3 m should leave the point's motion as it is."""
    gsim = wrap("RuptureEnsembleGMPE", name, 'scaling = "CScalingMSR.C=12"', "thinning = false")
    repi = np.array([3.0, 12, 37, 120] * 2)
    fields = point(repi, MAGS, rake=POINTS["rake"], vs30=400.0)
    found = with_every_field(gsim, fields, imt)[0]
    # Some models read Rx even there, so the bare one is averaged over strikes.
    bares = [
        with_every_field(bare, {**fields, "rx": repi * np.sin(a), "ry0": repi * np.cos(a)}, imt)[0]
        for a in np.radians(np.arange(-87.5, 90, 5) if "rx" in bare.requires() else [0])
    ]
    # The relative part is for WongEtAl2022Shallow, whose ln PGA at this Vs30 is below -200.
    same = np.allclose(found, np.mean(bares, 0), rtol=1e-4, atol=0.005, equal_nan=True)
    return "works" if same else "changed a point"


def sweep(models):
    """wrapper -> outcome -> [(model, IMT)], for the models that work bare."""
    found = defaultdict(lambda: defaultdict(list))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in models:
            bare, imt = working_imt(name)
            for wrapper in WRAPPERS if imt else ():
                try:
                    outcome = check(wrapper, name, bare, imt)
                except Exception as exc:
                    outcome = repr(exc)[:150]
                found[wrapper][outcome].append((name, imt))
            if imt:
                found["negligible"][check_negligible(name, bare, imt)].append((name, imt))
    return found
