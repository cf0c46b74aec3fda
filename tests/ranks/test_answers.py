"""Every equation, method, strategy and structure gives SciPy's dense answer, however the rows are dealt."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from conftest import plant_of

SHIFTS = [name for name in lrme.options()["shifts"].choices.split() if name != "auto"]
KRYLOV = ["eksm", "geksm", "rksm", "trksm"]
NEWTON = ["newton", "newton-galerkin", "newton-inexact"]


def dense(M):
    return M.toarray() if scipy.sparse.issparse(M) else M


def assert_close(X, expected, tolerance=1e-7):
    assert np.linalg.norm(X - expected) <= tolerance * np.linalg.norm(expected)


def standard(A, E, B):
    return np.linalg.solve(dense(E), dense(A)), np.linalg.solve(dense(E), B)


def gramian(A, E, B, **_):
    A, B = standard(A, E, B)
    return scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T)


def riccati(A, E, B, C, R=None, S=None):
    R = np.eye(B.shape[1]) if R is None else R
    return scipy.linalg.solve_continuous_are(dense(A), B, C.T @ C, R, e=dense(E), s=S, balanced=False)


def sylvester(A, E, A2, E2, F, G, **_):
    (A, F), (A2, G) = standard(A, E, F), standard(A2.T, E2.T, G)
    return scipy.linalg.solve_sylvester(A, A2.T, -F @ G.T)


def response(A, E, B, C, s):
    return C @ np.linalg.solve(s * dense(E) - dense(A), B)


def two_sides(plant):
    other = plant_of(41, seed=2)
    return {
        "A": plant["A"],
        "E": plant["E"],
        "F": plant["B"],
        "A2": other["A"],
        "E2": other["E"],
        "G": other["B"],
    }


@pytest.mark.parametrize("method", ["dense", "adi", *KRYLOV])
def test_lyap(dealt, plant, method):
    solution = lrme.lyap(**dealt.deal(**plant), method=method)
    assert_close(dealt.X(solution), gramian(**plant))
    own = dealt.own(60)
    assert len(solution.Z) == own.stop - own.start
    dealt.same((solution.residual, solution.history.tolist(), solution.flops))


@pytest.mark.parametrize("solver", ["auto", "banded", "multifrontal", "klu", "mumps"])
@pytest.mark.parametrize("columns", [1, 5])
def test_each_direct_solver_with_fewer_and_more_columns_than_ranks(dealt, plant, solver, columns):
    plant["B"] = np.random.default_rng(4).standard_normal((60, columns))
    solution = lrme.lyap(**dealt.deal(**plant), shifts=[-3, -4 + 2j, -4 - 2j], linear_solver=solver)
    assert (solution.linear_solver, solution.factorizations) == (solver.replace("auto", "multifrontal"), 2)
    assert_close(dealt.X(solution), gramian(**plant))


def test_mumps_takes_over_where_the_factors_do_not_fit_on_every_rank(ranks):
    plant = plant_of(300)
    options = {"shifts": [-3, -4 + 2j, -4 - 2j], "memory_limit": 1.2e-3, "tol": 1e-8}
    solution = lrme.lyap(**ranks.deal(**plant), **options)
    assert solution.linear_solver == ("mumps" if ranks.comm.size > 1 else "multifrontal")
    assert_close(ranks.X(solution), gramian(**plant))


def test_many_dependent_inputs_with_a_diagonal_weight(dealt, plant):
    r, mix = np.linspace(1, 3, 90), np.random.default_rng(4).standard_normal((2, 90)) / 10
    plant["B"] = plant["B"] @ mix
    solution = lrme.care(**dealt.deal(**plant), R=scipy.sparse.diags(r), method="radi")
    X = riccati(**plant, R=np.diag(r))
    assert_close(dealt.rows(solution.K.T), plant["E"].T @ X @ plant["B"] / r)


@pytest.mark.parametrize("shifts", [*SHIFTS, [-3, -4 + 2j, -4 - 2j]], ids=str)
def test_each_strategy_on_the_transposed_equation(ranks, plant, shifts):
    solution = lrme.lyap(**ranks.deal(**plant), transpose=True, shifts=shifts)
    assert_close(ranks.X(solution), gramian(plant["A"].T, plant["E"].T, plant["C"].T))
    ranks.same(solution.history.tolist())


@pytest.mark.parametrize("method", ["dense", "radi", "ilrsi", "qadi", "invariant", *NEWTON, *KRYLOV])
def test_care(ranks, plant, method):
    R = np.array([[2, 0.5], [0.5, 1]])
    solution = lrme.care(**ranks.deal(**plant), R=R, method=method)
    X = riccati(**plant, R=R)
    assert_close(ranks.X(solution), X)
    assert_close(ranks.rows(solution.K.T), plant["E"].T @ X @ plant["B"] @ np.linalg.inv(R))


@pytest.mark.parametrize("feedback_only", [False, True])
def test_an_unstable_plant_with_a_cross_weight_is_stabilised(dealt, plant, feedback_only):
    plant["A"] = plant["A"] + scipy.sparse.csr_matrix(([7.0], ([40], [40])), shape=(60, 60))
    S = 0.1 * plant["C"].T @ np.ones((1, 2))
    solution = lrme.care(**dealt.deal(**plant, S=S), method="radi", feedback_only=feedback_only)
    assert_close(dealt.rows(solution.K.T), plant["E"].T @ riccati(**plant, S=S) @ plant["B"] + S)
    assert solution.closed_loop == "verified"


@pytest.mark.parametrize("method", ["dense", "adi", "smith"])
def test_stein(dealt, plant, method):
    plant["A"] /= 10
    A, B = standard(plant["A"], plant["E"], plant["B"])
    solution = lrme.stein(**dealt.deal(**plant), method=method)
    assert_close(dealt.X(solution), scipy.linalg.solve_discrete_lyapunov(A, B @ B.T))


@pytest.mark.parametrize("method", ["dense", "radi", "newton", "smith"])
def test_dare(dealt, plant, method):
    plant["A"] /= 10
    A, E, B, C = map(dense, plant.values())
    solution = lrme.dare(**dealt.deal(**plant), method=method)
    assert_close(
        dealt.X(solution), scipy.linalg.solve_discrete_are(A, B, C.T @ C, np.eye(2), e=E, balanced=False)
    )


@pytest.mark.parametrize("method", ["dense", "sparse-dense", "adi"])
def test_sylv(dealt, plant, method):
    sides = two_sides(plant)
    assert_close(dealt.X(lrme.sylv(**dealt.deal(**sides), method=method)), sylvester(**sides))


@pytest.mark.parametrize("method", ["dense", "sparse-dense", "adi"])
@pytest.mark.parametrize("name", ["E", "E2"])
def test_sylv_with_a_singular_mass_matrix(dealt, plant, name, method):
    sides = two_sides(plant)
    sides[name] = sides[name].multiply(np.arange(sides[name].shape[0]) % 7 != 3).tocsr()
    A, E, A2, E2 = (dense(sides[key]) for key in ("A", "E", "A2", "E2"))
    X = np.linalg.solve(np.kron(A, E2.T) + np.kron(E, A2.T), -(sides["F"] @ sides["G"].T).ravel())
    assert_close(dealt.X(lrme.sylv(**dealt.deal(**sides), method=method)), X.reshape(60, 41))


def test_sylv_whose_second_side_mirrors_the_first(dealt, plant):
    A, E, B = plant["A"], plant["E"], plant["B"]
    solution = lrme.sylv(**dealt.deal(A=A, E=E, A2=A.T.tocsr(), E2=E.T.tocsr(), F=B, G=B), method="adi")
    assert_close(dealt.X(solution), gramian(**plant))


@pytest.mark.parametrize("method", ["dense", "radi", "newton", "newton-galerkin"])
def test_nare(dealt, plant, method):
    sides = two_sides(plant)
    P, Q = np.full((41, 1), 0.1), 0.1 * plant["C"].T
    solution = lrme.nare(**dealt.deal(["Q"], **sides, P=P, Q=Q), method=method)
    X = np.zeros((60, 41))
    for _ in range(30):
        K, K2 = sides["E"] @ X @ P, sides["E2"].T @ X.T @ Q
        X = sylvester(**sides | {"F": np.hstack([sides["F"], -K]), "G": np.hstack([sides["G"], K2])})
    assert_close(dealt.X(solution), X)
    assert_close(dealt.rows(solution.K), K)
    assert_close(dealt.rows(solution.K2), K2)


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_the_reduction(dealt, plant, method):
    solution = lrme.reduce(**dealt.deal(**plant), D=[[1, 2]], order=4, bases=True, method=method)
    A, E, _, C = plant.values()
    hsv = np.sqrt(np.sort(abs(np.linalg.eigvals(gramian(**plant) @ E.T @ gramian(A.T, E.T, C.T) @ E)))[::-1])
    assert_close(np.ravel(solution.hsv)[:4], hsv[:4], 1e-6)
    error = response(solution.A, solution.E, solution.B, solution.C, 1j) - response(**plant, s=1j)
    assert np.linalg.norm(error) <= solution.error_bound
    assert_close(dealt.rows(solution.TL).T @ A @ dealt.rows(solution.TR), solution.A)
    assert dealt.same(solution.D.tolist()) == [[1, 2]]


def test_the_cross_gramian(dealt, plant):
    A, E, B, C = plant.values()
    solution = lrme.cross(**dealt.deal(A=A, E=E, B=B[:, :1], C=C), method="adi")
    assert_close(dealt.X(solution), sylvester(A, E, A, E, B[:, :1], C.T))


@pytest.mark.parametrize("limit", [{"horizon": 0.3}, {"band": [1, 3]}], ids=str)
def test_a_limited_gramian(dealt, plant, limit):
    A, B = standard(plant["A"], plant["E"], plant["B"])
    X = gramian(**plant)
    if "horizon" in limit:
        flow = scipy.linalg.expm(0.3 * A)
        X = X - flow @ X @ flow.T
    else:
        nodes, weights = np.polynomial.legendre.leggauss(20)
        states = [np.linalg.solve(1j * (2 + node) * np.eye(60) - A, B) for node in nodes]
        X = sum(weight * (x @ x.conj().T).real for weight, x in zip(weights, states, strict=True)) / np.pi
    assert_close(dealt.X(lrme.lyap(**dealt.deal(**plant), **limit, max_steps=200)), X)


@pytest.mark.parametrize(
    ("example", "size", "options"),
    [
        ("chain", 10, {}),
        ("stokes", 6, {}),
        ("fdm", 7, {"lqg": True}),
        ("fdm", 7, {"band": [10, 100], "preserve_stability": True}),
        ("fdm-discrete", 7, {"discrete": True, "compare": True}),
    ],
    ids=str,
)
def test_each_kind_of_reduction_is_that_of_one_rank(ranks, example, size, options):
    model = lrme.example(example, size)
    together = lrme.reduce(model, comm=ranks.comm, order=4, max_steps=500, **options)
    alone = lrme.reduce(model, order=4, method="dense", **options)
    assert_close(lrme.response(together, frequencies=[1]), lrme.response(alone, frequencies=[1]), 1e-4)


@pytest.mark.parametrize("symmetric", [False, True])
def test_iterative_inner_solves(dealt, plant, symmetric):
    plant |= {name: (plant[name] + plant[name].T).tocsr() for name in "AE" if symmetric}
    solution = lrme.care(**dealt.deal(**plant), method="radi", linear_solver="iterative")
    assert_close(dealt.X(solution), riccati(**plant))


@pytest.mark.parametrize("choice", ["hypre", "lu", "lu -pc_factor_mat_solver_type superlu_dist"])
def test_a_chosen_preconditioner(dealt, plant, choice):
    options = {"method": "radi", "linear_solver": "iterative", "petsc_options": f"-pc_type {choice}"}
    matrices = dealt.deal(**plant)
    if "superlu" in choice and 0 in dealt.comm.allgather(len(matrices["B"])):
        with pytest.raises(lrme.Error, match="superlu_dist needs rows on every rank"):
            lrme.care(**matrices, **options)
    else:
        assert_close(dealt.X(lrme.care(**matrices, **options)), riccati(**plant))


def test_the_response_and_the_h2_norm(dealt, plant):
    assert_close(lrme.response(**dealt.deal(**plant), frequencies=[2])[0], response(**plant, s=2j))
    norm = np.sqrt(np.trace(plant["C"] @ gramian(**plant) @ plant["C"].T))
    assert_close(lrme.h2_norm(**dealt.deal(**plant), method="adi"), norm)


def test_the_poles_and_the_peak_gain(dealt, plant):
    exact = scipy.linalg.eigvals(dense(plant["A"]), dense(plant["E"]))
    pencil = dealt.deal(A=plant["A"], E=plant["E"])
    for target, limit in ((0, None), (0, 300), (-3 + 2j, 300)):
        solution = lrme.poles(**pencil, count=4, target=target, max_steps=limit)
        assert solution.method == ("krylov-schur" if limit else "dense")
        assert_close(abs(solution.poles @ [1, 1j] - target), np.sort(abs(exact - target))[:4])
    peak = lrme.hinf(**dealt.deal(**plant), method="adi")
    assert_close(peak.norm, np.linalg.norm(response(**plant, s=1j * peak.frequency), 2))
    # Modal truncation needs modes that do not cancel each other.
    plant |= {name: (plant[name] + plant[name].T).tocsr() for name in "AE"}
    for technique in ("irka", "modal"):
        small = lrme.reduce(**dealt.deal(**plant), technique=technique, order=10)
        error = response(**plant, s=1j) - response(small.A, small.E, small.B, small.C, s=1j) - small.D
        assert np.linalg.norm(error, 2) <= dealt.same(small.error_bound)


def test_a_symmetric_pencil_is_proven_stable(dealt, plant):
    plant |= {name: (plant[name] + plant[name].T).tocsr() for name in "AE"}
    solution = lrme.care(**dealt.deal(**plant), method="radi")
    assert_close(dealt.X(solution), riccati(**plant))
    assert solution.closed_loop == "verified"


def test_a_term_of_low_rank_and_whole_matrices_beside_own_rows(dealt, plant):
    U, V = 0.1 * plant["B"], 0.1 * plant["B"][::-1]
    whole = {name: lrme.Whole(plant[name]) for name in "EC"}
    solution = lrme.care(**dealt.deal(A=plant["A"], B=plant["B"], U=U, V=V), **whole, method="radi")
    assert_close(dealt.X(solution), riccati(**plant | {"A": plant["A"] + U @ V.T}))


@pytest.mark.parametrize("whole", [False, True])
def test_a_second_order_model_has_each_ranks_positions_and_then_its_velocities(dealt, whole):
    n = 30
    A, M, B, C = plant_of(n).values()
    K, D = -A, (3 * M - 0.2 * A).tocsr()
    forces = np.vstack([0 * B, B])
    given = dealt.deal(["D"], M=M, D=D, K=K, B=B, Cp=C) | ({"B": lrme.Whole(forces)} if whole else {})
    solution = lrme.care(**given, method="radi")
    Z = np.vstack([dealt.rows(half) for half in np.vsplit(solution.Z, 2)])
    first_order = scipy.sparse.bmat([[None, scipy.sparse.eye(n)], [-K, -D]])
    X = riccati(first_order, scipy.sparse.block_diag([np.eye(n), M]), forces, np.hstack([C, 0 * C]))
    assert_close(Z @ solution.D @ Z.T, X)


def shuffled(seed, A, E, B, C):
    """The same system with its equations and its unknowns in two random orders."""
    rows, cols = (np.random.default_rng(seed + k).permutation(A.shape[0]) for k in range(2))
    return {"A": A[rows][:, cols], "E": E[rows][:, cols], "B": B[rows], "C": C[:, cols]}, cols


@pytest.mark.parametrize("constraints", [0, 3])
def test_a_shuffled_descriptor_system_has_the_gramian_of_its_finite_part(dealt, constraints):
    n, states = 50, 40
    A, E, B, C = map(dense, plant_of(n).values())
    E[states:] = E[:, states:] = B[states:] = 0
    G = np.eye(n, constraints) + 0.5 * np.eye(n, constraints, -20)
    closing = -np.linalg.solve(A[states:, states:], A[states:, :states])
    null = scipy.linalg.null_space(G[:states].T) if constraints else np.eye(states)
    T = np.vstack([null, closing @ null])
    X = T @ gramian(*(null.T @ M[:states] for M in (A @ T, E @ T, B))) @ T.T

    A = scipy.sparse.csr_matrix(np.block([[A, G], [G.T, np.zeros((constraints, constraints))]]))
    E = scipy.sparse.csr_matrix(np.pad(E, (0, constraints)))
    system, cols = shuffled(
        3, A, E, np.pad(B, ((0, constraints), (0, 0))), np.pad(C, ((0, 0), (0, constraints)))
    )
    found = dealt.X(lrme.lyap(**dealt.deal(**system), method="adi"))
    back = np.argsort(cols)[:n]
    assert_close(found[back][:, back], X)


def test_iterative_solves_need_no_options_for_stokes_flow(ranks):
    model = lrme.example("stokes3d", 4)
    together = lrme.care(model, comm=ranks.comm, method="radi", linear_solver="iterative")
    assert together.linear_solver == "iterative"
    assert_close(ranks.rows(together.K.T), lrme.care(model, method="dense").K.T)


def test_stokes_flow_has_the_feedback_that_one_rank_finds(ranks):
    model = lrme.example("stokes", 6)
    solution = lrme.care(model, comm=ranks.comm, method="radi")
    assert_close(ranks.rows(solution.K.T), lrme.care(model, method="dense").K.T)


def callbacks_for(ranks, A, E):
    """Each callback gathers its block, and returns this rank's rows."""
    own = ranks.own(A.shape[0])

    def product(M):
        return lambda X, transposed: ((M.T if transposed else M) @ ranks.rows(X))[own]

    return lrme.Pencil(
        own.stop - own.start,
        product(A),
        lambda a, e: product(np.linalg.inv(dense(a * A + e * E))),
        product(E),
    )


def test_a_pencil_of_callbacks(dealt, plant):
    pencil = callbacks_for(dealt, plant["A"], plant["E"])
    solution = lrme.care(pencil, **dealt.deal(B=plant["B"], C=plant["C"]), method="radi")
    assert_close(dealt.X(solution), riccati(**plant))


def test_an_equation_is_solved_again_after_one_rank_has_changed_its_rows(ranks, plant):
    equation = lrme.Equation("lyap", **ranks.deal(**plant), method="adi")
    assert_close(ranks.X(equation.solve()), gramian(**plant))
    assert_close(ranks.X(equation.set(B=2 * plant["B"][ranks.own(60)]).solve()), 4 * gramian(**plant))
    plant["A"][59, 59] = -9
    equation.set(**({"A": plant["A"][ranks.own(60)]} if ranks.own(60).stop == 60 else {}))
    assert_close(ranks.X(equation.solve()), 4 * gramian(**plant))


def test_there_may_be_more_ranks_than_unknowns(ranks):
    solution = lrme.lyap(lrme.Whole([[-2.0]]), lrme.Whole([[2.0]]), comm=ranks.comm, method="adi")
    assert_close(ranks.X(solution), np.ones((1, 1)))


def test_the_world_is_that_of_mpi(ranks):
    world = lrme.world()
    assert (world.py2f(), world.rank, world.size) == (ranks.comm.py2f(), ranks.comm.rank, ranks.comm.size)


@pytest.mark.parametrize("method", ["radi", "dense"])
def test_units_and_parts_do_not_change_the_feedback(dealt, method):
    """Two plants side by side, shuffled, in random units and the second in distant ones."""
    random, one, two = np.random.default_rng(2), plant_of(30), plant_of(24, 2)
    order = random.permutation(54)
    A, E = (scipy.sparse.block_diag([one[name], two[name]], "csr")[order][:, order] for name in "AE")
    B, C = np.vstack([one["B"], two["B"]])[order], np.hstack([one["C"], two["C"]])[:, order]
    distant = np.r_[np.ones(30), np.full(24, 1e7)][order]
    left, right = distant * 10 ** random.uniform(-5, 5, 54), 10 ** random.uniform(-5, 5, 54) / distant
    scaled = [(scipy.sparse.diags(left) @ M @ scipy.sparse.diags(right)).tocsr() for M in (A, E)]
    model = dealt.deal(A=scaled[0], E=scaled[1], B=left[:, None] * B, C=C * right)
    solution = lrme.care(**model, method=method)
    assert dealt.same(solution.method) == method
    assert_close(dealt.rows(solution.K.T).T / right, B.T @ riccati(A, E, B, C) @ dense(E))


def test_penalised_unknowns_are_eliminated(dealt, plant):
    free = np.arange(60) % 25 != 0
    A = (plant["A"] - scipy.sparse.diags(1e30 * ~free)).tocsr()
    solution = lrme.lyap(**dealt.deal(A=A, E=plant["E"], B=plant["B"]), method="adi")
    wanted = np.zeros((60, 60))
    wanted[np.ix_(free, free)] = gramian(A[free][:, free], plant["E"][free][:, free], plant["B"][free])
    assert_close(dealt.X(solution), wanted)


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_bilinear_terms_are_dealt_like_a_or_given_whole(dealt, plant, method):
    N1 = scipy.sparse.diags([0.5, 0.3], [-25, 1], shape=(60, 60), format="csr")
    N2 = scipy.sparse.diags([0.4], [40], shape=(60, 60), format="csr")
    A, E, C, kron = plant["A"].T, plant["E"].T, plant["C"], scipy.sparse.kron
    whole = kron(A, E) + kron(E, A) + kron(N1.T, N1.T) + kron(N2.T, N2.T)
    X = scipy.sparse.linalg.spsolve(whole.tocsc(), -(C.T @ C).ravel()).reshape(60, 60)
    given = dealt.deal(tall=["N1"], N1=N1, **plant)
    solution = lrme.lyap(**given, N2=lrme.Whole(N2), bilinear=True, transpose=True, method=method)
    assert np.linalg.norm(dealt.X(solution) - X) < 1e-8 * np.linalg.norm(X)


def test_a_part_in_other_units_that_only_a_bilinear_term_drives(dealt):
    a = scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(30, 30))
    A, B = scipy.sparse.block_diag([a, a], format="csr"), np.eye(60, 1)
    N1 = scipy.sparse.diags([1e-9], [-30], shape=(60, 60), format="csr")
    first = scipy.linalg.solve_continuous_lyapunov(a.toarray(), -B[:30] @ B[:30].T)
    second = scipy.linalg.solve_continuous_lyapunov(a.toarray(), -first)
    solution = lrme.lyap(**dealt.deal(tall=["N1"], A=A, B=B, N1=N1), bilinear=True, method="adi")
    assert np.linalg.norm(1e18 * dealt.X(solution)[30:, 30:] - second) < 1e-7 * np.linalg.norm(second)


@pytest.mark.parametrize(("method", "route"), [("dense", {}), ("krylov", {"max_steps": 500})])
def test_simulate(dealt, plant, method, route):
    (F, G), x0, t = standard(plant["A"], plant["E"], plant["B"]), plant["C"].T, [0.1, 0.25, 2]
    given = dealt.deal(tall=["X0"], **plant, X0=x0)
    solution = lrme.simulate(**given, times=t, input="impulse", **route)
    assert solution.method == method
    assert_close(solution.y, np.vstack([plant["C"] @ scipy.linalg.expm(F * s) @ (G + x0) for s in t]))
    steps = lrme.simulate(**given, times=[3], discrete=True)
    assert_close(steps.y, plant["C"] @ F @ F @ F @ x0)


def test_a_boundary_control_through_a_penalty(dealt, plant):
    penalties = 1e30 * (np.arange(60) % 25 == 0)
    model = plant | {"A": (plant["A"] - scipy.sparse.diags(penalties)).tocsr(), "B": penalties[:, None]}
    small = lrme.reduce(**dealt.deal(**model), error=1e-9)
    H = model["C"] @ np.linalg.solve((1j * model["E"] - model["A"]).toarray(), model["B"])
    assert_close(small.C @ np.linalg.solve(1j * small.E - small.A, small.B) + small.D, H)


def test_initial_states_are_reduced_and_lifted(dealt, plant):
    (F, G), x0 = standard(plant["A"], plant["E"], plant["B"]), plant["C"].T
    small = lrme.reduce(**dealt.deal(tall=["X0"], **plant, X0=x0), error=1e-8, match_dc=True, bases=True)
    assert_close(
        small.C @ scipy.linalg.expm(small.A.copy()) @ small.X0, plant["C"] @ scipy.linalg.expm(F) @ x0, 1e-6
    )
    steady = dealt.rows(small.N - small.TR @ np.linalg.solve(small.A, small.B))
    assert_close(steady, -np.linalg.solve(F, G))


def test_the_filter_gain(dealt, plant):
    model, C = plant | {"A": plant["A"] / 14}, plant["C"]
    F, G = standard(model["A"], model["E"], model["B"])
    P = scipy.linalg.solve_discrete_are(F.T, C.T, G @ G.T, np.eye(1))
    solution = lrme.dare(**dealt.deal(**model), transpose=True, feedback_only=True, method="radi")
    assert_close(dealt.rows(solution.filter_gain), P @ C.T / (1 + C @ P @ C.T))


@pytest.mark.parametrize("method", ["dense", "rksm"])
def test_a_differential_equation_with_constant_and_varying_data(dealt, method):
    plant = plant_of(24)
    given = dealt.deal(**plant, Z0=plant["B"][:, :1] / 5) | {"method": method}
    A, B = standard(plant["A"], plant["E"], plant["B"])
    flow = scipy.linalg.expm(0.3 * np.block([[-A, B @ B.T], [plant["C"].T @ plant["C"], A.T]]))
    start = plant["E"].T @ plant["B"][:, :1] / 5
    both = flow @ np.vstack([np.eye(24), start @ start.T])
    P = np.linalg.solve(both[:24].T, both[24:].T)
    solution = lrme.dre(**given, times=0.3)
    EZ = plant["E"].T @ dealt.rows(solution.Z1)
    assert_close(EZ @ solution.D1 @ EZ.T, P)
    assert_close(dealt.rows(solution.K.T), P @ B)
    solution = lrme.dre(**given | {"B": lambda _: plant["B"]}, times=0.3, step_tol=1e-2)
    assert_close(dealt.rows(solution.K.T), P @ B, 1e-2)
