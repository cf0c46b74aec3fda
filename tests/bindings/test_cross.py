"""The cross Gramian against quadrature of its defining integral or sum."""

import lrme
import numpy as np
import pytest
import scipy.linalg
from test_limited import N, band, difference, full, gauss, model


@pytest.mark.parametrize(("n", "method"), [(N, "dense"), (200, "adi")])
@pytest.mark.parametrize("discrete", [False, True])
def test_the_cross_gramian_is_its_integral_or_sum(n, method, discrete):
    matrices = model("stein" if discrete else "lyap", n)
    A, E, B, C = (matrices[name] for name in "AEBC")
    if discrete:
        expected, x, y = 0, np.linalg.solve(E, B), np.linalg.solve(E.T, C.T)
        step, back = np.linalg.solve(E, A), np.linalg.solve(E.T, A.T)
        for _ in range(200):
            expected, x, y = expected + x @ y.T, step @ x, back @ y
    else:  # over w = 4 tan(u)
        rule = [(4j * np.tan(u), 4 * weight / np.pi / np.cos(u) ** 2) for u, weight in gauss(0, np.pi / 2, 3)]
        expected = sum(
            w * (np.linalg.solve(s * E - A, B) @ np.linalg.solve((-s * E - A).T, C.T).T).real for s, w in rule
        )
    solution = lrme.cross(A, B, C, E, discrete=discrete)
    assert solution.method == method
    assert difference(full(solution), expected) < 1e-8


def test_the_cross_gramian_of_a_second_order_model_has_its_hankel_values():
    given = {
        "M": band(0.1, 1, 0.2),
        "D": band(0, 2, 0.1),
        "K": band(-1, 3, -1),
        "B": np.eye(N, 1),
        "C": np.eye(1, N, 2),
    }
    E = scipy.linalg.block_diag(np.eye(N), given["M"])
    P, Q = (full(lrme.lyap(**given, transpose=transpose)) for transpose in (False, True))
    hankel = np.sqrt(np.sort(abs(np.linalg.eigvals(P @ E.T @ Q @ E)))[::-1])
    values = np.sort(abs(np.linalg.eigvals(full(lrme.cross(**given, method="adi")) @ E)))[::-1]
    np.testing.assert_allclose(values[:4], hankel[:4], rtol=1e-6)


@pytest.mark.parametrize(("n", "method"), [(N, "dense"), (200, "adi")])
def test_a_cross_gramian_needs_a_stable_square_model(n, method):
    matrices = model(n=n)
    assert lrme.cross(**matrices).method == method
    with pytest.raises(lrme.InvalidInputError, match="as many inputs as outputs"):
        lrme.cross(**matrices | {"C": matrices["C"][:1]})
    matrices["A"][0, 0] = 1.5
    with pytest.raises(lrme.Error, match="not stable") as failure:
        lrme.cross(**matrices)
    assert failure.value.status == "unstable"
