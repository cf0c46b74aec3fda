"""One function for each equation. It gives the order of the matrices; all else goes by name."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from ._equation import Equation, Monitor
from ._errors import InvalidInputError
from ._matrix import Matrix
from ._pencil import Pencil
from ._solution import Solution
from ._systems import ModelLike, as_model
from ._varying import FunctionOfTime

# None, where the keywords M, D and K give a second-order system.
System: TypeAlias = "Matrix | ModelLike | Pencil | None"


class _SolvedOnce(Equation):
    _is_copyable = False


def _solve(
    kind: str, A: System | FunctionOfTime, monitor: Monitor | None = None, **keywords: Any
) -> Solution:
    has_gamma = keywords.get("gamma") is not None or keywords.get("min_gamma")
    if kind == "care" and not has_gamma and any(keywords.get(name) is not None for name in ("B1", "C1")):
        raise InvalidInputError("B1 and C1 need the option gamma or min_gamma")
    if kind == "care" and all(keywords.get(name) is not None for name in ("B1", "C1")):
        raise InvalidInputError("B1 and C1 are both given; with transpose, C1 takes the place of B1'")
    terms = [name for name, value in keywords.items() if value is not None and re.fullmatch(r"N\d*", name)]
    if terms and kind in ("lyap", "stein", "reduce") and keywords.get("bilinear") is None:
        raise InvalidInputError(f"{terms[0]} needs the option bilinear")
    model = as_model(A)
    equation = _SolvedOnce(kind, A=A, **keywords) if model is None else _SolvedOnce(kind, model, **keywords)
    return equation.solve(monitor)


def _gramian_factor(B: Matrix | None, keywords: dict[str, Any]) -> dict[str, Any]:
    """Adds the second argument to the keywords: as B, or as C in the transposed equation."""
    name = "C" if keywords.get("transpose") and keywords.get("C") is None else "B"
    return keywords | {name: B}


def lyap(A: System = None, B: Matrix | None = None, E: Matrix | None = None, **keywords: Any) -> Solution:
    """Solves A X E' + E X A' + B Q B' = 0 for X = Z D Z'.

    With `transpose=True` it solves A' X E + E' X A + C' Q C = 0, and C is the second argument or a keyword.
    The other keywords are the weight `Q`, a `monitor` as in `Equation.solve`, and the `options()`. A model in
    place of A gives the matrices that are not passed. `band=[w1, w2]` or `horizon=T` limits the Gramian.
    With `allow_unstable=True` an unstable pencil gives the indefinite solution.
    Without B, Q is the constant term itself; for a large one of full rank, X is an operator without factors.
    `bilinear=True` adds the terms Nk X Nk' for the keywords `N1`, `N2`, ..., or for a list `N`.
    """
    return _solve("lyap", A, E=E, **_gramian_factor(B, keywords))


def care(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    Q: Matrix | None = None,
    R: Matrix | None = None,
    S: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """Solves A' X E + E' X A - K' R K + C' Q C = 0, K = inv(R) (E' X B + S)', for the stabilising X = Z D Z'.

    The keywords are a `monitor` as in `Equation.solve`, and the `options()`. A model in place of A gives the
    matrices that are not passed, but no weights. For the order (A, B, Q, R) of SciPy and MATLAB, see `lqr`.
    With `with_feedthrough=True`, Q weighs y = C x + D u, for the keyword `D` or the model's.
    Without C, Q weighs the state itself; a large one of full rank needs `feedback_only=True`.

    With a disturbance input `B1` and `gamma`, K is the H-infinity feedback, and w = K1 x the worst
    disturbance. `min_gamma=True` finds the least `gamma`. With `transpose=True`, `C1` takes the place of B1'.
    """
    return _solve("care", A, B=B, C=C, E=E, Q=Q, R=R, S=S, **keywords)


def stein(A: System = None, B: Matrix | None = None, E: Matrix | None = None, **keywords: Any) -> Solution:
    """Solves A X A' - E X E' + B Q B' = 0 for X = Z D Z'. The arguments are those of `lyap`."""
    return _solve("stein", A, E=E, **_gramian_factor(B, keywords))


def dare(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    Q: Matrix | None = None,
    R: Matrix | None = None,
    S: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """Solves A' X A - E' X E - K' H K + C' Q C = 0 for the stabilising X = Z D Z'.

    Here H = R + B' X B and K = inv(H) (A' X B + S)'. The arguments are those of `care`.
    """
    return _solve("dare", A, B=B, C=C, E=E, Q=Q, R=R, S=S, **keywords)


def dre(
    A: System | FunctionOfTime = None,
    B: Matrix | FunctionOfTime | None = None,
    C: Matrix | FunctionOfTime | None = None,
    E: Matrix | FunctionOfTime | None = None,
    **keywords: Any,
) -> Solution:
    """Solves E' (dX/dt) E = A' X E + E' X A - K' R K + C' Q C from X(0) = Z0 D0 Z0', in the time to go t.

    `K` stacks the feedbacks at the keyword `times`, and `X1`, `X2`, ... are the solutions there. Without B it
    is a Lyapunov equation. The other keywords are `Z0`, `D0`, and those of `care`. A matrix may be a function
    of t; or `varying(t)` returns all that vary, as a dict.
    """
    return _solve("dre", A, B=B, C=C, E=E, **keywords)


def sylv(
    A: System = None,
    A2: Matrix | Pencil | None = None,
    F: Matrix | None = None,
    G: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """Solves A X E2 + E X A2 + F G' = 0 for X = Z D Y'.

    With `discrete=True` it solves A X A2 - E X E2 + F G' = 0.

    The keywords are the other matrices, such as `E` and `E2`, a `monitor` as in `Equation.solve`, and the
    `options()`. A model in place of A gives the matrices that are not passed.
    """
    return _solve("sylv", A, A2=A2, F=F, G=G, **keywords)


def nare(
    A: System = None,
    A2: Matrix | Pencil | None = None,
    F: Matrix | None = None,
    G: Matrix | None = None,
    P: Matrix | None = None,
    Q: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """Solves A X E2 + E X A2 - K K2' + F G' = 0, K = E X P, K2 = E2' X' Q, for X = Z D Y'.

    X is the stabilising solution for stable pencils, and the minimal nonnegative one for an M-matrix problem.
    The keywords are as for `sylv`.
    """
    return _solve("nare", A, A2=A2, F=F, G=G, P=P, Q=Q, **keywords)


def cross(
    A: System = None,
    B: Matrix | None = None,
    C: Matrix | None = None,
    E: Matrix | None = None,
    **keywords: Any,
) -> Solution:
    """Solves A X E + E X A + B C = 0 for the cross Gramian X = Z D Y' of a stable, square model.

    With `discrete=True` it solves A X A - E X E + B C = 0. The keywords are as for `lyap`, without a weight.
    """
    return _solve("cross", A, B=B, C=C, E=E, **keywords)
