"""What thinning's trial found for some branches, in a line for each finding."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ... import branch_text
from ..model.evaluate import Gsim, Imt

#: The most models that a line names.
_MOST_NAMED = 3


def converting(gsims: Iterable[Gsim]) -> list[Any]:
    """The distance wrappers among these models that have something to convert."""
    return [gsim for gsim in gsims if getattr(getattr(gsim, "core", None), "converts", False)]


def thinning_lines(wrappers: list[Any], imts: Sequence[Imt], settings: Any) -> Iterator[str]:
    """Log lines on thinning. They name only the slow branches, which keep the whole sample."""
    groups = defaultdict(list)
    for wrapper in wrappers:
        verdict = wrapper.core.verdict(imts, settings)
        groups[type(wrapper).__name__, verdict._replace(detail="")].append((wrapper, verdict))
    for (name, shared), own in groups.items():
        if shared.fineness < np.inf:
            yield f"{name}: {shared}"
            continue
        models = list(dict.fromkeys(_model_name(wrapper) for wrapper, _ in own))
        others = f" and {len(models) - _MOST_NAMED} more" if len(models) > _MOST_NAMED else ""
        verdicts = {verdict for _, verdict in own}
        verdict = verdicts.pop() if len(verdicts) == 1 else shared
        yield f"{name} around {', '.join(models[:_MOST_NAMED])}{others}: {verdict}"


def _model_name(wrapper: Any) -> str:
    """The wrapped model's name as the branch has it, which may be an alias."""
    return next(iter(branch_text.loads(wrapper.text)[1]["gmpe"]))
