"""The Hankel values, the poles and the peak gain of a model."""

from __future__ import annotations

from typing import Any

from ._matrix import Matrix
from ._solution import Solution
from ._solvers import System, _solve


def hsv(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """The Hankel singular values, as the column `hsv` of the result. The arguments are those of `reduce`."""
    return _solve("hsv", A, B=B, C=C, E=E, **keywords)


def hinf(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """The H-infinity norm of a stable model. The arguments are those of `reduce`.

    The result has the `norm`, the `frequency` at which the gain reaches it, and an `upper_bound`.
    """
    return _solve("hinf", A, B=B, C=C, E=E, D=D, **keywords)


def poles(A: System = None, E: Matrix | None = None, **keywords: Any) -> Solution:
    """The `count` poles nearest to 0 or to the keyword `target`, or with `rightmost=True` the least stable.

    The result's `poles` has their real and imaginary parts in two columns, so `poles @ [1, 1j]` is complex.
    With the keywords `B` and `K` they are those of the closed loop A - B K. Beside `M`, where `K` is the
    stiffness, the feedback is `Kf`. A model in place of A gives the matrices that are not passed.
    """
    return _solve("poles", A, E=E, **keywords)
