"""HostToTargetGMPE: the source and path adjustments of Boore (2023)."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from openquake.hazardlib.gsim import chiou_youngs_2014
from openquake.hazardlib.gsim.chiou_youngs_2014 import ChiouYoungs2014
from openquake.hazardlib.gsim.mgmpe.modifiable_gmpe import ModifiableGMPE
from openquake.hazardlib.imt import PGA, PGV, SA

from oq_distconv import boore2023
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError
from oq_distconv.path_files import CENTRAL_BRANCH, read_path_file
from oq_distconv.path_simulation import PERIODS

from ... import options
from ..context import joblog
from ..context.fields import filled
from ..model.evaluate import Motion, by_magnitude, call
from .correction import measure, refuse_conversion_inside, restrict
from .wrapper import TOTAL_ONLY, Wrapper

STRESS = ("host_stress", "target_stress", "host_sd", "target_sd", "correlation")


def branch(name: str, value: Any) -> int:
    if isinstance(value, bool) or value not in range(1, 6):
        raise InputError(f"{name} = {value!r} is not a branch; give a whole number from 1 to 5")
    return int(value)


class _Adjusted:
    """CY14's coefficient table, with a term per record added to the constant c1."""

    def __init__(self, table: Any, term: Callable[[Any], Array]) -> None:
        self.table, self.term = table, term

    def __getitem__(self, imt: Any) -> dict[str, Any]:
        row = self.table[imt]
        values = dict(zip(row.dtype.names, row, strict=True))
        return {**values, "c1": row["c1"] + self.term(imt)}


def _with_rock_term(gmpe: Any, term: Callable[[Any], Array]) -> Any:
    """A copy of `gmpe` whose CY14 has `term` in its reference motion; None if it has no CY14."""
    clone = copy.copy(gmpe)
    clone.holds_records = True  # so that no wrapper repeats them in one call
    if isinstance(gmpe, ChiouYoungs2014):
        clone.COEFFS = _Adjusted(gmpe.COEFFS, term)
        return clone
    if isinstance(gmpe, ModifiableGMPE | Wrapper):  # they hand all records on, in order
        clone.gmpe = _with_rock_term(gmpe.gmpe, term)
        return None if clone.gmpe is None else clone
    return None


class Adjustment:
    """The host-to-target change in ln Y, for one source branch and one path branch."""

    #: The term is a low polynomial in distance, so it cannot spoil a distance wrapper's thinning.
    adds_smooth_term = True

    def __init__(
        self,
        wrapper: Any,
        path_file: str | None = None,
        path_branch: int | None = None,
        **source: Any,
    ) -> None:
        refuse_conversion_inside(wrapper)
        if not (source or path_file):
            raise InputError("there is nothing to adjust; give the two stresses, path_file or both")
        self.log_ratio = _log_ratio(**source) if source else 0.0
        self.path, self.pga_stand_in = None, PGA()
        names, periods = {"PGA", "PGV", "SA"}, [PERIODS[0], PERIODS[-1]]
        if path_file:
            branches = read_path_file(path_file)
            if (number := path_branch or CENTRAL_BRANCH) not in branches:
                raise InputError(
                    f"path_branch = {number} is not in {path_file}; choose from {sorted(branches)}"
                )
            self.path = branches[number]
            if not self.path.covers_pga:
                names.remove("PGA")
                self.pga_stand_in = SA(self.path.periods[0]) if self.path.periods else PGV()
            names -= set() if "PGV" in self.path.rows else {"PGV"}
            names -= set() if self.path.periods else {"SA"}
            periods = self.path.periods
            if source:
                periods = sorted({min(max(p, PERIODS[0]), PERIODS[-1]) for p in periods})
            self.by_distance = any(p.coefficients[:, 1:].any() for p in self.path.rows.values())
            wrapper.REQUIRES_DISTANCES |= {"rrup", "rjb"} if self.by_distance else {"rrup"}
        elif path_branch:
            raise InputError("path_branch needs the coefficients; give path_file")
        wrapper.REQUIRES_RUPTURE_PARAMETERS |= {"mag"}
        restrict(wrapper, names, periods)

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        return by_magnitude(ctx, lambda part: self._one_magnitude(wrapper, part, imts))

    def _one_magnitude(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        terms = {imt: self._term(imt, ctx) for imt in imts}

        def term(imt: Any) -> Array:
            if imt not in terms:  # CY14 computes PGA unasked, as a floor for short periods
                terms[imt] = self._term(self.pga_stand_in if imt == PGA() else imt, ctx)
            return terms[imt]

        if self.path:
            self._warn_outside_fit(wrapper, ctx, *self.path.ranges)
        if (adjusted := _with_rock_term(wrapper.gmpe, term)) is not None:
            return call(adjusted, ctx.copy(), imts)
        motion = call(wrapper.gmpe, ctx.copy(), imts)
        motion[: len(imts)] += [terms[imt] for imt in imts]
        return motion

    def _warn_outside_fit(
        self, wrapper: Any, ctx: np.recarray, mags: tuple[float, float], rjb: tuple[float, float]
    ) -> None:
        if not mags[0] - 1e-5 <= ctx["mag"][0] <= mags[1] + 1e-5:  # a datastore has 32 bits
            joblog.warn(
                wrapper,
                f"path_file was fitted from M{mags[0]:g} to M{mags[1]:g}; other magnitudes get "
                "the adjustment at the nearer end",
            )
        if ctx["rjb" if self.by_distance else "rrup"].max() > rjb[1]:
            joblog.warn(
                wrapper,
                f"path_file was fitted up to Rjb = {rjb[1]:g} km; farther ruptures get Δγ at that "
                "distance, which can misstate their motion by a factor of 2 or more. If they "
                "matter, fit the job's maximum_distance with oq-distconv branches --max-distance",
            )

    def _term(self, imt: Any, ctx: np.recarray) -> Array:
        """The change in ln Y."""
        name, mag = measure(imt), ctx["mag"][:1]
        term = np.zeros(len(ctx))
        if self.log_ratio:
            try:
                row = ChiouYoungs2014.COEFFS[imt]
            except KeyError:
                raise InputError(
                    f"{imt} is outside the source adjustment; ask for periods of 0.01 to 10 s"
                ) from None
            c2 = chiou_youngs_2014.CONSTANTS["c2"]
            scaling = boore2023.MagnitudeScaling(c2, row["c3"], row["cn"], row["cm"])
            term += boore2023.source_adjustment(scaling, mag, self.log_ratio)
        if self.path:
            rjb = filled(ctx, "rjb") if self.by_distance else 0.0
            delta_gamma = self.path.delta_gamma(name, mag, rjb)
            term += boore2023.path_function(0.0, delta_gamma, filled(ctx, "rrup"))
        return term


def _log_ratio(source_branch: int = CENTRAL_BRANCH, **stress: float) -> float:
    """The logarithm of target over host stress, on one source branch."""
    for name in STRESS[:2]:
        if name not in stress:
            raise InputError(
                f"{name} is missing; the source adjustment needs both stresses, in bar"
            )
    if source_branch != CENTRAL_BRANCH and not stress.keys() & {"host_sd", "target_sd"}:
        raise InputError(
            f"source_branch = {source_branch} would equal the central branch; give host_sd and "
            "target_sd"
        )
    return float(boore2023.normal_branches(**stress)[source_branch - 1])


class HostToTargetGMPE(Wrapper):
    """Adjusts the wrapped model to a target region's stress parameter and attenuation."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Adjustment
    OPTIONS = {
        **dict.fromkeys(STRESS, options.number),
        "source_branch": branch,
        "path_file": options.path,
        "path_branch": branch,
    }
