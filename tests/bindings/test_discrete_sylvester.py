"""A X A2 - E X E2 + F G' = 0, as sylv with discrete and as a plain sylv with E2."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from robust_models import Units, assert_close, mass, random, solution_of, tridiagonal, with_modes

SPECTRA = {  # each has a spectral radius just below 1, or 0
    "both signs": lambda n: tridiagonal(n, 0.5, 0, 0.5),
    "positive": lambda n: tridiagonal(n, 0.25, 0.5, 0.25),
    "imaginary": lambda n: tridiagonal(n, -0.5, 0, 0.5),
    "singular": lambda n: scipy.sparse.block_diag([tridiagonal(n - 9, 0.5, 0, 0.5), np.eye(9, k=1)]),
    "zero": lambda n: scipy.sparse.csr_matrix((n, n)),
}


def solve(form, A, E, A2, E2, F, G, **options):
    if form == "discrete":
        return lrme.sylv(A, A2, F, G, E=E, E2=E2, discrete=True, **options)
    return lrme.sylv(A, -E2, F, G, E=E, E2=A2, **options)


def expected(A, E, A2, E2, F, G):
    """Column by column, from the complex Schur form of the right side."""
    A, E, A2, E2 = (M.toarray() for M in (A, E, A2, E2))
    S, T, Q, Z = scipy.linalg.qz(A2, E2, output="complex")
    W, Y = F @ G.T @ Z, np.zeros((len(A), len(A2)), complex)
    for j in range(len(A2)):
        Y[:, j] = np.linalg.solve(S[j, j] * A - T[j, j] * E, E @ (Y @ T[:, j]) - A @ (Y @ S[:, j]) - W[:, j])
    return (Y @ Q.conj().T).real


@pytest.mark.parametrize("form", ["discrete", "plain"])
@pytest.mark.parametrize(
    ("left", "right", "radii"),
    [
        ("both signs", "both signs", (0.65, 0.65)),
        ("both signs", "both signs", (1.99, 0.5)),
        ("positive", "positive", (0.9999, 0.9999)),
        ("imaginary", "both signs", (1e-6, 9e5)),
        ("singular", "singular", (0.9, 0.9)),
        ("both signs", "singular", (50, 0.018)),
        ("both signs", "zero", (7, 1)),
        ("zero", "imaginary", (1, 7)),
    ],
)
def test_radii_with_a_product_below_1(form, left, right, radii):
    n, m = 90, 70
    E, E2, F, G = mass(n), mass(m).T, random(n, 2), random(m, 2, seed=1)
    A, A2 = radii[0] * E @ SPECTRA[left](n), radii[1] * SPECTRA[right](m) @ E2
    X, first, second = expected(A, E, A2, E2, F, G), Units(n), Units(m, seed=8)
    given = first.square(A), first.square(E), second.square(A2), second.square(E2)
    for method in ("adi", "dense", "sparse-dense"):
        s = solve(form, *given, first.rows * F, second.states * G, method=method)
        assert (s.method, s.status) == (method, "converged")
        assert_close(solution_of(s, first.states, second.rows), X, 1e-7 if method == "adi" else 1e-9)


@pytest.mark.parametrize("radii", [(3, 2), (1.5, 0.9)])
def test_spectra_outside_the_circle(radii):
    n, m = 90, 70
    A, A2 = (
        radii[0] * mass(n) @ tridiagonal(n, 0.05, 1, 0.05),
        radii[1] * tridiagonal(m, 0.05, 1, 0.05) @ mass(m),
    )
    given = A, mass(n), A2, mass(m), random(n, 1), random(m, 1)
    assert_close(solution_of(solve("discrete", *given, method="adi"), 1, 1), expected(*given))


def test_equal_sides_give_the_cross_gramian_for_its_factorisations():
    A, E = with_modes(0.9 * SPECTRA["both signs"](200), [[0.5]])
    B, C = random(201, 1), random(1, 201)
    s, cross = solve("discrete", A, E, A, E, B, C.T), lrme.cross(A, B, C, E, discrete=True)
    assert_close(solution_of(s, 1, 1), solution_of(cross, 1, 1))
    assert s.factorizations <= cross.factorizations + 2


@pytest.mark.parametrize("method", ["adi", "dense", "sparse-dense"])
@pytest.mark.parametrize("values", [(1, 1), (-1, -1), (-2, -0.5)])
def test_eigenvalues_with_the_product_1(values, method):
    A, E = with_modes(0.4 * SPECTRA["both signs"](80), [[values[0]]])
    A2, E2 = with_modes(0.4 * SPECTRA["both signs"](60), [[values[1]]])
    with pytest.raises(lrme.NoSolutionError, match="have the product 1"):
        solve("discrete", A, E, A2, E2, random(81, 1), random(61, 1), method=method)


def test_a_sample_time_does_not_change_the_form():
    model = lrme.Model(A=[[0.5]], A2=[[0.25]], F=[[1.0]], G=[[1.0]], Ts=[[0.1]])
    assert np.allclose(solution_of(lrme.sylv(model), 1, 1), -1 / 0.75)
    assert np.allclose(solution_of(lrme.sylv(model, discrete=True), 1, 1), 1 / 0.875)
    assert "the sample time is left out" in lrme.sylv(model).message
    assert "sample time" not in lrme.sylv(model, discrete=True).message
