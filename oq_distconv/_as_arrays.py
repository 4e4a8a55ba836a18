"""Letting a function that is written for arrays take lists and data-frame columns too."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


def as_array(values: Any) -> Any:
    """A list, tuple or column as an array, by position. Arrays and plain numbers stay as they are.

    Arithmetic on two pandas columns would pair their rows by label, and give NaN where they differ.
    """
    if isinstance(values, np.ndarray | np.generic | float | int):
        return values
    return np.asarray(values, float)


def takes_columns(function: Function) -> Function:
    """Apply `as_array` to each of the function's arguments that is annotated as an `Array`."""
    parameters = inspect.signature(function).parameters.values()
    places = {p.name: i for i, p in enumerate(parameters) if p.annotation == NDArray[np.float64]}

    @functools.wraps(function)
    def with_arrays(*args: Any, **kwargs: Any) -> Any:
        given = list(args)
        for name, place in places.items():
            if place < len(given):
                given[place] = as_array(given[place])
            elif name in kwargs:
                kwargs[name] = as_array(kwargs[name])
        return function(*given, **kwargs)

    return cast(Function, with_arrays)
