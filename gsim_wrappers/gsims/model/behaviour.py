"""What a model reads, and how its motion falls off with distance, as found by `trial`."""

import contextlib
from functools import lru_cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from openquake.hazardlib.imt import from_string
from scipy.ndimage import median_filter

from oq_distconv.arrays import Array

from . import nested
from .evaluate import Imt
from .trial import KeyedModel, Trial, Untried, trial_of

FINITE_DISTANCES = frozenset({"rjb", "rrup", "rx", "ry0"})

#: The fields that differ between records of one plane, kind of site and Repi.
_OF_PLACE = frozenset("hypo_lon hypo_lat azimuth azimuthcp clon clat rcdpp in_cshm sids".split())

#: Ways to spell the kinds of intensity measure; others are tried bare, then with an argument of 1.
_SPELLINGS = {"SDi": ["SDi(1.0,2.0)"], "SA": ["SA(0.2)", "SA(1.0)"]}

#: Km: steps of 3%, to beyond the last distance of any of the engine's tables.
_SCAN = np.geomspace(1.0, 3000.0, 270)

#: Ln units. A larger drop at one distance is no attenuation, but the end of the model. The engine's
#: tables drop by 30 or more there, to 1e-20 g; an average with other models drops by less.
_LEAST_CLIFF = 5.0

#: No rupture is further away than its hypocentre, but a fitted or an effective distance can be.
_CLEAR_OF_EDGE = 0.8

#: The least fall (ln units) from 1 to 300 km that a model is credited with; most fall by 4 to 7.
_LEAST_FALL, _FALL_ENDS = 4.0, 300.0


class Behaviour(NamedTuple):
    """How a model responds to distance, in one list of measures.

    The defaults stand if the model cannot be tried.
    """

    sided: bool = False  #: whether it responds to Rx
    lazy: bool = False  #: whether it takes a `LazyContext`
    edge: float = np.inf  #: km; the last distance at which it gives any motion
    cliff: float = np.inf  #: by how much its mean drops there
    fall: float = _LEAST_FALL  #: by how much its mean changes from 1 to 300 km, jumps aside
    jump: float = 0.0  #: the largest sudden change in its mean there, the cliff aside
    placeless: bool = False  #: whether it ignores where an earthquake is, and which site it shakes

    def is_near_edge(self, rhypo: Array) -> NDArray[np.bool_]:
        """Whether a rupture of an earthquake that far away (km) may lie past the edge."""
        return rhypo > _CLEAR_OF_EDGE * self.edge


@lru_cache(maxsize=512)
def behaviour_of(keyed: KeyedModel, imts: tuple[Imt, ...]) -> Behaviour:
    """A model's behaviour in the measures of a job, found by trying it."""
    try:
        trial = trial_of(keyed, imts)
    except Untried:
        return Behaviour()
    found = Behaviour("rx" in _responds_to(trial), _takes_lazy_context(trial))
    found = found._replace(placeless=_is_placeless(trial))
    for mag, soil in zip(trial.magnitudes[::-1], cycle(trial.soils)):
        with contextlib.suppress(Untried):
            edge, cliff, fall, jump = _falloff(trial, mag, soil)
            found = found._replace(
                edge=min(found.edge, edge),
                cliff=min(found.cliff, cliff),
                fall=max(found.fall, fall),
                jump=max(found.jump, jump),
            )
    return found


@lru_cache(maxsize=512)
def finite_distances(keyed: KeyedModel) -> frozenset[str]:
    """The finite distances that a model declares or responds to, in any measure."""
    gsim = keyed.gsim
    found = FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES)
    declared = {imt.__name__ for imt in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    kinds = sorted(declared | set(nested.conditional(gsim))) or ["PGA", "SA"]
    texts = [text for kind in kinds for text in _SPELLINGS.get(kind, [kind])]
    texts += [text for model in nested.walk(gsim) for text in getattr(model, "gsim_by_imt", ())]
    apart = [[text] for text in texts + [f"{kind}(1.0)" for kind in kinds]]
    for some in [texts, *apart]:  # together if that works
        with contextlib.suppress(Exception):
            found |= _responds_to(Trial(gsim, [from_string(text) for text in some]))
            if some is texts:
                break
    return found


def _responds_to(trial: Trial) -> frozenset[str]:
    """The finite distances whose change moves the model's motion.

    On each soil and at each magnitude, one record is ordinary and four have a distance moved.
    """
    names, soils, found = sorted(FINITE_DISTANCES), len(trial.soils), set()
    columns = {"vs30": np.tile(trial.soils, 1 + len(names))}
    for i, name in enumerate(names, 1):
        columns[name] = np.repeat(trial.ordinary[name], soils * (1 + len(names)))
        columns[name][i * soils : (i + 1) * soils] *= -1.0 if name == "rx" else 1.3
    for mag in trial.magnitudes:
        with contextlib.suppress(Untried):
            values = trial.motion({**columns, "mag": np.array([mag])})
            values = values.reshape(len(values), -1, soils)
            same = np.isclose(values, values[:, :1], 0, 1e-9, equal_nan=True)
            found |= {name for i, name in enumerate(names, 1) if not same[:, i].all()}
    return frozenset(found)


def _is_placeless(trial: Trial) -> bool:
    """Whether the model neither declares nor responds to any of `_OF_PLACE`."""
    if _OF_PLACE & {name for model in nested.walk(trial.gsim) for name in model.requires()}:
        return False
    columns = {
        name: values[0] * np.array([1, 2], values.dtype) + np.array([0, 1], values.dtype)
        for name, values in trial.ordinary.items()
        if name in _OF_PLACE or name in ("lon", "lat")
    }
    with contextlib.suppress(Untried):
        values = trial.motion(columns)
        return bool(np.allclose(values[:, 0], values[:, 1], 0, 1e-9, equal_nan=True))
    return False


def _takes_lazy_context(trial: Trial) -> bool:
    """Whether the model gives the same motion for a `LazyContext` as for a record array.

    A model from outside the engine is never given one.
    """
    if all(type(m).__module__.startswith("openquake.") for m in nested.walk(trial.gsim)):
        rjb = np.geomspace(2.0, 90.0, len(trial.soils))
        columns = {"rjb": rjb, "rrup": np.hypot(rjb, 5.0), "vs30": np.array(trial.soils)}
        with contextlib.suppress(Untried):
            usual, lazy = trial.motion(columns), trial.motion(columns, lazily=True)
            return usual.shape == lazy.shape and np.allclose(usual, lazy, 0, 1e-9)
    return False


def _means(trial: Trial, mag: float, soil: float, distances: Array) -> Array:
    """The model's means by measure, for sites on the footwall at these distances."""
    columns = dict.fromkeys(("rjb", "rrup", "repi", "rhypo"), distances)
    others = {"mag": np.array([mag]), "vs30": np.array([soil]), "rx": -distances}
    others["ry0"] = np.zeros(1)
    return trial.motion({**columns, **others})[: len(trial.imts)]


def _falloff(trial: Trial, mag: float, soil: float) -> tuple[float, float, float, float]:
    """The `edge`, `cliff`, `fall` and `jump` at one magnitude and Vs30."""
    try:
        scan, means = _SCAN, _means(trial, mag, soil, _SCAN)
    except Untried:  # some models refuse great distances
        scan = _SCAN[_SCAN <= _FALL_ENDS]
        means = _means(trial, mag, soil, scan)
    with np.errstate(invalid="ignore"):
        drops = np.nan_to_num(-np.diff(means), posinf=0.0, neginf=0.0)
    smooth, near = median_filter(drops, (1, 5), mode="mirror"), scan[1:] <= _FALL_ENDS
    cliffs = (drops - np.abs(smooth) > _LEAST_CLIFF) & (smooth >= 0)
    fall = float(np.abs(smooth[:, near]).sum(axis=1).max())
    jump = float(np.abs(drops - smooth)[near & ~cliffs].max())
    if not cliffs.any():
        return np.inf, np.inf, fall, jump
    return float(scan[cliffs.any(axis=0).argmax()]), float(drops[cliffs].min()), fall, jump
