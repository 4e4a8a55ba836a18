"""Trying a model out when its branch is loaded, since its declarations are not reliable.

The trial records are fixed, so what is found depends on the model alone.
"""

import contextlib
import copy
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from openquake.hazardlib.imt import from_string
from openquake.hazardlib.site import site_param_dt

from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.nodes import Detail, Nodes, combined

from . import joblog, nested
from .evaluate import Columns, Gsim, Motion, call, floored, new_context

FINITE_DISTANCES = frozenset({"rjb", "rrup", "rx", "ry0"})

#: The values of `Detail.fineness` to try before the whole sample is used.
FINENESS = (1.0, 1.5, 2.0, 4.0, 8.0, 16.0)

#: How far (ln units) mean or sigma may lie from the whole sample's: at most, and as an rms.
LARGEST_ERROR, TYPICAL_ERROR = 0.015, 0.0027

#: Changes in the slope against ln distance: one that is a kink, and one that is a jump.
KINK, JUMP = 0.4, 5.0

#: Fields that differ from record to record, but that few models read.
PLACES = frozenset(
    {"lon", "lat", "hypo_lon", "hypo_lat", "clon", "clat", "azimuth", "strike", "repi", "rhypo"}
)

#: An ordinary record. Site fields that are not listed are 1.
_ORDINARY = {
    **{"mag": 7.0, "dip": 50.0, "rake": 90.0, "strike": 20.0, "hypo_depth": 12.0},
    **{"ztor": 3.0, "zbot": 18.3, "width": 20.0, "hypo_lon": 10.0, "hypo_lat": 45.0},
    **{"repi": 30.0, "rhypo": 32.3, "rjb": 12.0, "rrup": 17.0, "rx": 22.0, "ry0": 8.0},
    **{"azimuth": 40.0, "azimuthcp": 40.0, "rvolc": 0.0, "clon": 10.1, "clat": 45.1},
    **{"vs30": 760.0, "z1pt0": 100.0, "z1pt4": 150.0, "lon": 10.2, "lat": 45.2, "kappa0": 0.03},
    **{"siteclass": b"B", "ec8": b"B", "ec8_p18": b"B", "geology": b"HOLOCENE"},
    **{"backarc": 0, "vs30measured": True, "in_cshm": False, "sids": 0},
}

#: Ways to spell the kinds of intensity measure; others are tried bare, then with an argument of 1.
_SPELLINGS = {"SDi": ["SDi(1.0,2.0)"], "SA": ["SA(0.2)", "SA(1.0)"]}

#: How many records to try at each magnitude, and their dips, rakes and depths in turn.
_RECORDS = {5.6: 50, 6.8: 70, 7.9: 110}
_PLANES = ((90, 0, 7), (25, 90, 4), (55, -90, 12), (35, 90, 10), (70, 0, 16))


class Details(NamedTuple):
    """For a job with the usual measures alone, and for others, which can fall twice as steeply."""

    usual: Detail
    others: Detail


def is_usual(imt: Any) -> bool:
    return imt.string.startswith(("PGA", "PGV", "SA("))


class Trial:
    """A copy of a model, and the finite-fault `distances` that it declares or responds to.

    `idle` holds those of PLACES of which neither is true.
    """

    def __init__(self, gsim: Gsim) -> None:
        try:
            self.gsim = copy.deepcopy(gsim)  # some models keep what they compute
        except Exception:
            self.gsim = copy.copy(gsim)
        self.ordinary = {
            name: np.array([_ORDINARY.get(name, 1)], site_param_dt.get(name, float))
            for name in sorted({*_ORDINARY, *gsim.requires()})
        }
        self.imts: list[Any] = []
        self.by_rjb = False
        self.distances = FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES)
        cores = [getattr(model, "core", None) for model in nested.walk(gsim)]
        spare = {name for core in cores for name in getattr(core, "repair_fields", ())}
        self.idle = PLACES - (set(gsim.requires()) - spare)
        for vs30 in 760.0, 400.0:  # one of which every model accepts
            if not self.imts:
                self.ordinary["vs30"][:] = vs30
                self._vary_distances()

    def _vary_distances(self) -> None:
        names = sorted(FINITE_DISTANCES | PLACES)
        columns = {name: np.repeat(self.ordinary[name], 1 + len(names)) for name in names}
        for record, name in enumerate(names, 1):
            columns[name][record] *= -1.0 if name == "rx" else 1.3
        declared = {imt.__name__ for imt in self.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        kinds = sorted(declared | set(nested.conditional(self.gsim))) or ["PGA", "SA"]
        # Together if that works; the job may ask for none of those that fail.
        texts = [text for kind in kinds for text in _SPELLINGS.get(kind, [kind])]
        texts_apart = [[text] for text in texts + [f"{kind}(1.0)" for kind in kinds]]
        for some in [texts, *texts_apart]:
            with _quietly(), contextlib.suppress(Exception):
                imts = [from_string(text) for text in some]
                values = self._motion(columns, imts)
                same = np.isclose(values, values[:, :1], 0, 1e-9, equal_nan=True)
                read = {name for i, name in enumerate(names, 1) if not same[:, i].all()}
                self.distances |= read & FINITE_DISTANCES
                self.idle -= read
                if np.isfinite(values).all():
                    moved = dict(zip(names, np.abs(values[0, 1:] - values[0, 0]), strict=True))
                    self.by_rjb = bool(moved["rjb"] > 2 * moved["rrup"])
                    self.imts += imts
                    if some is texts:
                        return

    def details(self) -> Details:
        """The coarsest nodes that stay close to the whole ensemble; all of it, if in doubt."""
        whole = Detail("rx" in self.distances)
        walls = [(False, True), (True, False), (True, True)] if whole.sided else [(False, False)]
        usual = [is_usual(imt) for imt in self.imts]
        found: list[Detail] = []
        least = self._least_fineness()
        for fineness in (fineness for fineness in FINENESS if fineness >= least):
            details = [Detail(whole.sided, fineness, self.by_rjb, *wall) for wall in walls]
            ensembles = [_ensembles(mag, (*details, whole)) for mag in _RECORDS]
            try:
                with _quietly():
                    errors = np.concatenate([self._errors(*each) for each in ensembles], axis=-1)
            except Exception:
                break
            for detail, error in zip(details, errors, strict=True):
                if not found and _is_small(error[usual] if any(usual) else error):
                    found.append(detail)
                if found and _is_small(error):
                    return Details(found[0], detail)
        return Details([*found, whole][0], whole)

    def _least_fineness(self) -> float:
        """What the model's sharpest turn in distance calls for; a few records could miss it."""
        rjb = np.geomspace(1, 220, 540)  # 1% apart
        columns = {"rjb": rjb, "rrup": np.hypot(rjb, 3), "rx": -rjb, "ry0": np.zeros(1)}
        with _quietly(), contextlib.suppress(Exception):
            values = self._motion(columns, self.imts)[: 2 * len(self.imts)]
            slopes = np.diff(values) / 0.01
            turn = np.abs(slopes[:, 2:] - slopes[:, :-2]).max()
            if turn < JUMP:
                return min(1.0 + (turn > KINK) * turn / 2, 2.0)
        return np.inf

    def _errors(self, nodes: Nodes, columns: Columns) -> np.ndarray:
        """By (detail, measure, value), how far means and sigmas lie from the last detail's."""
        linear = [imt.string == "MMI" for imt in self.imts]
        motion = combined(nodes, self._motion(columns, self.imts), linear, "mean", True)
        values = motion[: 2 * len(linear)].reshape(2, len(linear), -1, _RECORDS[columns["mag"][0]])
        errors = np.abs(values[:, :, :-1] - values[:, :, -1:])
        return np.concatenate(errors, axis=-1).swapaxes(0, 1)

    def _motion(self, columns: Columns, imts: list[Any]) -> Motion:
        ctx = new_context({**self.ordinary, **columns}, columns["rrup"].shape)
        for model in nested.walk(self.gsim):
            if hasattr(type(model), "set_tables"):  # engine 3.23
                model.set_tables([f"{ctx.mag[0]:.2f}"], imts)
        return call(self.gsim, ctx, imts)


def _is_small(errors: np.ndarray) -> bool:
    return errors.max() <= LARGEST_ERROR and np.sqrt(np.mean(errors**2)) <= TYPICAL_ERROR


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(), np.errstate(all="ignore"), joblog.muted():
        warnings.simplefilter("ignore")
        yield


@cache
def _ensembles(mag: float, details: tuple[Detail, ...]) -> tuple[Nodes, Columns]:
    """The same records at each detail, and their context fields."""
    close = np.repeat([0.0, 1.5], len(_PLANES))
    repi = np.append(close, np.geomspace(3, 350, _RECORDS[mag] - len(close)))
    dip, rake, depth = np.resize(np.array(_PLANES, float), (len(repi), 3)).T
    events = Events.of(mag, dip, rake, depth)
    parts = [next(Ensemble().nodes(events, repi, detail)) for detail in details]
    counts = np.concatenate([np.diff(part.starts) for part in parts])
    rows = np.concatenate([[*part.ruptures, part.weights, part.slopes] for part in parts], axis=1)
    nodes = Nodes.of_rows(np.append(0, np.cumsum(counts)), rows, keep_tail=True)
    fields = {"dip": dip, "rake": rake, "hypo_depth": depth, "repi": repi}
    fields["rhypo"] = np.hypot(repi, depth)
    columns = {name: np.repeat(np.tile(c, len(parts)), counts) for name, c in fields.items()}
    return nodes, {**columns, **floored(nodes.ruptures), "mag": np.array([mag])}
