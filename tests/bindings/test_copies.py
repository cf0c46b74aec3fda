"""Pickles and copies of Python's objects, and a model as a mapping."""

import copy
import pickle
from collections.abc import MutableMapping

import lrme
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

N = 60
A = scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(N, N), format="csc")
E = scipy.sparse.diags([0.1, 1.0, 0.3], [-1, 0, 1], shape=(N, N), format="csc")
B, C = np.sin(np.arange(2 * N) ** 2).reshape(N, 2), np.cos(np.arange(3 * N) ** 2).reshape(3, N)


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(params=[round_trip, copy.deepcopy, copy.copy])
def duplicate(request):
    return request.param


def test_a_solution_keeps_its_operator_and_can_be_written(duplicate, tmp_path):
    for solution in (lrme.care(A, B, C, E, method="radi"), lrme.sylv(A, -np.eye(2), B, np.tri(2))):
        whole, twin = solution.X.toarray(), duplicate(duplicate(solution))
        assert_array_equal(twin.X.toarray(), whole)
        assert_array_equal(duplicate(solution.X.T).toarray(), solution.X.T.toarray())
        assert repr(twin) == repr(solution) and twin.fields == solution.fields
        twin.write(tmp_path / "X.mat")
        assert_array_equal(scipy.io.loadmat(tmp_path / "X.mat")["Z"], solution.Z)
    root = duplicate(lrme.Operator(B).sqrt())
    assert_allclose(root @ root.toarray(), B @ B.T, atol=1e-13)


def test_a_pickle_has_the_factor_once():
    solution = lrme.lyap(scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(999, 999)), np.eye(999, 1))
    assert solution.L is not None and len(pickle.dumps(solution)) < 1.5 * solution.Z.nbytes


def test_a_reduced_model_stays_a_model(duplicate):
    reduced = lrme.reduce(lrme.Model(A=A / 9, B=B, C=C, Ts=0.1), order=4)
    assert lrme.h2_norm(duplicate(reduced)) == lrme.h2_norm(reduced)
    assert duplicate(reduced).model()["Ts"] == 0.1


def test_an_equation_has_what_it_was_given_at_the_time_and_is_independent(duplicate):
    model, R, shifts = lrme.Model(A=A, B=B, C=2 * C, E=E), np.diag([2.0, 3.0]), [-2, -5]
    original = lrme.Equation("care", model, C=C, R=R, method="radi", shifts=shifts, max_steps=1)
    original.set(**{"max-steps": 2}).set(max_steps=None, E=None)
    model["B"], R[0, 0], shifts[0] = 2 * B, 9, 1
    twin = duplicate(duplicate(original))
    K = twin.solve().K
    assert_allclose(K, lrme.care(A, B, C, R=np.diag([2, 3])).K, atol=1e-8)
    assert not np.allclose(twin.set(R=100).solve().K, K)
    assert_array_equal(original.solve().K, K)


def test_a_copy_shares_the_functions_of_a_pencil():
    def factorize(a, e):
        return lambda X, transposed: X / (e - a)

    equation = lrme.Equation("lyap", A=lrme.Pencil(N, lambda X, transposed: -X, factorize), B=B)
    assert_allclose(copy.deepcopy(equation).solve().X.toarray(), B @ B.T / 2, atol=1e-10)


def test_an_error_keeps_its_status_and_iterate(duplicate, tmp_path):
    with pytest.raises(lrme.NotConvergedError) as short:
        lrme.lyap(A, B, method="adi", max_steps=1)
    with pytest.raises(OSError, match="absent") as unwritten:
        lrme.Model(A=A).write(tmp_path / "absent/model.mat")
    for error in (short.value, unwritten.value):
        twin = duplicate(error)
        assert (type(twin), twin.status, str(twin)) == (type(error), error.status, str(error))
    assert duplicate(short.value).solution.X.trace() == short.value.solution.X.trace()


def test_a_model_is_a_mapping(duplicate):
    model = lrme.Model({"A": A, "B": B}, C=C)
    twin = duplicate(model)
    assert isinstance(model, MutableMapping) and len(model) == 3 and model.keys() == {"A", "B", "C"}
    assert model.get("E") is None and model.get(0) is None and model in {model}
    assert_array_equal(dict(model)["B"], B)
    assert_array_equal(lrme.care(**model).K, lrme.care(A, B, C).K)
    del model["b"]
    model.update(E=E)
    assert list(model) == ["A", "C", "E"] and list(twin) == ["A", "B", "C"] and (twin["A"] != A).nnz == 0
    with pytest.raises(KeyError):
        del model["B"]


def test_a_dictionary_is_a_model(tmp_path):
    scipy.io.savemat(tmp_path / "model.mat", {"A": A, "B": B, "C": C})
    assert_array_equal(lrme.care(scipy.io.loadmat(tmp_path / "model.mat")).K, lrme.care(A.todok(), B, C).K)


def test_an_operator_without_factors_is_copied_but_not_pickled():
    n = 300
    a = scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(n, n))
    solution = lrme.lyap(a, Q=1.0, max_steps=2000, eigenpairs=2)
    X = copy.deepcopy(solution).X.toarray()
    assert solution.Z is None
    assert_allclose(a @ X + X @ a.T, -np.eye(n), atol=1e-8)
    twin = round_trip(solution)
    assert_array_equal(twin.eigenvalues, solution.eigenvalues)
    for use in (lambda: twin.X, lambda: pickle.dumps(solution.X)):
        with pytest.raises(TypeError, match="X has no factors"):
            use()
