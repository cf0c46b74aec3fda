"""lrme as pyMOR's solver."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose


@pytest.fixture
def solvers():
    import lrme.pymor

    return lrme.pymor.solvers(tol=1e-12)


def test_balanced_truncation_has_the_hankel_values_of_the_dense_gramians(plant, solvers):
    from pymor.models.iosys import LTIModel
    from pymor.reductors.bt import BTReductor

    model = LTIModel.from_matrices(plant.A, plant.B, plant.C, E=plant.E, matrix_equation_solvers=solvers)
    product = plant.gramian() @ plant.E.T @ plant.gramian(transpose=True) @ plant.E
    expected = np.sqrt(np.sort(np.abs(np.linalg.eigvals(product)))[::-1])
    assert_allclose(model.hsv()[:4], expected[:4], rtol=1e-7)
    assert BTReductor(model).reduce(4).order == 4


@pytest.mark.parametrize("trans", [False, True])
def test_both_riccati_equations_agree_with_scipy(plant, solvers, trans):
    from pymor.solvers.matrix_equations.equations import RiccatiEquation

    R = np.diag([2.0, 3] if trans else [2.0, 3, 4])
    S = 0.1 * (plant.C[:2].T if trans else plant.B[:, [0, 1, 0]])
    equation = RiccatiEquation.from_matrices(
        plant.A, plant.E, plant.B, plant.C, R, S if trans else S.T, trans
    )
    L, X = equation.solve_lr(solvers.riccati_lr).to_numpy(), plant.riccati(R, S=S, transpose=not trans)
    assert_allclose(L @ L.T, X, atol=1e-8 * np.abs(X).max())


@pytest.mark.parametrize("trans", [False, True])
def test_both_discrete_gramians_agree_with_scipy(plant, solvers, trans):
    from pymor.models.iosys import LTIModel

    A = plant.A / 15
    model = LTIModel.from_matrices(
        A, plant.B, plant.C, E=plant.E, sampling_time=1, matrix_equation_solvers=solvers
    )
    A, E, B = (A.T, plant.E.T, plant.C.T) if trans else (A, plant.E, plant.B)
    F = np.linalg.solve(E.toarray(), B)
    X = scipy.linalg.solve_discrete_lyapunov(np.linalg.solve(E.toarray(), A.toarray()), F @ F.T)
    L = model.gramian("o_lr" if trans else "c_lr").to_numpy()
    assert_allclose(L @ L.T, X, atol=1e-9 * np.abs(X).max())


def test_a_term_of_low_rank_stays_in_factors(plant, solvers, monkeypatch):
    import lrme.pymor
    from pymor.models.iosys import LTIModel
    from pymor.operators.constructions import LowRankOperator

    model = LTIModel.from_matrices(plant.A, plant.B, plant.C, E=plant.E, matrix_equation_solvers=solvers)
    left, right, core = plant.B, plant.C[:2].T, np.array([[90.0, 20], [-5, 70]])
    term = LowRankOperator(
        model.A.range.from_numpy(left), core, model.A.source.from_numpy(right), inverted=True
    )
    closed = model.with_(A=model.A - 2 * term)
    given = {}
    monkeypatch.setattr(lrme.pymor, "Equation", lambda kind, **k: given.update(k) or lrme.Equation(kind, **k))
    L = closed.gramian("o_lr").to_numpy()
    assert (given["A"].nnz, given["U"].shape) == (plant.A.nnz, (60, 2))
    plant.A = scipy.sparse.csr_matrix(plant.A - 2 * left @ np.linalg.solve(core, right.T))
    X = plant.gramian(transpose=True)
    assert_allclose(L @ L.T, X, atol=1e-9 * np.abs(X).max())
    assert lrme.h2_norm(closed) == pytest.approx(np.sqrt(np.trace(plant.B.T @ X @ plant.B)))


@pytest.mark.parametrize("has_mass", [False, True])
def test_the_four_gramians_of_a_second_order_model(plant, solvers, has_mass):
    from pymor.models.iosys import SecondOrderModel
    from pymor.operators.constructions import IdentityOperator

    M, K = plant.E if has_mass else scipy.sparse.eye(60, format="csr"), -plant.A
    model = SecondOrderModel.from_matrices(M, M + K, K, plant.B, plant.C, matrix_equation_solvers=solvers)
    if not has_mass:
        model = model.with_(M=IdentityOperator(model.M.source))
    identity = scipy.sparse.eye(60)
    plant.A = scipy.sparse.bmat([[None, identity], [-K, -M - K]])
    plant.E = scipy.sparse.block_diag([identity, M])
    plant.B, plant.C = np.vstack([0 * plant.B, plant.B]), np.hstack([plant.C, 0 * plant.C])
    for name in ("pc", "vc", "po", "vo"):
        half = slice(0, 60) if name[0] == "p" else slice(60, 120)
        L, X = model.gramian(f"{name}_lr").to_numpy(), plant.gramian(transpose=name[1] == "o")[half, half]
        assert_allclose(L @ L.T, X, atol=1e-9 * np.abs(X).max())


def test_a_stiff_beam_has_a_factor_although_rounding_leaves_negative_columns(solvers):
    from pymor.models.iosys import SecondOrderModel

    path = Path(os.environ.get("LRME_DATA", "../shared/data")) / "LF10.mat"
    if not path.exists():
        pytest.skip("there is no LF10.mat")
    M, D, K, B, C = (
        scipy.sparse.csr_matrix(scipy.io.loadmat(path)[name]).toarray() * 1.0 for name in "MDKBC"
    )
    model = SecondOrderModel.from_matrices(M, D, K, B, C, matrix_equation_solvers=solvers)
    F = np.vstack([np.eye(18, 36, 18), -np.linalg.solve(M, np.hstack([K, D]))])
    F, (units, _) = scipy.linalg.matrix_balance(F, permute=False, separate=True)
    G = np.hstack([C, 0 * C]) * units
    X = (scipy.linalg.solve_continuous_lyapunov(F.T, -G.T @ G) / np.outer(units, units))[:18, :18]
    L = model.gramian("po_lr").to_numpy()
    assert_allclose(L @ L.T, X, atol=1e-7 * np.abs(X).max())
