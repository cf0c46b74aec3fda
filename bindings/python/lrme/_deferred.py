"""An array that may be too large to form, and costs nothing unless it is used."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt


class Deferred(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for the array that `compute` gives at the first use. `np.asarray` unwraps it."""

    def __init__(self, compute: Callable[[], npt.NDArray[Any]]) -> None:
        self._value = functools.cache(compute)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> npt.NDArray[Any]:
        return np.array(self._value(), dtype) if copy else np.asarray(self._value(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        def unwrapped(values: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(value._value() if isinstance(value, Deferred) else value for value in values)

        if "out" in keywords:
            keywords["out"] = unwrapped(keywords["out"])
        return getattr(ufunc, method)(*unwrapped(inputs), **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._value(), name)

    def __getitem__(self, index: Any) -> Any:
        return self._value()[index]

    def __len__(self) -> int:
        return len(self._value())

    def __reduce__(self) -> tuple[Any, ...]:
        return np.array, (self._value(),)

    def __str__(self) -> str:
        return str(self._value())

    def __repr__(self) -> str:
        formed = self._value.cache_info().currsize > 0
        return repr(self._value()) if formed else "<array, formed at its first use>"
