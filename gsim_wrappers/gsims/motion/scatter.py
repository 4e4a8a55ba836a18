"""Carrying the scatter of a model's inputs into its sigma: Kaklamanos eq. 1, Tavakoli eq. 19."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from openquake.hazardlib.const import StdDev

from oq_distconv.arrays import Array

from ..context.arrays import Columns
from ..model.behaviour import behaviour_of
from ..model.evaluate import Motion, call_at_nodes
from . import guard


def call_with(
    gmpe: Any, ctx: np.ndarray, variants: Sequence[Columns], imts: Sequence[Any]
) -> Array:
    """The motion by (row, variant, record). Each variant sets the same fields of `ctx`."""
    if len(variants) > 1 and hasattr(gmpe, "holds_records"):  # see HostToTargetGMPE
        return np.hstack([call_with(gmpe, ctx, [variant], imts) for variant in variants])
    replaced = {name: np.empty(len(ctx) * len(variants)) for name in variants[0]}
    for i, variant in enumerate(variants):
        for name, column in variant.items():
            replaced[name][i :: len(variants)] = column
    motion = call_at_nodes(gmpe, ctx, len(variants), replaced, imts)
    return motion.reshape(len(motion), len(ctx), -1).swapaxes(1, 2)


def widen(
    motion: Motion,
    changes: Iterable[tuple[Array, Any]],
    wrapper: Any,
    ctx: np.ndarray,
    imts: Sequence[Any],
) -> None:
    """Add the scatter of some inputs to sigma in place.

    `changes` holds pairs for them: the mean's change (M, N), and the step in standard deviations.
    A step over a table's last distance gives no derivative.
    """
    behaviour = behaviour_of(wrapper.core.keyed, tuple(imts))
    sigma = motion[len(imts) : 2 * len(imts)]
    own, has_phi = sigma.copy(), StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
    for change, step in changes:
        change = np.where(np.abs(change) > behaviour.cliff / 2, 0.0, change)
        add_variance(motion, (change / step) ** 2, has_phi)
    guard.check(sigma, own, ctx, imts, behaviour)


def add_variance(motion: Motion, added: Array, has_phi: bool) -> None:
    """Add `added` (M, N) to sigma² in place, and to phi² where that is a part of it."""
    sig, tau, phi = (motion[i * len(added) : (i + 1) * len(added)] for i in (1, 2, 3))
    adds_up = np.abs(sig**2 - tau**2 - phi**2) <= 2e-5 * sig**2
    split = adds_up | (phi > 0) if has_phi else adds_up & (phi > 0)
    np.sqrt(phi**2 + added, out=phi, where=split)
    np.sqrt(sig**2 + added, out=sig)
