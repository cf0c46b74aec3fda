"""The solution as an operator on each rank's own rows, against the product of the gathered factors."""

import copy
import pickle

import lrme
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

V = np.random.default_rng(0).standard_normal((60, 3))


def same(value, expected):
    assert_allclose(value, expected, rtol=0, atol=1e-12 * abs(expected).max())


def test_a_symmetric_solution(dealt, plant):
    solution = lrme.care(**dealt.deal(**plant), method="radi")
    X, whole, own = solution.X, dealt.X(solution), dealt.own(60)
    same(dealt.rows(X @ V[own]), whole @ V)
    same(np.hstack(dealt.comm.allgather(X @ V[own, 0])), whole @ V[:, 0])
    same(np.hstack(dealt.comm.allgather(X.diagonal())), whole.diagonal())
    same(dealt.same(X.trace()), whole.trace())
    values, vectors = X.eigenpairs(60)
    vectors = dealt.rows(vectors)
    same(vectors * values @ vectors.T, whole)
    same(vectors.T @ vectors, np.eye(60))
    root = copy.deepcopy(solution).X.sqrt()
    same(dealt.rows(root @ (root @ V[own])), whole @ V)


def test_a_rectangular_solution(dealt, plant):
    A2 = scipy.sparse.diags([1.0, -3.0, 0.2], [-1, 0, 1], shape=(40, 40), format="csr")
    solution = lrme.sylv(**dealt.deal(A=plant["A"], E=plant["E"], A2=A2, F=V, G=V[:40]), method="adi")
    same(dealt.rows(solution.X @ V[dealt.own(40)]), dealt.X(solution) @ V[:40])
    same(dealt.rows(solution.X.T @ V[dealt.own(60)]), dealt.X(solution).T @ V)


def test_each_rank_has_its_positions_and_then_its_velocities(ranks):
    K = scipy.sparse.diags([-1.0, 2.5, -1.0], [-1, 0, 1], shape=(60, 60), format="csr")
    model = {
        "M": scipy.sparse.identity(60, format="csr"),
        "D": 0.5 * K,
        "K": K,
        "B": V[:, :1],
        "C": V[:, 1:2].T,
    }
    parts, own = ranks.deal(tall=["D"], **model), np.arange(60)[ranks.own(60)]
    solution, alone = lrme.h2(**parts, gramians=True), lrme.h2(**model, gramians=True)
    pairs = [(solution.Xc, alone.Xc), (solution.Xo, alone.Xo), (lrme.cross(**parts).X, lrme.cross(**model).X)]
    for X, whole in pairs:
        assert_allclose(X.diagonal(), whole.diagonal()[np.r_[own, 60 + own]], atol=1e-7)


def test_a_mistake_on_one_rank_fails_on_all(ranks, plant):
    equation = lrme.Equation("care", **ranks.deal(**plant))
    solution, rank = equation.solve(), ranks.comm.rank
    X, own = solution.X, V[ranks.own(60)]
    for mistake in (lambda: X @ own[rank:], lambda: X @ own[:, rank:], lambda: X.eigenpairs(1 + rank)):
        with pytest.raises(ValueError, match=r"not fit|cannot multiply|differs between the ranks"):
            mistake()
    for partial in (X, equation):
        with pytest.raises(TypeError, match="several ranks"):
            pickle.dumps(partial)
    with pytest.raises(ValueError, match="only one rank's rows"):
        pickle.loads(pickle.dumps(solution)).X.trace()
    same(X.trace(), ranks.X(solution).trace())


def test_the_diagonal_needs_the_same_rows_on_both_sides(ranks, plant):
    solution = lrme.sylv(**ranks.deal(A=plant["A"], F=V), A2=lrme.Whole(plant["A"]), G=lrme.Whole(V))
    with pytest.raises(lrme.UnsupportedError, match="same rows of Z and of Y"):
        solution.X.trace()
