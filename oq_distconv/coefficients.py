"""The published coefficient tables in `data/`."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray


@cache
def load(name: str) -> dict[str, NDArray[Any]]:
    """The columns of `data/<name>.csv`, whose first line cites the source."""
    text = files("oq_distconv").joinpath("data", f"{name}.csv").read_text("utf-8")
    table = np.genfromtxt(
        text.splitlines()[1:], delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    return {column: table[column].copy() for column in table.dtype.names or ()}
