"""Which matrices the command takes from a model, what it says of the others, and lrme info."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from scipy.sparse import csc_matrix
from test_command import lrme, report

N = 5
A = 1e3 * (np.diag([-3.0] * N) + np.diag([1.5] * (N - 1), -1) + np.diag([0.5] * (N - 1), 1))
E = 1e-2 * (np.eye(N) + np.diag([0.25] * (N - 1), 1))
B = np.arange(1.0, N + 1)[:, None]
C = np.array([[0.5, 0, -1, 0, 2]])
K, DAMPING = -(A + A.T), np.diag(B[:, 0])


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(**variables):
    scipy.io.savemat("m.mat", variables)
    return "m.mat"


def norm(A, E, B, C):
    A, B = np.linalg.solve(E, A), np.linalg.solve(E, B)
    return pytest.approx(np.sqrt(np.trace(C @ scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T)))


def second_order_norm(Cv):
    zero, one = np.zeros((N, N)), np.eye(N)
    first_order = np.block([[zero, one], [-K, -DAMPING]]), scipy.linalg.block_diag(one, E)
    return norm(*first_order, np.vstack([0 * B, B]), np.hstack([C, Cv]))


@pytest.mark.parametrize(
    ("variables", "origin", "mass"),
    [
        ({"A": A, "M": E, "B": B, "C": C}, "M", E),
        ({"A": A, "E": E, "M": 2 * E, "B": B[:, 0], "C": C.T}, "E", E),
        ({"A": A, "E": np.zeros((0, 0)), "D": np.zeros((0, 0)), "B": B, "C": C}, "E", np.eye(N)),
        ({"A": A, "m": 1, "B": B, "C": C}, None, np.eye(N)),
        ({"eqn": {"A_": A, "E_": E, "B": B, "C": C, "U": B, "V": B, "haveUV": 0}}, "eqn.E_", E),
        ({"eqn": {"A_": A, "E_": E, "B": B, "C": C, "haveE": 0}}, None, np.eye(N)),
    ],
)
def test_first_order_models_are_read_under_other_names(variables, origin, mass):
    result = report("h2", saved(**variables))
    assert result["norm"] == norm(A, mass, B, C)
    assert result["matrices"].get("E") == origin


@pytest.mark.parametrize(
    ("variables", "origin", "Cv"),
    [
        ({"D": DAMPING, "C": C, "F": B}, "D", 0 * C),
        ({"E": DAMPING, "C": C}, "E", 0 * C),
        ({"C": DAMPING, "F": C, "G": B.T, "D": 0}, "C", B.T),
        ({"C": DAMPING, "Cp": C}, "C", 0 * C),
    ],
)
def test_the_damping_is_read_under_other_names(variables, origin, Cv):
    result = report("h2", saved(M=E, K=K, B=B, **variables))
    assert result["norm"] == second_order_norm(Cv)
    assert result["matrices"]["D"] == origin


def test_a_second_order_feedthrough_is_not_dropped_unasked():
    model = saved(M=E, C=DAMPING, K=K, B=B, F=C, D=2)
    assert "D is a feedthrough" in report("h2", model, code=2)["message"]
    assert report("h2", "--without", "D", model)["norm"] == second_order_norm(0 * C)


def test_a_riccati_equation_says_whether_it_weighs_the_feedthrough():
    model = saved(A=A, B=B, C=C, D=2)
    summary = lrme("care", model).stdout
    assert "matrices        A, B, C\nnot used        D\nnote            D is not zero" in summary
    result = report("care", model, "--with-feedthrough", "--out", "X.mat")
    assert (result["matrices"]["D"], result["unused"]) == ("D", [])
    X = scipy.linalg.solve_continuous_are(A, B, C.T @ C, [[5.0]], s=2 * C.T)
    np.testing.assert_allclose(scipy.io.loadmat("X.mat")["K"], (B.T @ X + 2 * C) / 5)


def test_a_list_from_a_flag_is_turned_to_fit():
    np.save("C.npy", C[0])
    result = report("h2", saved(A=A, B=B, C=B.T), "--C", "C.npy")
    assert result["norm"] == norm(A, np.eye(N), B, C)
    assert result["matrices"] == {"A": "A", "B": "B", "C": "C.npy"}


@pytest.mark.parametrize("model", ["m.mat", "folder"])
def test_an_unused_square_matrix_is_named_with_its_flag(tmp_path, model):
    variables = {"A": A, "Mass": E, "B": B, "C": C, "weight": np.eye(2)}
    saved(**variables)
    (tmp_path / "folder").mkdir()
    for name, matrix in variables.items():
        scipy.io.mmwrite(f"folder/{name}.mtx", matrix)
    origin, argument = ("Mass", "m.mat:Mass") if model == "m.mat" else ("folder/Mass.mtx",) * 2
    result = report("h2", model)
    assert (result["unused_square"], len(result["unused"])) == ([origin], 2)
    note = f"{origin} is 5 x 5 like the system matrix, but not used; perhaps give --E {argument}\n"
    assert note in lrme("h2", model).stdout
    result = report("h2", model, "--E", argument)
    assert (result["norm"], result["unused_square"]) == (norm(A, E, B, C), [])


def test_a_stray_term_is_listed_and_can_be_left_out():
    model = saved(A=A, B=B, C=C, U=B, v=C.T)
    assert "matrices        A, U, V from v, B, C\n" in lrme("h2", model).stdout
    assert report("h2", model)["norm"] == norm(A + B @ C, np.eye(N), B, C)
    assert report("h2", model, "--without", "U,V")["norm"] == norm(A, np.eye(N), B, C)
    assert "no matrix 'W'" in report("h2", model, "--without", "W", code=2)["message"]


def test_the_flags_that_a_refusal_suggests_read_the_model():
    message = report("h2", saved(Ar=A, Er=E, Br=B, Cr=C), code=2)["message"]
    assert "not used: Ar, Er, Br, Cr" in message
    flags = message.partition("perhaps give ")[2].rstrip(")").split()
    result = report("h2", "m.mat", *flags)
    assert (result["norm"], result["unused"]) == (norm(A, E, B, C), [])


@pytest.mark.parametrize("name", ["Ts", "dt"])
def test_a_sample_time_makes_the_model_discrete(name):
    step = A / 6e3
    model = saved(A=step, B=B, C=C, **{name: 0.1})
    result = report("h2", model)
    expected = np.sqrt((C @ scipy.linalg.solve_discrete_lyapunov(step, B @ B.T) @ C.T).item())
    assert (result["norm"], result["sample_time"]) == (pytest.approx(expected), 0.1)
    assert report("info", model)["sample_time"] == 0.1
    for continuous, discrete in [("lyap", "stein"), ("care", "dare")]:
        assert f"take {discrete}" in report(continuous, model, code=2)["message"]
        assert report(discrete, model)["status"] == "converged"
    assert report("h2", model, "--without", name)["norm"] == norm(step, np.eye(N), B, C)


def test_the_output_does_not_replace_a_file_of_the_model():
    np.savez("m.A.npz", A=A)
    np.save("m.B.npy", B)
    assert "also an input" in report("lyap", "m", "--out", "m.A.npz", code=2)["message"]
    report("lyap", "m", "--out", "X.npz")
    with np.load("X.npz") as result:
        X = result["Z"] @ result["D"] @ result["Z"].T
    np.testing.assert_allclose(X, scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T))


def test_info_lists_all_that_a_file_holds():
    model = saved(A=csc_matrix(A), Mass=E, B=B, C=C * np.nan, title="a plant")
    info = report("info", model)
    contents = {item["origin"]: item for item in info["contents"]}
    assert contents["A"] == {"origin": "A", "role": "A", "rows": N, "columns": N, "entries": 3 * N - 2}
    assert contents["Mass"]["role"] is None
    assert "NaN" in contents["C"]["message"]
    assert "it is text" in contents["title"]["message"]
    assert (info["structure"], info["flags"]) == (None, "--E m.mat:Mass")
    assert lrme("info", model).stdout.splitlines()[2].split() == ["Mass", "5", "x", "5", "25", "-"]
    assert "no such file" in report("info", "missing", code=2)["message"]


@pytest.mark.parametrize(
    ("variables", "structure"),
    [
        (
            {"A": A, "B": B.T, "C": np.eye(N)},
            "first order, 5 states, E is the identity, not symmetric, 1 input, 5",
        ),
        ({"A": -K, "E": DAMPING}, "first order, 5 states, with a mass matrix, symmetric"),
        ({"A": A, "E": np.diag([1, 0, 1, 0, 1])}, "descriptor of index 1, 3 states, 2 algebraic unknowns"),
        (
            {"A": A * (np.eye(N)[2] * np.eye(N) == 0), "E": np.diag([1, 1, 0, 1, 1])},
            "descriptor of index 2, 4",
        ),
        ({"M": DAMPING, "K": K}, "second order, 5 positions, no damping, symmetric"),
    ],
)
def test_info_names_the_structure(variables, structure):
    assert report("info", saved(**variables))["structure"].startswith(structure)


def test_a_number_is_a_weight():
    inputs = np.c_[B, C.T]
    lrme("care", saved(A=A, B=inputs, C=C), "--R", "0.01", "--Q", "4e0", "--out", "K.mat")
    X = scipy.linalg.solve_continuous_are(A, inputs, 4 * C.T @ C, 0.01 * np.eye(2))
    assert np.allclose(scipy.io.loadmat("K.mat")["K"], 100 * inputs.T @ X)


def test_a_weight_on_the_state_gives_eigenpairs_or_the_feedback():
    n = 150
    A = scipy.sparse.diags([1.0, -2.0, 0.9], [-1, 0, 1], (n, n))
    model = saved(A=A, B=np.eye(n, 1), C=np.eye(1, n))
    gramian = ["lyap", model, "--without", "B", "--Q", "2", "--method", "adi", "--out", "X.mat"]
    assert "the option eigenpairs" in lrme(*gramian).stderr
    assert report(*gramian, "--eigenpairs", "2")["method"] == "sweeps"
    X = scipy.linalg.solve_continuous_lyapunov(A.toarray(), -2 * np.eye(n))
    assert np.allclose(scipy.io.loadmat("X.mat")["eigenvalues"][:, 0], np.linalg.eigvalsh(X)[:-3:-1])
    flags = ["--without", "C", "--Q", "2", "--method", "radi", "--feedback-only", "--out", "K.mat"]
    assert report("care", model, *flags)["method"] == "newton-sweeps"
    X = scipy.linalg.solve_continuous_are(A.toarray(), np.eye(n, 1), 2 * np.eye(n), 1)
    assert np.allclose(scipy.io.loadmat("K.mat")["K"], X[:1])


def test_bilinear_terms_come_from_folders_and_flags():
    report("example", "robin", "--size", "5", "--out", "plate")
    A, E, N1, N2 = (scipy.io.mmread(f"plate/{name}.mtx").toarray() for name in ("A", "E", "N1", "N2"))
    B = scipy.io.mmread("plate/B.mtx")
    linear = report("lyap", "plate")
    assert "takes N1 and N2" in linear["message"]
    assert any(name.endswith("N2.mtx") for name in linear["unused"])
    assert "needs --bilinear" in report("lyap", "plate", "--N12", "plate/N1.mtx", code=2)["message"]
    report("lyap", "plate", "--bilinear", "--N12", "plate/N1.mtx", "--out", "X.mat")
    whole = np.kron(A, E) + np.kron(E, A) + 2 * np.kron(N1, N1) + np.kron(N2, N2)
    Z = scipy.io.loadmat("X.mat")["Z"]
    assert abs((Z @ Z.T).ravel() + np.linalg.solve(whole, (B @ B.T).ravel())).max() < 1e-10
    assert report("reduce", "plate", "--bilinear", "--order", "3", "--out", "r.mat")["error_bound"] is None
    assert scipy.io.loadmat("r.mat")["N2"].shape == (3, 3)
