"""What is done with a model E x' = A x + B u, y = C x + D u."""

from __future__ import annotations

from typing import Any

import numpy as np
import numpy.typing as npt

from ._matrix import Matrix
from ._solution import Solution
from ._solvers import System, _solve


def reduce(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """A reduced model of the keyword `order`, or of the lowest order whose bound is at most `error`.

    `technique` is balanced truncation by default. Modes that are not stable and a polynomial part are kept.

    The result has `A`, `B`, `C`, `D` and `E`, or for a second-order model `M`, `D`, `K`, `B` and `C`; and
    `hsv`, `order`, `unstable_order`, `error_bound` and `stable`. The other keywords are the weights `Q` and
    `R` of `lqg`, a `monitor` as in `Equation.solve`, and the `options()`.
    A model, or a reduced one, in place of A gives the matrices that are not passed.
    """
    return _solve("reduce", A, B=B, C=C, E=E, D=D, **keywords)


def response(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    **keywords: Any,
) -> npt.NDArray[np.complex128]:
    """C inv(i w E - A) B + D for each w of the keyword `frequencies`, in an array of shape (k, p, m).

    With `discrete=True`, exp(i w) stands for i w. The other arguments are those of `reduce`.
    """
    solution = _solve("response", A, B=B, C=C, E=E, D=D, **keywords)
    values, count = solution.real + 1j * solution.imag, len(solution.frequencies)
    return np.stack(np.hsplit(values, count))


def h2(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """The H2 `norm` with the facts of its solve. The arguments are those of `reduce`.

    With `gramians=True` the result has the Gramians of controllability and observability, as the operators
    `Xc` and `Xo` and the factors `Zc` and `Zo`.
    """
    return _solve("h2", A, B=B, C=C, E=E, D=D, **keywords)


def h2_norm(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    **keywords: Any,
) -> float:
    """The H2 norm, infinite with a feedthrough in continuous time. The arguments are those of `reduce`."""
    if keywords.get("gramians"):
        raise TypeError("h2_norm gives only the number; h2 gives the Gramians too")
    return float(h2(A, B, C, E, D, **keywords).norm)
