"""Conduction with fine meshes, penalised boundaries and insulated bodies."""

import builders
import exact
import lrme
import numpy as np
import plants
import pytest
import scipy.sparse
import scipy.sparse.linalg

CAPACITY = 6.1e3  # of the plates, over their conductance


def insulated_plate(cells):
    """Gives the model, with a heater and a sensor, and the nodes of one edge."""
    n = (cells + 1) ** 2
    model = builders.plate(cells, builders.unit(n, 3 * n // 5), builders.unit(n, n - cells // 3).T)
    return model | {"E": CAPACITY * model["E"]}, np.arange(cells + 1)


def gain(model, s):
    x = scipy.sparse.linalg.spsolve((s * builders.mass(model) - model["A"]).tocsc(), model["B"][:, 0] + 0j)
    return (model["C"] @ x).item()


def test_a_plate_with_a_penalised_edge_has_an_h2_norm():
    model, edge = insulated_plate(13)
    expected = exact.gramian(plants.standard(builders.eliminated(model, edge)))[1]
    assert lrme.h2_norm(**builders.penalised(model, edge, 1e29)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("cells", [12, 20, 27, 40])
def test_a_plate_with_a_penalised_edge_is_reduced(cells):
    model, edge = insulated_plate(cells)
    small = lrme.reduce(**builders.penalised(model, edge, 1e31), order=10)
    expected = gain(builders.eliminated(model, edge), 0)
    assert lrme.response(small, frequencies=[0]).item() == pytest.approx(expected, rel=1e-3)


# Whether a factorisation of A meets a zero pivot depends on the size.
@pytest.mark.parametrize("cells", range(12, 28, 2))
def test_an_insulated_plate_has_a_regulator(cells):
    """By Kalman's identity at the integrator, an even temperature gives K and C the same value."""
    model, _ = insulated_plate(cells)
    assert lrme.care(**model).K.sum() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("cells", range(12, 28, 2))
def test_an_insulated_plate_is_reduced_by_lqg_balancing(cells):
    model, _ = insulated_plate(cells)
    small = lrme.reduce(**model, order=10, lqg=True)
    assert lrme.response(small, frequencies=[2e-4]).item() == pytest.approx(gain(model, 2e-4j), rel=1e-2)


@pytest.mark.parametrize("cells", [40, 2048])
def test_the_integrator_of_an_insulated_rod_is_kept_or_named(cells):
    model = builders.rod(cells, builders.unit(cells + 1, 0), builders.unit(cells + 1, -1).T, lumped=True)
    small = lrme.reduce(**model, order=6)
    assert small.unstable_order == 1
    assert abs(lrme.response(small, frequencies=[1]).item() - gain(model, 1j)) <= small.error_bound
    with pytest.raises(lrme.NoSolutionError, match="not stable") as refusal:
        lrme.h2_norm(**model)
    assert refusal.value.status == "unstable"


def test_a_pole_at_zero_that_no_port_touches_leaves_the_reduction_alone():
    chain = builders.chain(600, 2.0, np.ones(1), np.ones(1))
    still = {"A": scipy.sparse.csr_matrix((1, 1)), "B": np.zeros((1, 1)), "C": np.zeros((1, 1))}
    small = lrme.reduce(**builders.beside(still, chain), order=4)
    assert lrme.response(small, frequencies=[0]).item() == pytest.approx(3 - 8**0.5, rel=1e-6)


def heated_rod(n, diffusivity=1.0):
    """The input is the temperature of one end and the output the mean, which is half of it at rest."""
    rate = diffusivity * (n + 1) ** 2
    return {
        "A": builders.tridiagonal(n, rate, -2 * rate, rate),
        "B": rate * builders.unit(n, 0),
        "C": np.ones((1, n)) / n,
    }


@pytest.mark.parametrize(("n", "diffusivity"), [(3500, 1), (5000, 1.2e-4)])
def test_a_fine_rod_is_reduced(n, diffusivity):
    small = lrme.reduce(**heated_rod(n, diffusivity), order=7)
    assert small.method != "dense"
    assert abs(lrme.response(small, frequencies=[0]).item() - 0.5) <= small.error_bound < 0.01


def test_a_fine_rod_has_an_h2_norm():
    """Its modes are sines, and the mean sees every other one."""
    n = 3500
    model, angles = heated_rod(n), np.pi * np.arange(1, n + 1, 2) / (n + 1)
    poles = (2 * (n + 1) * np.sin(angles / 2)) ** 2
    residues = 2 * (n + 1) / n * (1 + np.cos(angles))
    solution = lrme.Equation("h2", **model).solve()
    assert solution.method != "dense"
    assert solution.norm**2 == pytest.approx(
        np.sum(np.outer(residues, residues) / np.add.outer(poles, poles)), rel=1e-6
    )


@pytest.mark.parametrize("n", [50, 2600])
def test_a_bounded_real_equation_has_no_solution_below_the_norm(n):
    """The H-infinity norm is the gain at rest, 0.5."""
    with pytest.raises(lrme.NoSolutionError) as refusal:
        lrme.care(**heated_rod(n), R=-(0.47**2))
    assert refusal.value.status == "no_solution"
