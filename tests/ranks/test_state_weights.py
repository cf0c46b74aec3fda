"""A weight on the whole state, however it and the rows are dealt, against SciPy's dense answers."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from conftest import plant_of
from test_answers import assert_close, dense, standard

N = 140
W = scipy.sparse.diags([0.1, 0.3, 1.0, 0.3, 0.1], [-60, -1, 0, 1, 60], (N, N), format="csr")
GAIN = {"feedback_only": True, "max_steps": 500}


def feedback(A, E, B, W):
    A, B = standard(A, E, B)
    return B.T @ scipy.linalg.solve_continuous_are(A, B, dense(W), np.eye(B.shape[1]))


@pytest.mark.parametrize("form", ["whole", "own rows", "dense", "tall C", "low rank"])
def test_the_feedback(dealt, form):
    plant = plant_of(N)
    del plant["C"]
    C = scipy.sparse.vstack([W, scipy.sparse.eye(30, N, 50)], format="csr")
    full, thin = np.eye(N) + 0.01, plant["B"] @ plant["B"].T
    given, weight = {
        "whole": ({"Q": W}, W),
        "own rows": ({"Q": W[dealt.own(N)]}, W),
        "dense": ({"Q": full}, full),
        "tall C": (dealt.deal(C=C) | {"memory_limit": 2.5e-3}, C.T @ C),
        "low rank": ({"Q": thin}, thin),
    }[form]
    solution = lrme.care(**(dealt.deal(**plant) | given), **GAIN)
    assert solution.method == ("radi" if form == "low rank" else "newton-sweeps")
    assert_close(dealt.rows(solution.K.T).T, feedback(**plant, W=weight))


def test_the_gramian(dealt):
    plant, own = plant_of(N), dealt.own(N)
    X = lrme.lyap(**dealt.deal(A=plant["A"], E=plant["E"]), Q=W, method="adi").X
    A, EW = standard(plant["A"], plant["E"], dense(W))
    expected = scipy.linalg.solve_continuous_lyapunov(A, -standard(plant["A"], plant["E"], EW.T)[1])
    assert_close(dealt.rows(X @ plant["B"][own]), expected @ plant["B"])
    assert_close(np.hstack(dealt.comm.allgather(X.diagonal())), expected.diagonal())
    values, vectors = X.eigenpairs(2)
    assert_close(dealt.same(values.tolist()), np.linalg.eigvalsh(expected)[:-3:-1])
    assert_close(expected @ dealt.rows(vectors), dealt.rows(vectors) * values)


@pytest.mark.parametrize("size", [N // 2, N])
def test_a_second_order_weight_has_all_positions_first(ranks, size):
    n, plant = N // 2, plant_of(N // 2)
    M, K, B = plant["E"], -plant["A"], plant["B"]
    Q = scipy.sparse.diags(np.linspace(1, 2, size))
    solution = lrme.care(**ranks.deal(["D"], M=M, D=K, K=K, B=B), Q=Q, **GAIN)
    one = scipy.sparse.eye(n)
    A, E = scipy.sparse.bmat([[None, one], [-K, -K]]), scipy.sparse.block_diag([one, M])
    expected = feedback(A, E, np.vstack([0 * B, B]), np.diag(np.r_[Q.diagonal(), np.zeros(N - size)]))
    own = np.arange(n)[ranks.own(n)]
    assert solution.method == "newton-sweeps"
    assert_close(solution.K, expected[:, np.r_[own, n + own]])
