"""Ground motions from the public GSIM classes, and hazard on the papers' circular sources."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.imt import from_string
from scipy.special import ndtr

from oq_distconv import kaklamanos2011
from oq_distconv.arrays import Array
from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events
from oq_distconv.tavakoli2018 import Fault, effective_distance

from .checking import shared

#: The GMM of both papers' examples.
PEZESHK = "PezeshkEtAl2011"

LEVELS = np.geomspace(0.01, 12, 50)  # g


def branch(wrapper: str, gmm: str, *options: str) -> str:
    """The text of a logic tree's branch."""
    return f"[{wrapper}]\ngmpe.{gmm} = {{}}\n" + "\n".join(options)


@shared
def _maker(model: str, imts: tuple[str, ...]) -> Any:
    return simple_cmaker([valid.gsim(model)], list(imts))


def motion(model: str, imts: Sequence[str], mag: float, **fields: ArrayLike) -> Array:
    """Mean and sigma of ln Y by (measure, record), for strike-slip on rock.

    The rupture is a point unless `fields` give it a size.
    """
    return _evaluated(_maker(model, tuple(imts)), mag, fields)


def motion_of(gsim: Any, imts: Sequence[str], mag: float, **fields: ArrayLike) -> Array:
    """The `motion` of a GSIM that is built already."""
    return _evaluated(simple_cmaker([gsim], list(imts)), mag, fields)


def _evaluated(maker: Any, mag: float, fields: dict[str, ArrayLike]) -> Array:
    given = {"mag": mag, "dip": 90.0, "width": 0.01, "vs30": 1130.0, "z2pt5": 2.0, **fields}
    ctx = maker.new_ctx(max(map(np.size, given.values())))
    for name in given.keys() & set(ctx.dtype.names):
        ctx[name] = given[name]
    return maker.get_mean_stds([ctx])[:2, 0]


def point(repi: ArrayLike, depth: float) -> dict[str, Any]:
    """The distances that the engine gives a point."""
    rhypo = np.hypot(repi, depth)
    return dict(repi=repi, rjb=repi, rhypo=rhypo, rrup=rhypo, hypo_depth=depth, ztor=depth)


def pezeshk_readings(mag: float, imt: str, rjb: ArrayLike) -> dict[str, Array]:
    """Medians (g) for Tavakoli's Fig. 11: bare, and under three readings of the correction.

    The GMM's distance is hypot(Rrup, c11), so c11 is its `saturation`.
    """
    fault, c11 = Fault.example(mag), valid.gsim(PEZESHK).COEFFS[from_string(imt)]["c11"]
    wrapper = branch("EffectiveDistanceGMPE", PEZESHK, 'azimuth = "unknown"')
    finite = {**point(rjb, fault.ztor), "zbot": fault.ztor + fault.width}
    readings: dict[str, tuple[str, dict[str, Any]]] = {
        "bare": (PEZESHK, finite),
        "Rhyp, saturation = c11": (f"{wrapper}\nsaturation = {c11}", finite),
        "Rhyp, saturating twice": (wrapper, finite),
        "Repi for Rrup": (PEZESHK, {"rrup": effective_distance(fault, rjb).mean}),
    }
    return {name: np.exp(motion(m, [imt], mag, **at)[0, 0]) for name, (m, at) in readings.items()}


Place = Callable[[float, Array], dict[str, ArrayLike]]


def _hypocentre(mag: float, repi: Array) -> dict[str, ArrayLike]:
    return point(repi, float(kaklamanos2011.hypo_depth(mag, 0.0)))


def _converted(wrapper: str, *options: str) -> tuple[str, Place]:
    return branch(wrapper, PEZESHK, *options), _hypocentre


def _rjb_for_rrup(mag: float, repi: Array) -> dict[str, ArrayLike]:
    return {"rrup": Kayastha().to_finite(Events.of(mag), repi).rjb}


#: Each curve's branch, and its records' fields by magnitude and Repi.
CURVES: dict[str, tuple[str, Place]] = {
    "bare, Rrup = Rhyp": (PEZESHK, _hypocentre),
    "bare, Rrup = Repi": (PEZESHK, lambda mag, repi: point(repi, 0.0)),
    "bare, Rjb = Repi": (PEZESHK, lambda mag, repi: point(repi, Fault.example(mag).ztor)),
    "USGS": _converted("UsgsDistanceGMPE"),
    "Kayastha": _converted("KayasthaDistanceGMPE"),
    "Kayastha, no added sigma": _converted("KayasthaDistanceGMPE", "inflate_sigma = false"),
    "Kayastha's Rjb for Rrup": (PEZESHK, _rjb_for_rrup),
    "effective Repi": _converted("TavakoliDistanceGMPE", "effective = true"),
    "effective Rhyp": _converted(
        "TavakoliDistanceGMPE", "effective = true", 'from_distance = "rhypo"'
    ),
}


class Circle(NamedTuple):
    """A source 100 km in radius, with `rate` earthquakes a year from M5 to `mmax`."""

    rate: float
    b: float
    mmax: float
    imts: tuple[str, ...]


CIRCLES = {
    "kayastha": Circle(0.0395, 0.9, 7.5, ("PGA",)),
    "high": Circle(5.0, 0.85, 8.0, ("SA(0.2)", "SA(1.0)")),
    "low": Circle(0.5, 1.0, 8.0, ("SA(0.2)", "SA(1.0)")),
}


@shared
def circle_rates(source: str, curve: str) -> Array:
    """Annual rates by (measure, level) at the centre, summed over rings; sigma is not truncated."""
    circle, (model, place) = CIRCLES[source], CURVES[curve]
    radii, bounds = np.linspace(0, 100, 201), np.arange(5, circle.mmax + 0.01, 0.1)
    repi, area = radii[1:] - 0.25, np.diff(radii**2) / 100**2
    shares = np.diff(10 ** (-circle.b * bounds))
    rates = np.zeros((len(circle.imts), len(LEVELS)))
    for mag, share in zip(bounds[1:] - 0.05, shares / shares.sum(), strict=True):
        mean, sigma = motion(model, circle.imts, mag, **place(mag, repi))[:, :, None]
        rates += circle.rate * share * ndtr((mean - np.log(LEVELS)[:, None]) / sigma) @ area
    return rates
