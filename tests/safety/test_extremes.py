"""Cheap control and other extremes, where a small residual or a computed eigenvalue can mislead."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

pytestmark = pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")


def band(n, *values):
    return scipy.sparse.diags(values, [-1, 0, 1], shape=(n, n), format="csr")


def ports(n, inputs, gain, seed):
    random = np.random.default_rng(seed)
    return gain * random.standard_normal((n, inputs)), random.standard_normal((1, n))


def growth(kind, A, B, K):
    values = np.linalg.eigvals(A - B @ K)
    return values.real.max() if kind == "care" else np.abs(values).max() - 1


@pytest.mark.parametrize("feedback_only", [False, True])
@pytest.mark.parametrize("gain", [1e2, 1e4, 1e6])
@pytest.mark.parametrize(("kind", "A"), [("care", band(40, 1, -2.0, 1)), ("dare", band(40, 0.45, 0.1, 0.45))])
def test_a_stable_symmetric_plant_is_not_destabilised_by_a_rough_solution(kind, A, gain, feedback_only):
    for seed in range(6):
        B, C = ports(40, 1, gain, seed)
        equation = lrme.Equation(kind, A=A, B=B, C=C, method="radi", tol=1e-6, feedback_only=feedback_only)
        assert growth(kind, A, B, equation.solve().K) < 0


def test_a_damped_structure_is_not_destabilised_by_a_rough_solution():
    n = 20
    K, I = band(n, -1, 2.0, -1), scipy.sparse.identity(n)
    A = scipy.sparse.bmat([[None, I], [-K, -2 * I]])
    for seed in range(6):
        B, C = ports(n, 1, 1e7, seed)
        solution = lrme.care(M=I, D=2 * I, K=K, B=B, Cp=C, method="radi", tol=1e-6)
        assert growth("care", A, np.vstack([0 * B, B]), solution.K) < 0


@pytest.mark.parametrize("method", ["radi", "dense"])
def test_compression_keeps_the_term_that_stabilises(method):
    A = band(40, 0.5, 0.1, 0.35)
    for seed in range(6):
        B, C = ports(40, 1, 1e5, seed)
        solution = lrme.dare(A, B, C, method=method, tol=1e-6, compress="always")
        assert growth("dare", A, B, solution.K) < 0


@pytest.mark.parametrize(("kind", "gain"), [("care", 1e6), ("care", 1e8), ("care", 1e10), ("dare", 1e4)])
def test_cheap_control_may_have_more_inputs_than_outputs(kind, gain):
    for seed in range(4):
        A = np.random.default_rng([seed, 1]).standard_normal((12, 12)) / 4 - 0.8 * (kind == "care") * np.eye(
            12
        )
        B, C = ports(12, 3, gain, seed)
        solution = lrme.Equation(kind, A=A, B=B, C=C).solve()
        assert solution.status == "converged"
        assert growth(kind, A, B, solution.K) < 0
        if kind == "care":
            L, K = solution.L, solution.K
            residual = A.T @ L @ L.T + L @ L.T @ A - K.T @ K + C.T @ C
            assert np.linalg.norm(residual, 2) < 2e-10 * np.sum(C**2)


def test_an_input_weight_that_rounding_hides_is_named():
    A = np.random.default_rng(5).standard_normal((12, 12)) / 4
    with pytest.raises(lrme.NoSolutionError, match="raise R") as caught:
        lrme.dare(A, *ports(12, 3, 1e10, 0))
    assert caught.value.status == "singular"


def test_a_stable_pencil_far_from_normal_is_not_called_unstable():
    A = scipy.sparse.block_diag([[[-1, 1e9], [0, -2]], band(500, 1, -3.0, 1)])
    solution = lrme.lyap(A, 1e-9 * np.eye(502, 1, -1))
    assert solution.method == "adi"
    assert np.sum(solution.L[0] ** 2) == pytest.approx(1 / 12)


@pytest.mark.parametrize("pole", [0.5, -0.5])
def test_a_large_discrete_equation_whose_cost_has_no_lower_bound_has_no_solution(pole):
    """The cost per unit of input is 1 - q / |z - pole|^2 on the unit circle, and |z - pole| is 0.5 to 1.5."""
    n = 2100
    A = scipy.sparse.block_diag([[[pole]], band(n - 1, -0.3, 0.2, 0.35)])
    solvable = lrme.dare(A, np.eye(n, 1), np.eye(1, n), Q=-0.2)
    assert solvable.method == "radi"
    expected = scipy.linalg.solve_discrete_are(pole, 1, -0.2, 1)
    assert solvable.Z[:1] @ solvable.D @ solvable.Z[:1].T == pytest.approx(expected)
    with pytest.raises(lrme.NoSolutionError, match="no lower bound"):
        lrme.dare(A, np.eye(n, 1), np.eye(1, n), Q=-0.5, memory_limit=0.25)  # too little for the dense method
