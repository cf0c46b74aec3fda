"""The systems of python-control, SciPy and pyMOR, and the calls that python-control also has."""

import pickle
import tracemalloc

import control
import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose
from pymor.models.iosys import LTIModel, SecondOrderModel
from pymor.parameters.functionals import ProjectionParameterFunctional

D = np.array([[0.5, 0], [-1, 2], [0, 0.25]])
R = np.array([[2.0, 0.3], [0.3, 0.5]])
QN = np.diag([4, 0.25])  # powers of 2, since python-control wants G QN G' symmetric to the last bit
RN = np.array([[1.0, 0.2, 0], [0.2, 3, 0], [0, 0, 0.4]])
FREQUENCIES = np.array([0.0, 0.4, 2.5])


def explicit(plant, dt=0):
    """The plant without E, as a system of python-control."""
    A, B = (np.linalg.solve(plant.E.toarray(), M) for M in (plant.A.toarray(), plant.B))
    return control.ss(A / 14 if dt else A, B, plant.C, D, dt)


def values(system):
    points = np.exp(1j * FREQUENCIES) if system.dt else 1j * FREQUENCIES
    return np.moveaxis(system(points, squeeze=False), 2, 0)


def assert_same_design(ours, theirs, rtol=1e-7):
    for mine, other in zip(ours[:2], theirs[:2], strict=True):
        assert_allclose(mine, other, atol=rtol * np.abs(other).max())
    # The eigenvalues of these nonnormal matrices are sensitive, and the sums of their powers are not.
    for power in (1, 2, 3):
        assert np.sum(ours[2] ** power) == pytest.approx(np.sum(theirs[2] ** power), rel=1e-5)


def chain(n=30):
    K = scipy.sparse.diags([-1.2, 2.5, -1.0], [-1, 0, 1], shape=(n, n), format="csc")
    M = scipy.sparse.diags(np.linspace(1, 2, n), format="csc")
    random = np.random.default_rng(2)
    return M, 0.5 * M + 0.1 * K, K, random.standard_normal((n, 2)), *random.standard_normal((2, 3, n))


def chain_system(M, damping, K, B, Cp, Cv, feedthrough=0):
    n, inverse = len(B), np.linalg.inv(M.toarray())
    A = np.block([[np.zeros((n, n)), np.eye(n)], [-inverse @ K, -inverse @ damping]])
    return control.ss(A, np.vstack([0 * B, inverse @ B]), np.hstack([Cp, Cv]), feedthrough)


@pytest.mark.parametrize("dt", [0, 0.01, True])
@pytest.mark.parametrize("package", ["control", "scipy", "pymor"])
def test_a_system_is_taken_with_its_time_and_comes_back_reduced(plant, package, dt):
    known = system = explicit(plant, dt)
    if package == "scipy":
        system = scipy.signal.StateSpace(known.A, known.B, known.C, D, **({"dt": dt} if dt else {}))
    elif package == "pymor":
        A = plant.A / 14 if dt else plant.A
        system = LTIModel.from_matrices(A, plant.B, plant.C, D, plant.E, sampling_time=float(dt))
    assert_allclose(lrme.response(system, frequencies=FREQUENCIES), values(known), atol=1e-10)

    reduced = lrme.reduce(system, error=1e-6, method="adi")
    assert reduced.method.startswith("adi") and reduced.order < 60
    back = getattr(pickle.loads(pickle.dumps(reduced)), f"to_{package}")()
    assert type(back) is type(system)
    if package == "pymor":
        assert back.sampling_time == dt
        back = control.ss(*back.to_matrices()[:4], dt)
    else:
        assert back.dt == system.dt and (back.dt is True) == (dt is True)
    assert_allclose(values(control.ss(back.A, back.B, back.C, back.D, dt)), values(known), atol=1e-6)


@pytest.mark.parametrize(
    ("system", "square"),
    [
        (control.tf(1, [1, 0.5]), 1),
        (control.tf(1, [1, 0.5], 0.1), 4 / 3),
        (control.ss(-0.5, 1, 1, 0, None), 1),
        (scipy.signal.lti([], [-0.5], 1), 1),
        (scipy.signal.dlti(1, [1, 0.5]), 4 / 3),
    ],
)
def test_a_transfer_function_has_its_h2_norm(system, square):
    assert lrme.h2_norm(system) ** 2 == pytest.approx(square)


@pytest.mark.parametrize("feedthrough", [None, D])
def test_a_second_order_model_of_pymor_keeps_its_damping_and_feedthrough(feedthrough):
    system = SecondOrderModel.from_matrices(*chain(), D=feedthrough)
    expected = values(chain_system(*chain(), 0 * D if feedthrough is None else D))
    assert_allclose(lrme.response(system, frequencies=FREQUENCIES), expected, atol=1e-10)


def test_a_reduced_model_of_second_order_is_handed_on():
    reduced = lrme.reduce(SecondOrderModel.from_matrices(*chain()), order=8)
    M, damping, K, B, Cp, Cv = (getattr(reduced, name) for name in ("M", "D", "K", "B", "Cp", "Cv"))
    expected = [(Cp + s * Cv) @ np.linalg.solve(s * s * M + s * damping + K, B) for s in 1j * FREQUENCIES]
    assert_allclose(values(reduced.to_control()), expected, atol=1e-10)
    assert isinstance(reduced.to_pymor(), SecondOrderModel)
    assert_allclose(reduced.to_pymor().transfer_function.freq_resp(FREQUENCIES), expected, atol=1e-10)


def test_every_equation_takes_a_system_or_a_reduced_model(plant):
    system, sampled = explicit(plant), explicit(plant, 0.1)
    L = lrme.lyap(system).L
    assert_allclose(L @ L.T, plant.gramian(), atol=1e-8)
    L = lrme.Equation("stein", sampled).solve().L
    assert_allclose(
        L @ L.T, scipy.linalg.solve_discrete_lyapunov(sampled.A, sampled.B @ sampled.B.T), atol=1e-7
    )
    reduced = lrme.reduce(system, order=6)
    expected = control.lqr(reduced.to_control(), reduced.C.T @ reduced.C, R)[0]
    assert_allclose(lrme.care(reduced, R=R).K, expected, atol=1e-8)


def test_what_is_no_model_or_of_the_other_time_is_refused(plant):
    with pytest.raises(ValueError, match="take dare"):
        lrme.care(explicit(plant, 0.1))
    with pytest.raises(ValueError, match="take lyap"):
        lrme.stein(scipy.signal.lti(1, [1, 0.5]))
    with pytest.raises(ValueError, match="take lqr"):
        lrme.dlqr(explicit(plant), np.eye(60), R)
    with pytest.raises(TypeError, match="holds no model"):
        lrme.h2_norm(lrme.care(**vars(plant)))
    with pytest.raises(TypeError, match="holds no model"):
        lrme.lyap(plant.A, plant.B).to_control()
    with pytest.raises(TypeError, match="FrequencyResponseData is no model"):
        lrme.Equation("h2", control.frd([1, 2], [1, 2]))
    system = LTIModel.from_matrices(plant.A, plant.B, plant.C)
    with pytest.raises(TypeError, match="has parameters"):
        lrme.h2_norm(system.with_(A=system.A * ProjectionParameterFunctional("p")))


def state_weight(plant, form):
    n, C = 60, plant.C
    return {
        "identity": np.eye(n),
        "outputs": C.T @ C,
        "few states": scipy.sparse.diags(np.r_[3.0, np.zeros(n - 2), 0.5]),
        "indefinite": C.T @ np.diag([1, 1, -0.01]) @ C,
        "zero diagonal remainder": np.ones((n, n))
        + 0.3 * (np.eye(n, k=2) + np.eye(n, k=-2)) * np.outer(*[np.arange(n) > 0] * 2),
    }[form]


@pytest.mark.parametrize(
    "form", ["identity", "outputs", "few states", "indefinite", "zero diagonal remainder"]
)
@pytest.mark.parametrize("dt", [0, 0.1])
def test_the_regulator_is_that_of_python_control(plant, dt, form):
    system, Q, N = explicit(plant, dt), state_weight(plant, form), 0.01 * plant.C[:2].T
    theirs = control.lqr(system, Q.toarray() if form == "few states" else Q, 100 * R, N)
    assert_same_design(lrme.lqr(system, Q, 100 * R, N), theirs)
    assert_same_design((lrme.dlqr if dt else lrme.lqr)(system.A, system.B, Q, R=100 * R, N=N), theirs)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_the_estimator_is_that_of_python_control(plant, dt):
    system = explicit(plant, dt)
    theirs = control.lqe(system, QN, RN)
    assert_same_design(lrme.lqe(system, QN, RN), theirs)
    A = plant.A / 14 if dt else plant.A
    design = (lrme.dlqe if dt else lrme.lqe)(A, plant.B, plant.C, QN, RN, E=plant.E, method="radi")
    assert design.solution.method == "radi"
    assert_same_design((np.linalg.solve(plant.E.toarray(), design[0]), *design[1:]), theirs)


def test_correlated_noises_give_the_dual_of_a_cross_weight(plant):
    system, NN = explicit(plant), 0.1 * D.T
    K, P, poles = control.lqr(system.A.T, system.C.T, system.B @ QN @ system.B.T, RN, system.B @ NN)
    assert_same_design(lrme.lqe(system, QN, RN, NN), (K.T, P, poles))


def test_a_mass_matrix_and_the_units_of_the_states_change_nothing(plant):
    units = np.geomspace(1e-4, 1e3, 60)  # x = diag(units) z
    T, C = scipy.sparse.diags(units), plant.C * units
    design = lrme.lqr(plant.A @ T, plant.B, C.T @ C, R, E=plant.E @ T, method="radi", tol=1e-13)
    assert design.solution.method == "radi"
    K, S, poles = design
    theirs = control.lqr(explicit(plant), plant.C.T @ plant.C, R)
    assert_same_design((K / units, S / np.outer(units, units), poles), theirs, rtol=1e-5)


@pytest.mark.parametrize("names", [("A", "M"), ("A_", "E_")])
def test_a_design_finds_the_mass_matrix_under_the_names_that_a_solve_knows(plant, names):
    model = lrme.Model(**dict(zip(names, (plant.A, plant.E), strict=True)), B=plant.B)
    assert_same_design(lrme.lqr(model, np.eye(60), R), control.lqr(explicit(plant), np.eye(60), R))


def test_a_second_order_model_is_regulated_and_estimated():
    M, damping, K, B, Cp, Cv = chain()
    model, system = lrme.Model(M=M, D=damping, K=K, B=B, Cp=Cp, Cv=Cv), chain_system(*chain())
    Q = system.C.T @ system.C
    assert_same_design(lrme.lqr(model, Q, R), control.lqr(system, Q, R))
    L, P, poles = lrme.lqe(model, QN, RN)
    L[30:] /= M.diagonal()[:, None]
    assert_same_design((L, P, poles), control.lqe(system, QN, RN))


def test_a_large_regulator_forms_nothing_of_size_n_by_n():
    n = 20000
    A = scipy.sparse.diags([1.0, -2.5, 1.0], [-1, 0, 1], shape=(n, n))
    C = scipy.sparse.csr_array(np.r_[np.ones(300), np.zeros(n - 300)][None])
    tracemalloc.start()
    design = lrme.lqr(A, np.eye(n, 1), C.T @ C, 1)
    K, _, _ = design
    repr(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * n / 100
    # The feedback has decayed long before state 400.
    small = control.lqr(A.tocsr()[:400, :400].toarray(), np.eye(400, 1), (C.T @ C)[:400, :400].toarray(), 1)
    assert_allclose(K[:, :400], small[0], atol=1e-7)


def test_the_riccati_solution_and_the_poles_act_as_arrays():
    K, S, poles = lrme.lqr([[0, 1], [0, 0]], [0, 1], np.eye(2), 1)
    root = np.sqrt(3)
    assert_allclose(K, [[1, root]])
    assert_allclose(np.ones(2) @ S @ np.ones(2), 2 + 2 * root)
    assert_allclose(2 * S.T - S, [[root, 1], [1, root]])
    assert S.shape == (2, 2) and S[0, 1] == pytest.approx(1) and max(poles.real) == pytest.approx(-root / 2)
    assert_allclose(np.linalg.det(pickle.loads(pickle.dumps(S))), 2)


def test_wrong_arguments_of_a_design_are_named(plant):
    with pytest.raises(TypeError, match="takes a system or A, B; then Q, R"):
        lrme.lqr(plant.A, plant.B, np.eye(60))
    with pytest.raises(ValueError, match="should be 60 x 60, not 3 x 3"):
        lrme.lqr(plant.A, plant.B, np.eye(3), R)
    with pytest.raises(ValueError, match="symmetric"):
        lrme.lqr(plant.A, plant.B, np.ones((60, 60)) + 0.1 * np.eye(60, k=1), R)
    with pytest.raises(TypeError, match="Q must be a real matrix"):
        lrme.lqr(plant.A, plant.B, 1j * np.eye(60), R)
