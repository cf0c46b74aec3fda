"""A pencil that is given by functions, in place of its matrices."""

import contextlib
import ctypes
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _header
from ._library import Handle, call, encode

Operator = Callable[[Any, bool], Any]


@dataclass(frozen=True)
class Pencil:
    """The pair (A, E) of order n, without matrices. It is passed in place of A.

    `apply_a(X, transposed)` returns A X or A' X for an n x k array, and `apply_e` the same for E, which is
    otherwise the identity. `factorize(a, e)` returns such a function for the inverse of a A + e E, which is
    kept while its shift is in use. a is 1, or it is 0 and e is 1. Where e is complex so is X, and the
    transpose is not conjugated. `numpy.linalg.LinAlgError` says that the matrix is singular.
    """

    n: int
    apply_a: Operator
    factorize: Callable[[float, complex], Operator]
    apply_e: Operator | None = None


class Bridge:
    """The C callbacks for a Pencil. `failure` holds the exception that has ended a solve."""

    def __init__(self, pencil: Pencil, equation: Handle, name: str) -> None:
        self.failure: BaseException | None = None
        self._pencil = pencil
        self._solvers: dict[int, Operator] = {}
        self._keys = itertools.count(1)
        self._callbacks = (
            self._product(pencil.apply_a),
            pencil.apply_e and self._product(pencil.apply_e),
            _header.shifted_solve(self._solve),
            _header.release(self._release),
        )
        call("lrme_set_pencil", equation, encode(name), pencil.n, *self._callbacks, None)

    @contextlib.contextmanager
    def _catching(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.failure = error

    def _apply(self, function: Operator, transposed: int, cols: int, X: int, Y: int, kind: type) -> None:
        def array(address: int) -> Any:
            size = self._pencil.n * cols * np.dtype(kind).itemsize
            memory: Any = (ctypes.c_char * size).from_address(address or 0)
            return np.frombuffer(memory, kind).reshape(cols, self._pencil.n).T

        result, target = np.asarray(function(array(X).copy("F"), bool(transposed))), array(Y)
        if result.shape != target.shape and (cols > 1 or result.shape != (self._pencil.n,)):
            raise ValueError(f"the result has the shape {result.shape} but should have {target.shape}")
        np.copyto(target, result.reshape(target.shape))

    def _product(self, function: Operator) -> Any:
        def product(transposed: int, cols: int, X: int, Y: int, _: object) -> int:
            with self._catching():
                self._apply(function, transposed, cols, X, Y, float)
                return _header.OK
            return _header.CALLBACK_FAILED

        return _header.product(product)

    def _solve(self, a: float, e_real: float, e_imag: float, *arguments: Any) -> int:
        transposed, cols, X, Y, kept, _ = arguments
        e = complex(e_real, e_imag) if e_imag else e_real
        key = ctypes.c_void_p.from_address(kept)
        with self._catching():
            try:
                key.value = number = key.value or next(self._keys)
                if number not in self._solvers:
                    self._solvers[number] = self._pencil.factorize(a, e)
                self._apply(self._solvers[number], transposed, cols, X, Y, type(e))
            except np.linalg.LinAlgError:
                return _header.SINGULAR
            return _header.OK
        return _header.CALLBACK_FAILED

    def _release(self, key: int, _: object) -> None:
        self._solvers.pop(key, None)
