"""What thinning costs in accuracy, for every model in the engine and for some in detail."""

import logging
import sys
import warnings
from collections import Counter

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim.base import registry
from openquake.hazardlib.imt import from_string
from openquake.hazardlib.site import site_param_dt

from oq_distconv.geometry import Events
from oq_distconv.nodes import Detail

from .models import wrapped
from .publish import cost, publish

E, K, HAZARD = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", 'fit = "hazard"'
GMMS = (
    *("BooreEtAl2014", "ChiouYoungs2014", "AbrahamsonEtAl2014", "CampbellBozorgnia2014"),
    *("KothaEtAl2020ESHM20", "PezeshkEtAl2011", "NGAEastUSGSSammons1", "AtkinsonBoore2006"),
)
RANDOM = ('hypocentre = "mai2005"', "scaling_sigma = 0.24")
MAGS, TARGET = (5.1, 5.6, 6.2, 6.8, 7.3, 7.8), 0.025

#: Spellings for the kinds of measure that take arguments.
SPELLINGS = {"SA": ["SA(0.1)", "SA(0.3)", "SA(1.0)", "SA(3.0)"], "SDi": ["SDi(1.0,2.0)"]}

SITE = {"z1pt0": 200, "z1pt4": 250, "z2pt5": 2, "kappa0": 0.02, "slope": 0.05, "lon": 13, "lat": 42}
SITE |= {"hypo_lon": 13.2, "hypo_lat": 42.2, "xvf": 50, "f0": 5, "h800": 20, "soiltype": 1}
SITE |= {
    "PHV": 3,
    "THV": 0.3,
    "siteclass": b"C",
    "ec8": b"C",
    "ec8_p18": b"C",
    "geology": b"JURASSIC",
}


def records(size: int) -> dict[str, np.ndarray]:
    """Random point ruptures and sites, which have nothing in common with the trial's."""
    rng = np.random.default_rng(0)
    depth, repi = rng.uniform(2, 19, size), 300 * rng.random(size) ** 2
    return {
        "mag": np.sort(rng.choice(MAGS, size)),
        "dip": np.minimum(rng.uniform(25, 110, size), 90),
        "rake": rng.choice([0.0, 90, -90], size),
        "vs30": np.exp(rng.uniform(np.log(180), np.log(1500), size)),
        **{"hypo_depth": depth, "ztor": depth, "zbot": depth + 0.004, "width": 0.01 + 0 * depth},
        **dict.fromkeys(("repi", "rjb", "rx"), repi),
        **dict.fromkeys(("rhypo", "rrup"), np.hypot(repi, depth)),
    }


def motion(gsim, fields, imts) -> np.ndarray:
    """Means and sigmas, as the engine asks for them."""
    cmaker = simple_cmaker([gsim], imts, mags=[f"{mag:.2f}" for mag in np.unique(fields["mag"])])
    ctx = cmaker.new_ctx(len(fields["repi"]))
    for name, value in {**SITE, **fields}.items():
        if name in ctx.dtype.names:
            ctx[name] = np.asarray(value).astype(site_param_dt.get(name, float))
    return cmaker.get_mean_stds([ctx])[:2, 0]


def error(branch: tuple[str, ...], fields, imts) -> tuple[float, bool]:
    """The largest difference from `thinning = false`, and whether the branch was thinned."""
    gsim = valid.gsim(wrapped(*branch))
    if gsim.core.verdict(simple_cmaker([gsim], imts, mags=["7.00"]).imts).fineness == np.inf:
        return 0.0, False
    found = motion(gsim, fields, imts)
    whole = motion(valid.gsim(wrapped(*branch, "thinning = false")), fields, imts)
    return float(np.nan_to_num(np.abs(found - whole), nan=9)[np.isfinite(whole)].max()), True


def cell(gmm: str, options: tuple[str, ...], size: int) -> str:
    some, imts = records(size), ["PGA", "SA(1.0)"]
    core = valid.gsim(wrapped(E, gmm, *options)).core
    events = Events.of(*(some[name] for name in ("mag", "dip", "rake", "hypo_depth")))
    detail = Detail(True, core.verdict([from_string(imt) for imt in imts]).fineness)
    count = sum(len(n.weights) for n in core.converter.nodes(events, some["repi"], detail)) / size
    worst, thinned = error((E, gmm, *options), some, imts)
    return f"{count:.1f} / {worst:.3f}" if thinned else f"{count:.0f}, the whole sample"


def usable(name: str, fields):
    """The measures and the records with which the bare model works."""

    def works(some, imts) -> bool:
        try:
            return bool(np.isfinite(motion(gsim, some, imts)).any())
        except Exception:
            return False

    def where(keep):
        return {key: values[keep] for key, values in fields.items()}

    try:
        gsim = valid.gsim(name)
    except Exception:
        return [], fields
    kinds = sorted(imt.__name__ for imt in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES) or ["SA"]
    texts = [text for kind in kinds for text in SPELLINGS.get(kind, [kind, f"{kind}(1.0)"])]
    first = np.flatnonzero(fields["mag"] == 6.8)[:1]
    one = {**where(first), "vs30": np.array([400.0])}
    imts = [text for text in texts if text not in ("PGA(1.0)", "PGV(1.0)") and works(one, [text])]
    imts = [text for text in imts if text.removesuffix("(1.0)") not in set(imts) - {text}]
    if imts and not works(fields, imts):
        mags = [mag for mag in MAGS if works({**one, "mag": np.array([mag])}, imts)]
        soils = np.geomspace(180, 1500, 15)
        soils = [v for v in soils if works({**one, "vs30": np.array([v])}, imts)] or [400]
        keep = np.isin(fields["mag"], mags)
        fields = {**where(keep), "vs30": np.resize(soils, keep.sum())}
    return imts if imts and works(fields, imts) else [], fields


def every_model() -> None:
    """Each model in all the measures that it gives, in one job."""
    branches = {f"Ensemble, `{HAZARD}`": (E, HAZARD), "Kayastha": (K,)}
    found = {label: {} for label in branches}
    for name in sorted(registry):
        if getattr(registry[name], "__module__", "").startswith("gsim_wrappers"):
            continue
        imts, fields = usable(name, records(1500))
        if imts and valid.gsim(wrapped(E, name)).core.converts:
            for label, (wrapper, *options) in branches.items():
                found[label][name] = error((wrapper, name, *options), fields, imts)
                if found[label][name][0] > 0.02:
                    print(label, name, found[label][name][0], flush=True)
    rows = []
    for label, results in found.items():
        thinned = Counter(flag for _, flag in results.values())
        errors = np.array([worst for worst, flag in results.values() if flag])
        counts = thinned[True], thinned[False], f"{np.median(errors):.3f}"
        rows.append([label, *counts, cost(errors.max(), TARGET, 3), (errors > TARGET).sum()])
    header = ["Wrapper", "GMMs thinned", "Whole sample", "Median error", "Largest", "Over 0.025"]
    publish("every-gmm", header, rows)


def some_models() -> None:
    rows = [[f"`{gmm}`", cell(gmm, (), 20_000), cell(gmm, RANDOM, 1500)] for gmm in GMMS]
    publish("nodes", ["GMM", "Default", '`"mai2005"` and `scaling_sigma = 0.24`'], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    tables = {table.__name__: table for table in (some_models, every_model)}
    for name in [word for word in sys.argv[1:] if word != "--write"] or tables:
        tables[name]()
