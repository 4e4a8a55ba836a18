"""Every model in the engine's registry under every wrapper."""

import warnings
from collections import defaultdict

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import registry

from oq_distconv.checks import InputError

from .helpers import ROOT, context, fault, maker, point, wrap

WRAPPERS = {
    "RuptureEnsembleGMPE": [],
    "KayasthaDistanceGMPE": [],
    "TavakoliDistanceGMPE": [],
    "TableDistanceGMPE": ['rjb_file = "table_format1.csv"'],
    "EstimatedInputsGMPE": ['estimate = ["z1pt0", "z2pt5", "dip", "width", "ztor"]'],
    "HostToTargetGMPE": ["host_stress = 100", "target_stress = 150"],
    "ShakeOutGMPE": [],
}
DISTANCE_WRAPPERS, CORRECTIONS = list(WRAPPERS)[:4], list(WRAPPERS)[5:]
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
    try:
        gsim = wrap(wrapper, name, *WRAPPERS[wrapper], folder=ROOT / "tests" / "data")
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
        if not plain[2:].any() and points[2:].any():
            return "invented tau or phi"
        finite = set(bare.REQUIRES_DISTANCES) & {"rjb", "rrup", "rx", "ry0"}
        if not finite and not np.array_equal(points, plain):
            return "changed a point-distance model"
    return "works"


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
    return found
