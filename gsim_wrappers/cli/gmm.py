"""The ground-motion model that `convert --gmpe` names, called through the engine."""

import contextlib
import json
import logging
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from openquake.hazardlib import imt, valid
from openquake.hazardlib.const import StdDev
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim.base import GMPE, registry

from oq_distconv import _shell
from oq_distconv.arrays import Array, Index
from oq_distconv.checks import InputError, suggestion

from ..gsims.context.arrays import split
from ..gsims.context.joblog import logger
from ..gsims.model import files, nested
from ..gsims.model.evaluate import Gsim
from ..jobs.shortage import shortage

Columns = Mapping[str, np.ndarray]

#: Km and degrees are scaled down by this, so that a wrapper takes them for ordinary ln motions.
_ECHO_SCALE = 1e-4

#: An option that names a file, up to its quoted value.
_FILE = re.compile(r"""(_(?:file|table) *= *)(["'])(.*?)\2""")


def _relative(option: re.Match[str]) -> str:
    """The option with a relative path, since the engine cuts an absolute one to its last part."""
    if not os.path.isabs(option[3]):
        return option[0]
    return option[1] + json.dumps(os.path.relpath(option[3]), ensure_ascii=False)


def build(text: str) -> Gsim:
    """The model with this name, or with this text of a logic-tree branch."""
    name = text.strip().lstrip("[").partition("]")[0].partition(".")[0].strip()
    if name not in registry:
        raise InputError(f"--gmpe {name} is not a known model.{suggestion(name, registry)}")
    try:
        gsim = valid.gsim(_FILE.sub(_relative, text.replace("\\n", "\n")))
    except Exception as exc:
        raise InputError(
            f"--gmpe {name} cannot be built ({_why(exc)}); give its options as in a logic tree, "
            "like --gmpe " + _shell.quote(f'[{name}]\\noption = "value"')
        ) from exc
    for model in nested.walk(gsim):
        if type(model).__name__ == "AvgPoeGMPE":
            raise InputError("AvgPoeGMPE has no median; give --gmpe an AvgGMPE, or one model")
        if getattr(model, "METHOD", ""):
            raise InputError(
                f"--gmpe holds the distance wrapper {type(model).__name__}; name the model inside "
                f"it, and add --method {model.METHOD}"
            )
    return files.told_apart(gsim, copying=False)


def measures(gsim: Gsim, texts: Sequence[str]) -> list[str]:
    """The intensity measures as the engine spells them."""
    offered = sorted(kind.__name__ for kind in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES)
    spelt = {kind.lower(): kind for kind in offered}
    names = []
    for text in texts:
        kind, bracket, period = text.strip().partition("(")
        try:
            measure = imt.from_string(spelt.get(kind.lower(), kind) + bracket + period)
        except Exception:
            raise InputError(f'--imt {text} is not known; write it like PGA or "SA(1.0)"') from None
        if offered and measure.string.partition("(")[0] not in offered:
            raise InputError(
                f"{type(gsim).__name__} does not give {text}; choose from {', '.join(offered)}"
            )
        names.append(measure.string)
    return list(dict.fromkeys(names))


def motion(
    gsim: Gsim, imts: Sequence[str], columns: Columns, rows: Index
) -> tuple[Array, dict[int, str]]:
    """Means and sigmas (2, IMTs, rows), and by row why the model refused it, which leaves NaN."""
    mags = columns["mag"][rows]
    found, refused = np.full((2, len(imts), len(rows)), np.nan), dict[int, str]()
    try:
        maker = simple_cmaker([gsim], list(imts), mags=sorted({f"{m:.2f}" for m in mags}))
    except Exception as exc:
        if "outside of supported range" not in str(exc):
            why = _why(exc)
            raise InputError(f"the engine cannot use the model ({why}); check --gmpe") from exc
        # Engine 3.23 checks a table model's magnitudes here, so each is tried alone.
        if not np.ptp(mags):
            return found, dict.fromkeys(rows.tolist(), _why(exc))
        for mag in np.unique(mags):
            found[..., mags == mag], own = motion(gsim, imts, columns, rows[mags == mag])
            refused |= own
        return found, refused

    def compute(part: Index) -> None:
        ctx = maker.new_ctx(len(part))
        for name in columns.keys() & set(ctx.dtype.names):
            ctx[name] = columns[name][rows[part]]
        ctx["sids"] = np.arange(len(part))
        try:
            found[..., part] = maker.get_mean_stds([ctx], split_by_mag=False)[:2, 0]
        except Exception as exc:
            if shortage(exc):
                raise
            if isinstance(exc, KeyError) and any(name in str(exc) for name in imts):
                raise InputError(
                    f"the model has no coefficients for {exc.args[0]}; choose another --imt"
                ) from None
            if isinstance(exc, AttributeError | TypeError | NotImplementedError):  # no row's fault
                raise InputError(f"the model fails ({_why(exc)}); check --gmpe and --imt") from None
            if len(part) > 1:  # find the rows at fault
                for half in np.array_split(part, 2):
                    compute(half)
            else:
                refused[int(rows[part[0]])] = _why(exc)

    for part in split(mags):  # table models insist on one magnitude at a time
        compute(np.arange(len(rows))[part])
    return found, refused


def _why(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())


class _Echo(GMPE):
    """Answers with its inputs, one for each measure, so that a wrapper gives their means."""

    DEFINED_FOR_TECTONIC_REGION_TYPE = ""
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = ""
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = frozenset({imt.SA})
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = frozenset({StdDev.TOTAL})
    REQUIRES_SITES_PARAMETERS: frozenset[str] = frozenset()
    REQUIRES_RUPTURE_PARAMETERS = frozenset({"mag", "hypo_depth", "ztor", "zbot", "width"})
    REQUIRES_DISTANCES: frozenset[str] = frozenset()

    def __init__(self, names: Sequence[str] = ()) -> None:
        self.names = list(names)
        self.REQUIRES_DISTANCES = frozenset(names) - self.REQUIRES_RUPTURE_PARAMETERS

    def compute(
        self, ctx: np.recarray, imts: Sequence[Any], mean: Array, sig: Array, tau: Array, phi: Array
    ) -> None:
        for row, name in zip(mean, self.names, strict=False):
            row[:] = ctx[name] * _ECHO_SCALE
        sig[:] = 1.0


def mean_inputs(
    wrap: Callable[..., Gsim], names: Sequence[str], columns: Columns, rows: Index
) -> dict[str, Array]:
    """The mean of each of these inputs over the ruptures that a wrapper gives a model."""
    if not rows.size:
        return {}
    imts = [f"SA({period + 1}.0)" for period in range(len(names))]
    with warnings_into([]):
        echo = wrap(gmpe=_Echo(names=names), inflate_sigma=False, thinning=False)
        means = motion(echo, imts, columns, rows)[0][0]
    return dict(zip(names, means / _ECHO_SCALE, strict=True))


@contextlib.contextmanager
def warnings_into(messages: list[str]) -> Iterator[None]:
    """Add what the wrappers log and what the engine warns of, unless it is there already."""

    def keep(record: logging.LogRecord) -> bool:
        text = record.getMessage().partition(": ")[2]
        if record.levelno >= logging.WARNING and "classical" not in text:  # no curves are made
            add(text)
        return False

    def add(text: str) -> None:
        if (message := f"warning: {text}") not in messages:
            messages.append(message)

    logger.addFilter(keep)
    try:
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            yield
    finally:
        logger.removeFilter(keep)
    for warning in caught:
        if warning.category.__module__.startswith("openquake."):
            add(str(warning.message))
