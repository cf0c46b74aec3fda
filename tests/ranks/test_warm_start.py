"""The kept basis is distributed like the solution."""

import lrme
from conftest import plant_of
from test_answers import assert_close, riccati


def test_a_sweep_is_solved_on_the_kept_basis(dealt):
    plant = plant_of(160)
    equation = lrme.Equation("care", **dealt.deal(**plant), warm_start=True, tol=1e-9)
    equation.solve()
    for price in (1.2, 1.5):
        solution = equation.set(R=price).solve()
        assert dealt.same(solution.method) == "kept-basis"
        assert_close(dealt.X(solution), riccati(**plant, R=[[price, 0], [0, price]]))
