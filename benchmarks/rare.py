"""The mixture's rarest motions from one point source, where no average over a zone hides an error.

    python -m benchmarks.rare [--cases N] [--seed N] [--write]

Each case draws a scaling relation, dip, layer, depth, largest magnitude and GMM. Its sites lie from
the epicentre to twice the largest rupture's reach. The reference is the engine's 1,440 strikes.
"""

import argparse
from typing import NamedTuple

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.geo import NodalPlane, Point
from openquake.hazardlib.mfd import TruncatedGRMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import PointSource
from openquake.hazardlib.tom import PoissonTOM

from oq_distconv.hazard import motion_at

from .models import KM_PER_DEGREE, wrapped
from .publish import publish, spread, verdict

STRIKES, BIN = 1440, 0.25
LEVELS = dict.fromkeys(("PGA", "SA(1.0)"), np.geomspace(0.003, 40, 200))

#: Per cent, at each annual rate.
TARGETS = {1e-4: 2, 1e-5: 2, 1e-6: 2, 1e-7: 3}

CRUSTAL = ("BooreEtAl2014", "ChiouYoungs2014", "AbrahamsonEtAl2014", "CampbellBozorgnia2014")
STABLE = ("PezeshkEtAl2011", "ToroEtAl2002", "Campbell2003")
INTERFACE = ("KuehnEtAl2020SInter", "AbrahamsonEtAl2015SInter", "ZhaoEtAl2006SInter")

#: Scaling relations and GMMs; then the ranges of the largest magnitude, the dip and the layer (km).
SETTINGS = {
    "Active crust": (("WC1994", "Leonard2014_Interplate"), CRUSTAL, (6, 8.3), (20, 110), (12, 30)),
    "Stable crust": (("WC1994", "Leonard2014_SCR"), STABLE, (6, 8.2), (20, 110), (12, 40)),
    "Interface": (("StrasserInterface",), INTERFACE, (8, 9.3), (8, 35), (35, 60)),
}


class Case(NamedTuple):
    gmm: str
    scaling: str
    mmax: float
    dip: float
    depth: float
    layer: tuple[float, float]
    aspect_ratio: float

    def source(self, strikes: int) -> PointSource:
        """The largest magnitudes recur about every 2,000 years."""
        mfd = TruncatedGRMFD(self.mmax - 1.25, self.mmax, BIN, 0.9 * self.mmax - 3.1, 0.9)
        rake, relation = 0 if self.dip > 65 else 90, valid.mag_scale_rel(self.scaling)
        planes = [NodalPlane(360 * i / strikes, self.dip, rake) for i in range(strikes)]
        shape = relation, self.aspect_ratio, PoissonTOM(1.0), *self.layer
        where = Point(0, 0), PMF([(1 / strikes, p) for p in planes]), PMF([(1, self.depth)])
        return PointSource("p", "p", "*", mfd, 2.0, *shape, *where)


def draw(rng: np.random.Generator, setting: str) -> Case:
    relations, gmms, mags, dips, bottoms = SETTINGS[setting]
    layer = float(rng.choice([0, 0, 2, 5])), round(rng.uniform(*bottoms))
    mmax, dip = round(rng.uniform(*mags) * 20) / 20, min(round(rng.uniform(*dips)), 90)
    depth, ratio = round(rng.uniform(layer[0] + 1, layer[1] - 1)), rng.choice([1, 1.5, 2])
    return Case(str(rng.choice(gmms)), str(rng.choice(relations)), mmax, dip, depth, layer, ratio)


def rates(gsim: str, source: PointSource, repi: np.ndarray, truncation: float) -> np.ndarray:
    """By (site, measure, level)."""
    ground = {"vs30": 560.0, "vs30measured": True, "z1pt0": 150.0, "z2pt5": 1.0, "backarc": False}
    places = (Point(km / KM_PER_DEGREE, 0) for km in repi)
    sites = SiteCollection([Site(place, **ground) for place in places])
    given = {"imtls": LEVELS, "truncation_level": truncation, "max_sites_disagg": 0}
    given |= {"pointsource_distance": {"default": 2000}, "mags": source.get_magstrs()}
    maker = ContextMaker("*", [valid.gsim(gsim)], given)
    total = np.zeros((len(repi), maker.loglevels.size))
    records = maker.from_srcs([source], sites)
    [records] = records if isinstance(records, list) else [records]  # a list in engine 3.23
    for poes, *_, ctx in maker.gen_poes(records):
        np.add.at(total, ctx.sids, ctx.occurrence_rate[:, None] * poes[..., 0])
    return total.reshape(len(repi), len(LEVELS), -1)


def errors(case: Case, repi: np.ndarray, truncation: float = 3.0, *options: str) -> np.ndarray:
    """Per cent above explicit strikes, by (rate, site, measure)."""
    options = ('fit = "mixture"', "unknown_strike = 0", f'scaling = "{case.scaling}"', *options)
    ours = rates(
        wrapped("RuptureEnsembleGMPE", case.gmm, *options), case.source(1), repi, truncation
    )
    true = rates(case.gmm, case.source(STRIKES), repi, truncation)
    # Where a curve falls to 0 between two levels, it is read between those.
    curves = [found + np.geomspace(1e-10, 1e-11, found.shape[-1]) for found in (ours, true)]
    motions = np.array([[motion_at(c, LEVELS["PGA"], rate) for rate in TARGETS] for c in curves])
    return 100 * (motions[0] / motions[1] - 1)


def distances(case: Case, rng: np.random.Generator) -> np.ndarray:
    """Km; half of them are about where the largest rupture's end or edge passes."""
    [*_, largest] = case.source(1).iter_ruptures()
    reach = np.hypot(largest.surface.length, largest.surface.width * np.cos(np.radians(case.dip)))
    return np.minimum(reach / 2 * np.append(rng.uniform(0, 2, 8), rng.uniform(0.75, 1.1, 8)), 900)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40, help="for each setting")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--write", action="store_true", help="put the table into the docs")
    args, rows = parser.parse_args(), []
    rng = np.random.default_rng(args.seed)
    for setting in SETTINGS:
        found = []
        for case in (draw(rng, setting) for _ in range(args.cases)):
            found.append(errors(case, distances(case, rng)))
            print(case, *(spread(own) for own in found[-1]), sep=" | ", flush=True)
        by_rate = np.concatenate(found, axis=1)
        rows.append([setting, *map(spread, by_rate)])
        for own, (rate, target) in zip(by_rate, TARGETS.items(), strict=True):
            print(setting, rate, verdict(np.nanmax(np.abs(own)), target))
    publish("rare", ["Sources", *(f"1e{np.log10(rate):.0f}/yr" for rate in TARGETS)], rows)


if __name__ == "__main__":
    main()
