"""The Hankel values, the poles, the peak gain and the time responses of a model."""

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


def simulate(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    D: Matrix | None = None,
    *,
    x0: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """The outputs `y` at the keyword `times`, with a row for each time. The model is given as for `reduce`.

    u: the inputs, with a row for each time. They are linear between the times, or `interpolation="held"`.
    x0, or X0: the initial state. Without inputs it may have several columns, for a free response each.
    input: "step" or "impulse", in each input in turn. With neither `u` nor `x0` it is the step.

    Several responses stand side by side, so `y.reshape(len(times), responses, -1)` parts them.
    """
    initial: dict[str, Any] = {} if x0 is None else {"X0": x0}
    return _solve("simulate", A, B=B, C=C, E=E, D=D, **initial, **keywords)
