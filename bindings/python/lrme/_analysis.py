"""The Hankel values, the poles, the peak gain and the time responses of a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._equation import Equation
from ._matrix import Matrix
from ._solution import Solution
from ._solvers import System, _solve
from ._varying import is_function_of_time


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
    u: Any = None,
    x0: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """The outputs `y` at the keyword `times`, with a row for each time. The model is given as for `reduce`.

    u: the inputs, with a row for each time. They are linear between the times, or `interpolation="held"`.
       A function `u(t)` is sampled at the times, so these must be close enough to follow it.
    x0, or X0: the initial state. Without inputs it may have several columns, for a free response each.
    input: "step" or "impulse", in each input in turn. With neither `u` nor `x0` it is the step.

    Several responses stand side by side, so `y.reshape(len(times), responses, -1)` parts them.
    """
    if is_function_of_time(u) and keywords.get("times") is not None:
        times = Equation("simulate", times=keywords["times"]).option("times").split(",")
        u = np.array([np.ravel(u(float(t))) for t in times if t])
    if x0 is not None and keywords.get("X0") is not None:
        raise TypeError("x0 and X0 are the same; give one")
    initial: dict[str, Any] = {} if x0 is None else {"X0": x0}
    return _solve("simulate", A, B=B, C=C, E=E, D=D, u=u, **(keywords | initial))
