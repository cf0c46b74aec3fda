"""The residual of X = Z D Y' in a Sylvester or nonsymmetric Riccati equation, with SciPy alone."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, svds


def two_norm(operator: LinearOperator) -> float:
    # ARPACK's tolerance is relative only for singular values that are not tiny.
    start = np.random.default_rng(0).standard_normal(operator.shape[1])
    scale = float(np.linalg.norm(operator @ start))
    if scale == 0:
        return 0.0
    values = svds(
        operator * (1 / scale), k=1, ncv=12, tol=0.05, return_singular_vectors=False, random_state=0
    )
    return scale * float(values[0])


def two_sided_residual(equation: str, model: dict[str, Any], result: dict[str, Any]) -> float:
    """The 2-norm of the residual over that of F G'."""

    def outer(left: np.ndarray, right: np.ndarray) -> LinearOperator:
        return aslinearoperator(left) @ aslinearoperator(right.T)

    def pencil(side: str) -> tuple[LinearOperator, LinearOperator]:
        A = aslinearoperator(model["A" + side])
        E = aslinearoperator(model.get("E" + side, scipy.sparse.identity(A.shape[0])))
        return (A + outer(model["U" + side], model["V" + side]) if "U" + side in model else A), E

    (A, E), (A2, E2) = pencil(""), pencil("2")
    X = outer(result["Z"], result["Y"] @ result["D"].T)
    constant = outer(model["F"], model["G"])
    residual = A @ X @ E2 + E @ X @ A2 + constant
    if equation == "nare":
        residual -= outer(E @ (X @ model["P"]), E2.T @ (X.T @ model["Q"]))
    return two_norm(residual) / two_norm(constant)
