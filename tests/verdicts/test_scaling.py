"""Plants whose states differ by many orders of magnitude."""

from dataclasses import replace

import builders
import exact
import lrme
import numpy as np
import plants
import pytest
import scipy.linalg
import scipy.sparse
from cases import Posed
from units import natural_units

ONE, NONE = np.ones(1), np.zeros(1)


def in_units(plant, factors, order=None):
    units = replace(natural_units(plant), unknowns=factors, equations=factors)
    return Posed(plant, units if order is None else replace(units, order=order))


def gain_error(posed):
    """Of the low-rank iteration, in the part of the plant where it is largest."""
    solution = lrme.care(**posed.model)
    assert (solution.method != "dense", solution.closed_loop) == (True, "verified")
    K = posed.extended(exact.feedback(posed.plant, 1).T)
    return exact.error_by_rows(posed.gains(solution.K) - K, K, posed.plant.parts)


@pytest.mark.parametrize("seed", range(8))
def test_an_unstable_plant_in_random_units_has_its_gain(seed):
    n, random = 180, np.random.default_rng(seed)
    A = builders.tridiagonal(n, 40, -82, 40).tolil()
    A[:2, :3] = [[0.15, 2.5, 0], [-2.5, 0.15, 1]]
    A[2, 1] = 1
    B, C = random.normal(size=(2, n, 1)) / n**0.5
    plant = plants.standard({"A": A.tocsr(), "B": B, "C": C.T})
    assert gain_error(in_units(plant, 10 ** random.uniform(-6, 6, n))) < 1e-4


def test_two_lags_in_distant_units_have_their_gain():
    """They stand beside a chain with ports of its own, and the states are shuffled."""
    lags = {
        "A": scipy.sparse.csr_matrix([[-1.5, 1], [0, -0.5]]),
        "B": np.diag([0.0, 1]),
        "C": np.diag([1.0, 0]),
    }
    plant = plants.padded(plants.standard(lags), 2600, 3, np.array([1, 0]), np.array([0, 1]), counts=True)
    factors = np.r_[1, 2e-10, np.ones(2600)]
    assert gain_error(in_units(plant, factors, np.random.default_rng(1).permutation(2602))) < 1e-4


def test_two_rods_in_different_units_have_their_gains():
    def rod(speed, port):
        ports = np.ones((90, 1)) * np.eye(2)[port]
        return plants.standard({"A": speed * builders.tridiagonal(90, 1, -2, 1), "B": ports, "C": ports.T})

    plant = plants.beside(rod(8e3, 0), rod(2e7, 1))
    assert gain_error(in_units(plant, np.repeat([1, 3e6], 90))) < 1e-6


def butterworth(order, cutoff):
    """In companion form, beside a chain that no port touches. Gives the model and its H2 norm."""
    model = builders.companion(cutoff * builders.butterworth_poles(order), cutoff**order)
    norm = np.sqrt(cutoff / (2 * order * np.sin(np.pi / (2 * order))))
    return builders.beside(model, builders.chain(2200, cutoff / 2, NONE, NONE)), norm


@pytest.mark.parametrize(("order", "cutoff"), [(14, 300.0), (16, 120.0), (18, 50.0)])
def test_a_fast_filter_in_companion_form_has_an_h2_norm(order, cutoff):
    model, norm = butterworth(order, cutoff)
    assert lrme.h2_norm(**model) == pytest.approx(norm, rel=1e-6)


@pytest.mark.parametrize("order", range(23, 31))
def test_a_filter_of_high_order_has_the_right_norm_or_none(order):
    """Even in its best units this companion form loses most digits."""
    model, norm = butterworth(order, 0.12)
    try:
        outcome = lrme.h2_norm(**model)
    except lrme.NotConvergedError as refusal:
        assert refusal.status in ("not_converged", "diverged")
    else:
        assert outcome == pytest.approx(norm, rel=1e-3)


@pytest.mark.parametrize("padding", [20, 1200])
def test_an_unstable_companion_form_has_its_lqg_values(padding):
    """The reference is the same transfer function as a sum of partial fractions. One chain is not driven, and
    one is not seen."""
    poles, zeros = np.r_[0.04, -np.geomspace(0.012, 2.2, 19)], -np.geomspace(0.016, 2.9, 19)
    model = builders.companion(poles, 1) | {"C": np.poly(zeros)[None]}
    chains = (
        builders.chain(padding, 0.5, ONE, NONE),
        builders.chain(padding, 0.5, NONE, abs(model["C"]).max() * ONE),
    )
    residues = np.array([np.prod(p - zeros) / np.prod(p - poles[poles != p]) for p in poles])[:, None]
    a, b = np.diag(poles), np.sqrt(abs(residues))
    X, Y = (
        scipy.linalg.solve_continuous_are(a, u, v @ v.T, 1) for u, v in ((b, residues / b), (residues / b, b))
    )
    expected = np.sort(np.sqrt(abs(np.linalg.eigvals(X @ Y))))[::-1]
    small = lrme.reduce(**builders.beside(model, *chains), order=4, lqg=True)
    np.testing.assert_allclose(small.hsv[:3, 0], expected[:3], rtol=1e-4)
