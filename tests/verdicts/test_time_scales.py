"""Reduced models whose poles span more decades than double precision has."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse


def decay_chains(seed, decades, n=600, length=12):
    """Chains of decays with random rates. Each is fed at its head, and the output is their whole activity."""
    generator = np.random.default_rng(seed)
    rates = 10 ** generator.uniform(3 - decades, 3, n)
    links = rates[:-1] * (np.arange(1, n) % length > 0)
    E = scipy.sparse.diags(10 ** generator.uniform(-3, 3, n))
    A = scipy.sparse.diags([-rates, links], [0, -1])
    return A, E, 1.0 * (np.arange(n) % length == 0), rates / n


@pytest.mark.parametrize(("seed", "decades", "method"), [(1, 18, "adi"), (2, 20, "adi"), (3, 22, "dense")])
def test_decay_chains_keep_their_slowest_poles(seed, decades, method):
    A, E, b, c = decay_chains(seed, decades)
    reduced = lrme.reduce(E @ A, E @ b, c, E, error=1e-3, bases=True, method=method)
    assert reduced.method == method and reduced.stable and "time scale" in reduced.message
    assert scipy.linalg.eigvals(reduced.A).real.max() < 0
    assert np.allclose(reduced.TL.T @ (E @ reduced.TR), np.eye(reduced.order), atol=1e-8)
    for w in np.r_[0, np.logspace(2 - decades, 4, 40)]:
        full = c @ scipy.linalg.solve_triangular(1j * w * np.eye(len(b)) - A.toarray(), b + 0j, lower=True)
        small = reduced.C @ np.linalg.solve(1j * w * np.eye(reduced.order) - reduced.A, reduced.B)
        assert abs(full - small.item()) <= reduced.error_bound <= 1e-3


def test_a_model_of_ten_decades_stays_balanced():
    A, _, b, c = decay_chains(1, 10)
    reduced = lrme.reduce(A, b, c, error=1e-3)
    assert "time scale" not in reduced.message
    hsv = reduced.hsv.ravel()[: reduced.order]
    assert np.allclose(-2 * hsv * np.diag(reduced.A), reduced.B.ravel() ** 2, rtol=1e-3)
