"""Stiff and lightly damped structures in SI units."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import builders
import exact
import lrme
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.sparse.linalg


@dataclass(frozen=True)
class Cantilever:
    """The answers are those of the continuous beam, whose modes all have the residue 4 / mass at the tip."""

    elements: int
    alpha: float
    beta: float
    length: float
    rigidity: float
    density: float

    def free(self):
        return builders.beam(self.elements, self.alpha, self.beta, self.length, self.rigidity, self.density)

    def model(self):
        return builders.eliminated(self.free(), [0, 1])

    @property
    def compliance(self):
        return self.length**3 / 3 / self.rigidity

    @property
    def frequencies(self):
        brackets = np.pi * np.arange(61)
        roots = [scipy.optimize.brentq(lambda x: np.cos(x) + 1 / np.cosh(x), a, a + np.pi) for a in brackets]
        return np.square(roots) * np.sqrt(self.rigidity / self.density) / self.length**2

    def damped(self, ratio):
        """With that damping in the first mode, half from the mass and half from the stiffness."""
        return replace(self, alpha=ratio * self.frequencies[0], beta=ratio / self.frequencies[0])

    def response(self, s):
        w = self.frequencies
        return np.sum(4 / self.density / self.length / (s**2 + (self.alpha + self.beta * w**2) * s + w**2))

    def h2_norm(self):
        w = self.frequencies
        return 4 / self.density / self.length * modal_norm(w, self.alpha + self.beta * w**2)


def modal_norm(w, damping):
    """The H2 norm of the sum of 1 / (s^2 + damping s + w^2)."""
    a = np.block([[np.diag(0 * w), np.diag(w)], [-np.diag(w), -np.diag(damping)]])
    b, c = np.r_[0 * w, 1 + 0 * w], np.r_[1 / w, 0 * w]
    return np.sqrt(c @ exact.sylvester_solver(a)(np.outer(b, b)) @ c)


def rectangular(elements, length, width, height, young, density, ratio):
    section = width * height
    return Cantilever(elements, 0, 0, length, young * section * height**2 / 12, density * section).damped(
        ratio
    )


def motion(model, s):
    """The positions that the force exp(s t) causes."""
    stiffness = model["K"] + s * model["D"] + s**2 * model["M"]
    return scipy.sparse.linalg.spsolve(stiffness.tocsc(), model["B"][:, 0] + 0j)


def norm_by_lyap(model):
    solution = lrme.lyap(**{name: model[name] for name in model if name != "C"})
    outputs = model["C"] @ solution.Z[: model["C"].shape[1]]
    return np.sqrt(np.trace(outputs @ solution.D @ outputs.T))


def test_a_finely_meshed_beam_has_an_h2_norm():
    beam = rectangular(750, 1.2, 0.04, 0.006, 70e9, 2700, 0.015)
    assert lrme.h2_norm(**beam.model()) == pytest.approx(beam.h2_norm(), rel=1e-3)


@pytest.mark.parametrize(("beta", "rigidity", "density"), [(8e-6, 2e4, 6), (1.5e-6, 9e3, 4), (1e-5, 8e5, 60)])
def test_a_beam_with_little_material_damping_has_a_gramian(beta, rigidity, density):
    beam = Cantilever(104, 0, beta, 1.1, rigidity, density)
    assert norm_by_lyap(beam.model()) == pytest.approx(beam.h2_norm(), rel=1e-4)


@pytest.mark.parametrize("seed", range(16, 28))
def test_the_shifts_of_a_small_light_beam_can_be_chosen(seed):
    """For some beams, as rounding has it, LAPACK fails on the small model of a shift strategy."""
    random = np.random.default_rng(seed)
    parameters = 10 ** random.uniform([-1, -6, -1, -1.5, -2], [0, -4, 0, 0.5, 0])
    beam = Cantilever(int(random.integers(40, 70)), *parameters)
    assert norm_by_lyap(beam.model()) == pytest.approx(beam.h2_norm(), rel=1e-4)


def oscillators(w, damping):
    M, D, K = (scipy.sparse.diags(diagonal) for diagonal in (1 + 0 * w, damping, w**2))
    return builders.first_order(
        {"M": M, "D": D, "K": K, "B": np.ones((len(w), 1)), "C": np.ones((1, len(w)))}
    )


def test_barely_damped_modes_have_a_gramian():
    w = 1.5 * np.arange(1, 86) ** 2
    assert norm_by_lyap(oscillators(w, 1.5e-7 * w)) == pytest.approx(modal_norm(w, 1.5e-7 * w), rel=1e-6)


def test_a_stiff_beam_is_reduced():
    beam = Cantilever(230, 0, 1e-5, 0.9, 1.2e4, 4)
    small = lrme.reduce(**beam.model(), order=5)
    assert (small.C @ np.linalg.solve(small.K, small.B)).item() == pytest.approx(beam.compliance, rel=1e-2)


def test_the_bound_of_a_reduced_micro_beam_holds_at_its_resonances():
    beam = rectangular(290, 220e-6, 18e-6, 1.8e-6, 160e9, 2300, 0.02)
    small = lrme.reduce(**beam.model(), error=1e-3 * beam.compliance)
    points = 1j * np.r_[0, beam.frequencies[:3]]
    errors = exact.response(small.A, small.B, small.C, points).ravel() - [beam.response(s) for s in points]
    assert small.error_bound <= 1e-3 * beam.compliance
    assert abs(errors).max() <= small.error_bound + 5e-5 * beam.compliance  # what the rounding of K allows


def test_a_bound_covers_the_rounding_errors():
    w = 0.7 * np.arange(1, 7) ** 2
    model = oscillators(w, 3e-7 * w)
    small = lrme.reduce(model["A"], model["B"], model["C"], error=1)
    matrix, x = 1j * w[0] * np.eye(small.order) - small.A, np.zeros((small.order, 1), np.clongdouble)
    for _ in range(4):
        x += np.linalg.solve(matrix, (small.B - matrix @ x).astype(complex))
    stiffness, damping = (-model["A"].diagonal(k)[-6:].astype(np.longdouble) for k in (-6, 0))
    expected = np.sum(1 / (stiffness - np.longdouble(w[0]) ** 2 + 1j * w[0] * damping))
    assert abs((small.C @ x).item() - expected) <= small.error_bound


def test_the_gain_of_a_stiff_beam_meets_kalmans_identity():
    """|1 + K x|^2 = 1 + |C x|^2 for the state x that an input of any frequency causes."""
    beam = Cantilever(160, 0.03, 8e-7, 0.45, 1200, 7)
    model, s = beam.model(), 1j * beam.frequencies[0]
    loop = lrme.care(**builders.first_order(model)).K @ np.kron([1, s], motion(model, s))
    assert abs(1 + loop.item()) ** 2 - 1 == pytest.approx(
        abs(model["C"] @ motion(model, s)).item() ** 2, rel=1e-2
    )


@pytest.mark.parametrize("elements", [24, 280])
def test_a_beam_that_a_penalty_clamps_has_a_regulator(elements):
    """Kalman's identity at rest, where R makes the two terms of the cost equal."""
    beam = rectangular(elements, 0.8, 0.025, 0.004, 200e9, 7800, 0.02)
    model = builders.penalised(beam.free(), [0, 1], 1e35)
    gains = lrme.care(**model, R=beam.compliance**2).K[0, : len(model["B"])]
    assert gains @ motion(model, 0).real == pytest.approx(2**0.5 - 1, abs=1e-4)


def steel_strip(along, across):
    """In plane stress, 0.9 m x 6 cm x 2 cm. Gives the free model, and the unknowns at its root."""
    (Kx, Mx, Gx), (Ky, My, Gy), kron = (
        builders.line(along, 0.9),
        builders.line(across, 0.06),
        scipy.sparse.kron,
    )
    poisson, thickness = 0.29, 0.02
    shear = (1 - poisson) / 2
    mixed = poisson * kron(Gx.T, Gy) + shear * kron(Gx, Gy.T)
    blocks = [[kron(Kx, My) + shear * kron(Mx, Ky), mixed], [mixed.T, kron(Mx, Ky) + shear * kron(Kx, My)]]
    K = thickness * 205e9 / (1 - poisson**2) * scipy.sparse.bmat(blocks, "csr")
    M = thickness * 7800 * scipy.sparse.block_diag([kron(Mx, My)] * 2, "csr")
    n, section = K.shape[0], np.arange(across + 1)
    tip = builders.unit(n, -1)
    return {"M": M, "D": 6 * M + 3e-6 * K, "K": K, "B": tip, "C": tip.T}, np.r_[section, n // 2 + section]


def test_a_strip_that_a_penalty_clamps_is_reduced():
    free, root = steel_strip(48, 3)
    small = lrme.reduce(**builders.penalised(free, root, 1e32), order=10)
    expected = motion(builders.eliminated(free, root), 0)[-1]
    assert lrme.response(small, frequencies=[0]).item() == pytest.approx(expected, rel=1e-3)


def test_a_clamped_strip_is_reduced_on_a_band():
    model = builders.eliminated(*steel_strip(54, 3))
    small = lrme.reduce(**model, order=8, band=[0, 2.2e4])
    assert lrme.response(small, frequencies=[700]).item() == pytest.approx(motion(model, 700j)[-1], rel=0.05)


def test_a_finely_meshed_strip_is_reduced_on_a_band():
    """On this export the iteration for the limited Gramians is apt to stall."""
    path = Path(os.environ.get("LRME_DATA", "")) / "strip_clamped.mat"
    if not path.is_file():
        pytest.skip("LRME_DATA does not name a folder of benchmark models")
    stored = scipy.io.loadmat(path)
    model = {name: stored[name] for name in "MDKBC"}
    small = lrme.reduce(**model, order=8, band=[0, 2e4])
    expected = model["C"] @ motion(model, 700j)
    np.testing.assert_allclose(lrme.response(small, frequencies=[700]).ravel(), expected, rtol=0.05)


def test_a_full_matrix_goes_to_the_dense_method_at_once():
    random, steps = np.random.default_rng(4), []
    w = np.linspace(2, 200, 140)
    rotation = scipy.linalg.qr(random.normal(size=(280, 280)))[0]
    A, B = (
        rotation @ np.kron(np.diag(w), [[-2e-3, 1], [-1, -2e-3]]) @ rotation.T,
        random.normal(size=(280, 1)),
    )
    solution = lrme.lyap(A, B, monitor=lambda step, *_: steps.append(step))
    X = scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T)
    assert (solution.method, max(steps, default=0)) == ("dense", 0)
    assert np.linalg.norm(solution.Z @ solution.D @ solution.Z.T - X) < 1e-8 * np.linalg.norm(X)
