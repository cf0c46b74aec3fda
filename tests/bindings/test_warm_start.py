"""A handle with warm-start gives SciPy's dense answers, whatever has changed since its last solve."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

KEPT = "kept-basis"


def plant(n=160, loss=1.0, units=1.0):
    """With nonsymmetric A and E, and states whose units spread by a factor."""
    random = np.random.default_rng(n)
    A = scipy.sparse.diags([12.0, -20 - loss * np.linspace(1, 2, n), 7.0], [-1, 0, 1], shape=(n, n))
    E = scipy.sparse.diags([0.1, 1.0, 0.2], [-1, 0, 1], shape=(n, n))
    T = scipy.sparse.diags(units ** np.cos(np.arange(n)))
    B, C = random.standard_normal((n, 2)), random.standard_normal((2, n))
    return {"A": (A @ T).tocsr(), "E": (E @ T).tocsr(), "B": B, "C": C @ T}


def sampled(model):
    return model | {"A": model["E"] + 0.02 * model["A"], "E": model["E"] - 0.02 * model["A"]}


def expected(kind, A, E, B=None, C=None, Q=1.0, R=1.0, S=None):
    """In the states E x, in which the units drop out. For Riccati equations it is the feedback."""
    E = E.toarray()
    A = np.linalg.solve(E.T, A.toarray().T).T
    if kind in ("lyap", "stein"):
        W = Q * B @ B.T
        if kind == "lyap":
            return scipy.linalg.solve_continuous_lyapunov(A, -W)
        return scipy.linalg.solve_discrete_lyapunov(A, W)
    C, R = np.linalg.solve(E.T, C.T).T, R * np.eye(2)
    S = 0 * B if S is None else np.linalg.solve(E.T, S)
    if kind == "care":
        return np.linalg.solve(R, B.T @ scipy.linalg.solve_continuous_are(A, B, Q * C.T @ C, R, s=S) + S.T)
    X = scipy.linalg.solve_discrete_are(A, B, Q * C.T @ C, R, s=S)
    return np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A + S.T)


def assert_right(kind, solution, model, tolerance=1e-7):
    E = model["E"].toarray()
    if kind in ("care", "dare"):
        assert solution.closed_loop == "verified"
        found = np.linalg.solve(E.T, solution.K.T).T
    else:
        found = E @ solution.Z @ solution.D @ solution.Z.T @ E.T
    answer = expected(kind, **model)
    assert solution.status == "converged"
    assert np.linalg.norm(found - answer) <= tolerance * np.linalg.norm(answer)


def model_for(kind, **keywords):
    model = plant(**keywords)
    if kind in ("lyap", "stein"):
        del model["C"]
    return sampled(model) if kind in ("stein", "dare") else model


@pytest.mark.parametrize("kind", ["lyap", "stein", "care", "dare"])
@pytest.mark.parametrize("units", [1, 1e3])
def test_new_weights_and_a_small_drift_are_solved_on_the_kept_basis(kind, units):
    model = model_for(kind, units=units)
    equation = lrme.Equation(kind, **model, warm_start=True, tol=1e-8)
    assert equation.solve().method in ("adi", "radi")
    model["R" if kind in ("care", "dare") else "Q"] = 1.5
    solution = equation.set(**model).solve()
    assert solution.method == KEPT
    assert solution.L is not None
    assert_right(kind, solution, model, 1e-6)
    model |= model_for(kind, units=units, loss=1 + 1e-6)
    assert_right(kind, equation.set(**model).solve(), model, 1e-6)


@pytest.mark.parametrize("kind", ["care", "dare"])
def test_a_cross_weight_is_projected_too(kind):
    model = model_for(kind)
    model["S"] = 0.3 * model["C"].T
    equation = lrme.Equation(kind, **model, warm_start=True)
    equation.solve()
    solution = equation.set(R=1.2).solve()
    assert solution.method == KEPT
    assert_right(kind, solution, model | {"R": 1.2})


def test_large_changes_get_their_own_answers():
    equation = lrme.Equation("care", warm_start=True)
    wider = plant()
    wider["A"] = wider["A"] + scipy.sparse.eye(160, k=5)
    for model in (
        plant(),
        plant(loss=30),
        plant(170),
        plant(units=1e3),
        wider,
        wider | {"C": plant()["B"].T},
    ):
        assert_right("care", equation.set(**model).solve(), model)
    dual = {"A": wider["A"].T, "E": wider["E"].T, "B": wider["C"].T, "C": wider["B"].T}
    K = equation.set(**wider, transpose=True).solve().K
    answer = expected("care", **dual) @ dual["E"]
    assert np.linalg.norm(K - answer) <= 1e-7 * np.linalg.norm(answer)


def with_hidden_mode(value, reached=True):
    """The outputs do not see the last state, so the solution and its residual know nothing of it."""
    model = plant()
    joined = {
        name: scipy.sparse.block_diag([model[name], [[x]]], "csr") for name, x in (("A", value), ("E", 1))
    }
    return joined | {"B": np.r_[model["B"], [[1.0 * reached, 0]]], "C": np.c_[model["C"], [0, 0]]}


@pytest.mark.parametrize("reached", [True, False])
def test_a_hidden_mode_that_turns_unstable_is_found(reached):
    equation = lrme.Equation("care", **with_hidden_mode(-0.01, reached), warm_start=True, tol=1e-8)
    equation.solve()
    assert equation.set(R=1.1).solve().method == KEPT
    model = with_hidden_mode(0.01, reached)
    equation.set(**model)
    if reached:
        assert_right("care", equation.solve(), model | {"R": 1.1}, 1e-5)
    else:
        with pytest.raises(lrme.Error, match="do not reach"):
            equation.solve()


def test_a_failed_or_an_interrupted_solve_leaves_nothing_wrong():
    model = plant()
    equation = lrme.Equation("care", **model, warm_start=True)
    equation.solve()
    with pytest.raises(lrme.InvalidInputError):
        equation.set(R=np.eye(3)).solve()
    assert_right("care", equation.set(R=2.0).solve(), model | {"R": 2.0})
    for price in (3.0, 1e-5):
        with pytest.raises(lrme.Error, match="stop"):
            equation.set(R=price).solve(monitor=lambda *_: True)
        assert_right("care", equation.solve(), model | {"R": price}, 1e-6)


@pytest.mark.parametrize("kind", ["sylv", "nare", "cross"])
def test_two_sided_equations_keep_two_bases(kind):
    left, right = plant(), plant(150, loss=3)
    if kind == "cross":
        model, change = left, {"B": 2 * left["B"]}
    else:
        model = {
            "A": left["A"],
            "E": left["E"],
            "A2": right["A"],
            "E2": right["E"],
            "F": left["B"],
            "G": right["B"],
        }
        change = {"F": 1.2 * left["B"]}
    if kind == "nare":
        model |= {"P": 0.1 * right["C"].T, "Q": 0.1 * left["C"].T}
    equation = lrme.Equation(kind, **model, warm_start=True, tol=1e-8)
    equation.solve()
    warm = equation.set(**change).solve()
    dense = lrme.Equation(kind, **model | change, method="dense").solve()
    X, answer = (s.Z @ s.D @ s.Y.T for s in (warm, dense))
    assert warm.method == KEPT
    assert np.linalg.norm(X - answer) <= 1e-6 * np.linalg.norm(answer)


@pytest.mark.parametrize("kind", ["care", "stein"])
def test_the_listed_shifts_repeat_the_solve_without_new_factorizations(kind):
    model = model_for(kind)
    first = lrme.Equation(kind, **model).solve()
    assert len(first.shifts) == first.steps
    equation = lrme.Equation(kind, **model, shifts=first.shifts, warm_start=True)
    assert equation.solve().steps <= first.steps + 1
    again = equation.set(Q=1.1).solve()
    assert again.factorizations == 0
    assert_right(kind, again, model | {"Q": 1.1})


def test_h2_keeps_its_factorizations():
    model = plant(600)
    equation = lrme.Equation("h2", **model, warm_start=True)
    first = equation.solve()
    again = equation.set(B=2 * model["B"]).solve()
    assert again.norm == pytest.approx(2 * first.norm, rel=1e-7)
    assert again.factorizations < first.factorizations


def test_a_guess_from_another_plant_costs_little():
    old, model = lrme.care(**plant(2000)), plant(2000, loss=1.1)
    cold = lrme.care(**model)
    for guess in ({"Z0": old.Z, "D0": old.D}, {"K0": old.K}):
        solution = lrme.care(**model, **guess)
        assert solution.flops < 1.1 * cold.flops
        assert np.linalg.norm(solution.K - cold.K) < 1e-8 * np.linalg.norm(cold.K)


def test_a_mode_that_new_inputs_no_longer_hold_is_found():
    """Only B changes, so the residual cannot tell, and the recorded proof must not be taken over."""
    equation = lrme.Equation("care", **with_hidden_mode(0.01), warm_start=True, tol=1e-8)
    equation.solve()
    for price in (1.1, 1.2):
        equation.set(R=price).solve()
    with pytest.raises(lrme.Error, match="do not reach"):
        equation.set(B=with_hidden_mode(0.01, reached=False)["B"]).solve()


def test_a_drift_iterates_until_it_can_pay_for_a_basis():
    equation = lrme.Equation("care", warm_start=True, tol=1e-5)
    spent, cold_spent, methods = 0, 0, []
    for k in range(12):
        model = plant(40000, loss=1 + k / 1000)
        solution, cold = equation.set(**model).solve(), lrme.care(**model, tol=1e-5)
        assert np.linalg.norm(solution.K - cold.K) < 1e-4 * np.linalg.norm(cold.K)
        spent += solution.bytes
        cold_spent += cold.bytes
        methods.append(solution.method)
        assert KEPT in methods or spent < 1.15 * cold_spent
    assert methods.index(KEPT) > 4


def test_a_weight_of_full_rank_is_read_anew():
    model = plant()
    equation = lrme.Equation("care", **model, warm_start=True)
    equation.solve()
    equation.set(R=1.1).solve()
    for price in (1.0, 2.0):
        K = equation.set(C=None, Q=price * scipy.sparse.eye(160)).solve().K
        answer = expected("care", **model | {"C": np.eye(160)}, Q=price, R=1.1) @ model["E"]
        assert np.linalg.norm(K - answer) <= 1e-6 * np.linalg.norm(answer)


def test_changed_options_and_inputs_hold_on_a_kept_basis():
    model = plant()
    equation = lrme.Equation("care", **model, warm_start=True, tol=1e-4)
    equation.solve()
    assert equation.set(R=1.1).solve().method == KEPT
    assert_right("care", equation.set(tol=1e-11).solve(), model | {"R": 1.1}, 1e-9)
    assert equation.set(method="rksm").solve().method == "rksm"
    equation.set(method="auto").solve()
    narrow = model | {"B": model["B"] * [1, 0]}
    K = equation.set(B=model["B"][:, :1]).solve().K
    answer = expected("care", **narrow, R=1.1)[:1] @ model["E"]
    assert np.linalg.norm(K - answer) <= 1e-8 * np.linalg.norm(answer)


def test_newton_ends_its_first_step_once_that_has_found_the_feedback():
    old, model = lrme.care(**plant(2000)), plant(2000, loss=1.01)
    cold, solution = lrme.care(**model), lrme.care(**model, K0=old.K, method="newton")
    assert (solution.method, solution.newton_steps) == ("newton", 2)
    assert solution.steps < 1.9 * cold.steps
    assert np.linalg.norm(solution.K - cold.K) < 1e-8 * np.linalg.norm(cold.K)


def test_callbacks_may_change_their_plant_without_notice():
    model = with_hidden_mode(-0.01)

    def product(name):
        return lambda X, transposed: (model[name].T if transposed else model[name]) @ X

    def factorize(a, e):
        inverse = np.linalg.inv((a * model["A"] + e * model["E"]).toarray())
        return lambda X, transposed: (inverse.T if transposed else inverse) @ X

    pencil = lrme.Pencil(161, product("A"), factorize, product("E"))
    equation = lrme.Equation("care", A=pencil, B=model["B"], C=model["C"], warm_start=True, tol=1e-8)
    equation.solve()
    solution = equation.set(R=1.1).solve()
    assert solution.method == KEPT
    assert_right("care", solution, model | {"R": 1.1}, 1e-5)
    model |= with_hidden_mode(0.01)
    assert_right("care", equation.solve(), model | {"R": 1.1}, 1e-5)
