"""Makes lrme the low-rank Lyapunov and Riccati solver of pyMOR 2026.1 and later.

`model.with_(matrix_equation_solvers=lrme.pymor.solvers())` is an `LTIModel` that uses it.
"""

from typing import Any

import numpy as np
from pymor.algorithms.to_matrix import to_matrix
from pymor.operators.block import BlockDiagonalOperator, SecondOrderModelOperator
from pymor.operators.constructions import IdentityOperator
from pymor.solvers.matrix_equations.default import MatrixEquationSolvers
from pymor.solvers.matrix_equations.interface import LyapunovSolverLR, RiccatiSolverLR

from ._equation import Equation
from ._errors import NoSolutionError
from ._systems import pymor_system_matrix


def _pencil(A: Any, E: Any) -> dict[str, Any]:
    """The matrices of a pencil. That of a `SecondOrderModel` is given by M, D and K, with the same states."""
    if isinstance(A, SecondOrderModelOperator) and (A.alpha, A.beta) == (0, 1):
        blocks = E.blocks.diagonal() if isinstance(E, BlockDiagonalOperator) else [E]
        if E is None or isinstance(blocks[0], IdentityOperator):
            M = blocks[1] if len(blocks) == 2 else IdentityOperator(A.A.source)
            return {"M": to_matrix(M), "D": -to_matrix(A.A), "K": -to_matrix(A.B)}
    return pymor_system_matrix(A) | {"E": None if E is None else to_matrix(E)}


def _factor(kind: str, equation: Any, **keywords: Any) -> Any:
    """Solves with the pencil of pyMOR's equation, and returns L with X = L L' as a vector array."""
    solution = Equation(kind, **_pencil(equation.A, equation.E), **keywords).solve()
    L = solution.L
    if L is None and solution.Z is not None:
        # A semidefinite X may have negative columns that are only its error, or the rounding of large rows.
        positive, sizes = solution.D.diagonal() > 0, np.sum(solution.Z**2, axis=0)
        negligible = max(solution.error_estimate, solution.tol, np.sqrt(np.finfo(float).eps))
        if sizes[~positive].sum() <= negligible * sizes.sum():
            L = solution.Z[:, positive]
    if L is None:
        error = NoSolutionError("pyMOR needs X = L L', and this solution has no such factor")
        error.status, error.solution = "no_solution", solution
        raise error
    return equation.A.source.from_numpy(L.copy(order="F"))  # pyMOR writes to its arrays


class LyapunovSolver(LyapunovSolverLR):  # type: ignore[misc]
    """Solves pyMOR's `LyapunovEquation`, with lrme's options in a dict."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = options or {}

    def _solve(self, equation: Any) -> Any:
        kind, B = "lyap" if equation.cont_time else "stein", equation.B.to_numpy()
        factor = {"C": B.T} if equation.trans else {"B": B}
        return _factor(kind, equation, transpose=equation.trans, **factor, **self.options)


class RiccatiSolver(RiccatiSolverLR):  # type: ignore[misc]
    """Solves pyMOR's `RiccatiEquation`, with lrme's options in a dict."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = options or {}

    def _solve(self, equation: Any) -> Any:
        B, C = equation.B.to_numpy(), equation.C.to_numpy().T
        S = None if equation.S is None else equation.S.to_numpy()
        # pyMOR calls the regulator's equation the transposed one, and lrme the filter's.
        return _factor(
            "care", equation, B=B, C=C, R=equation.R, S=S, transpose=not equation.trans, **self.options
        )


def solvers(**options: Any) -> MatrixEquationSolvers:
    """Both solvers, for the argument `matrix_equation_solvers` of pyMOR's models."""
    return MatrixEquationSolvers(lyapunov_lr=LyapunovSolver(options), riccati_lr=RiccatiSolver(options))
