"""A solution X as a SciPy `LinearOperator`."""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Callable
from ctypes import c_double, c_int64
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from ._errors import Error, UnsupportedError
from ._library import Handle, call, create
from ._matrix import Array, Matrix, to_handle

Recipe = Callable[[], tuple[Any, ...]]  # gives a function and its arguments, which make the operator again
BATCH = 256  # columns of the identity at a time


def create_operator(function: str, *arguments: object) -> Handle:
    return create(function, *arguments, destroy="lrme_operator_destroy")


class Operator(LinearOperator):  # type: ignore[misc, type-arg, unused-ignore]
    """X = Z D Y', which is never formed: a solution's `X`, or one from factors of your own.

    D is the identity by default. Y is Z by default, and D is then symmetric. On several ranks `shape` and all
    arrays have the rank's own rows, and the ranks make each product and call together.
    """

    __array_ufunc__ = None  # so that NumPy leaves V @ X to this class

    def __init__(self, Z: Matrix, D: Matrix | None = None, Y: Matrix | None = None) -> None:
        factors = tuple(
            None if M is None else to_handle(name, M) for name, M in (("Z", Z), ("D", D), ("Y", Y))
        )
        self._adopt(create_operator("lrme_operator_from_factors", *factors), lambda: (Operator, factors))

    def _adopt(
        self, handle: Handle, recipe: Recipe, on_ranks: bool = False, transposed: bool = False
    ) -> None:
        rows, cols = call("lrme_operator_size", handle, outputs=(c_int64, c_int64))
        super().__init__(np.dtype(np.float64), (cols, rows) if transposed else (rows, cols))
        self._handle, self._recipe, self._on_ranks, self._transposed = handle, recipe, on_ranks, transposed

    @classmethod
    def _of(cls, handle: Handle, recipe: Recipe, on_ranks: bool, transposed: bool = False) -> Operator:
        made: Operator = cls.__new__(cls)
        made._adopt(handle, recipe, on_ranks, transposed)
        return made

    def _matmat(self, V: Any) -> Any:
        V = V.toarray() if scipy.sparse.issparse(V) else V
        if np.iscomplexobj(V):
            return self._matmat(V.real) + 1j * self._matmat(V.imag)
        V = np.require(V, np.float64, ["F", "A"])
        if V.ndim != 2 or V.shape[0] != self.shape[1]:
            raise self._mismatch(V.shape)
        product = np.empty((self.shape[0], V.shape[1]), order="F")
        call("lrme_operator_apply", self._handle, self._transposed, V.shape[1], V.ctypes, product.ctypes)
        return product

    def _mismatch(self, shape: tuple[int, ...]) -> ValueError:
        """A product that fails releases the other ranks, which would wait for this one."""
        with contextlib.suppress(Error):
            call("lrme_operator_apply", self._handle, 0, -1, None, None)
        return ValueError(f"X has the shape {self.shape}, so it cannot multiply one of the shape {shape}")

    def dot(self, x: Any) -> Any:
        if scipy.sparse.issparse(x):
            return self._matmat(x)
        if isinstance(x, np.ndarray) and x.shape[:1] not in ((), self.shape[1:]):
            raise self._mismatch(x.shape)
        return super().dot(x)

    def __rmatmul__(self, V: Any) -> Any:
        return self._adjoint().dot(V.T if scipy.sparse.issparse(V) else np.asarray(V).T).T

    def _adjoint(self) -> Operator:
        return self._of(
            self._handle, lambda: (Operator._adjoint, (self,)), self._on_ranks, not self._transposed
        )

    _transpose = _adjoint

    def diagonal(self) -> Array:
        """The diagonal of a square X, such as the variances of a covariance."""
        values = np.empty(max(self.shape))
        call("lrme_operator_diagonal", self._handle, values.ctypes)
        return values

    def trace(self) -> float:
        """The trace of a square X."""
        return float(call("lrme_operator_trace", self._handle, outputs=(c_double,))[0])

    def eigenpairs(self, count: int) -> tuple[Array, Array]:
        """The `count` eigenvalues of a symmetric X that have the largest moduli, in that order.

        The second result has orthonormal eigenvectors in its columns.
        """
        count = operator.index(count)
        values, vectors = np.empty(max(count, 0)), np.empty((self.shape[0], max(count, 0)), order="F")
        call("lrme_operator_eigenpairs", self._handle, count, values.ctypes, vectors.ctypes)
        return values, vectors

    def sqrt(self) -> Operator:
        """The symmetric square root of a semidefinite X. Times white noise, it has the covariance X."""
        root = create_operator("lrme_operator_root", self._handle)
        return self._of(root, lambda: (Operator.sqrt, (self,)), self._on_ranks)

    def toarray(self) -> Array:
        """X itself, with all its entries."""
        if self._on_ranks:
            raise UnsupportedError(
                "X is not formed on several ranks; multiply it by the columns that you need"
            )
        rows, cols = self.shape
        whole = np.empty((rows, cols), order="F")
        for first in range(0, cols, BATCH):
            whole[:, first : first + BATCH] = self._matmat(np.eye(cols, min(BATCH, cols - first), -first))
        return whole

    def __reduce__(self) -> tuple[Any, ...]:
        if self._on_ranks:
            raise TypeError("an operator on several ranks cannot be pickled")
        return self._recipe()

    def __copy__(self) -> Operator:
        return self  # it never changes

    def __deepcopy__(self, memo: object) -> Operator:
        return self

    def __repr__(self) -> str:
        return "<lrme.Operator {}x{}>".format(*self.shape)
