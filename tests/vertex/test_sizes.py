"""The way to a vertex, where values span many decades, limits are far, or the LP is one long chain."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from bases import assert_optimal_basis

import scalinglp
from scalinglp import LinearProgram, solve
from scalinglp.vertex import attempts
from scalinglp.vertex.crossover import at_vertex


def tiers(count, stock=1e17):
    """An item takes three of the one before and four of the one before that. Only the first is in stock."""
    uses = sp.eye_array(count) - 3 * sp.eye_array(count, k=1) - 4 * sp.eye_array(count, k=2)
    first, last = np.eye(count)[[0, -1]]
    limits = {"row_lower": np.r_[np.zeros(count), -np.inf], "row_upper": np.r_[np.full(count, np.inf), stock]}
    needs = np.linalg.solve(uses.toarray(), last)
    return LinearProgram(last, sp.vstack([uses, first[None]]), **limits, sense="max"), stock / needs[0], needs


def exact_pair(count):
    lp, value, needs = tiers(count)
    prices = np.linalg.solve(lp.A.toarray()[:count].T, np.eye(count)[-1] - np.eye(count)[0] / needs[0])
    prices[-1] = 0.0
    some = solve(LinearProgram([1]))
    return lp, replace(some, x=value * needs, y=np.r_[prices, 1 / needs[0]], objective=value)


@pytest.mark.parametrize("count", [20, 24, 27])
def test_values_that_compound_along_a_chain_keep_their_optimum(count):
    lp, pair = exact_pair(count)
    result = at_vertex(lp, pair, 1e-8)
    assert result.basis is not None and result.objective == pytest.approx(pair.objective, rel=1e-9)
    stock = scalinglp.marginals(lp, count, result=result)
    assert (stock.left, stock.right) == pytest.approx((pair.y[-1],) * 2, rel=1e-9, abs=0)


def test_a_vertex_that_loses_the_optimum_is_refused(monkeypatch):
    """The price of the wrong vertex has the wrong sign, but by less than tol."""
    lp = LinearProgram([1, -1e-10], [[1, 1]], row_lower=0)
    lp.upper[1] = 1e12
    inside = solve(lp)
    wrong = np.zeros(2), np.zeros(1), np.array([1, 1, 3])

    class Astray:
        cleanup_pivots = pivots = 0

        def __init__(self, *_):
            self.simplex = self

        def reach_basis(self, _):
            return True

        def tighten(self):
            pass

        def vertex(self):
            return wrong

    monkeypatch.setattr(attempts, "Pushes", Astray)
    monkeypatch.setattr(scalinglp.checks.optimality.Errors, "prove_optimum", lambda *_: True)
    result = at_vertex(lp, inside, 1e-8)
    assert result.basis is None and result.objective == pytest.approx(-100)
    assert "is not that of the optimum" in result.message


def with_a_line(far):
    """The objective and the first row see only 7x - 3y, so the optima run on until a far limit stops them."""
    limits = {"row_lower": [0.1, -far], "row_upper": [5, far], "lower": -far, "upper": far}
    return LinearProgram([0.7, -0.3], [[7, -3], [1, 1]], **limits)


@pytest.mark.parametrize("far", [1e3, 1e9, 1e15, 1e20, 1e30, np.inf])
def test_far_limits_cost_neither_the_vertex_nor_the_value(far, method):
    result = solve(with_a_line(far), method, vertex=True)
    assert result.basis is not None and result.objective == pytest.approx(0.01, abs=1e-7)
    is_at_zero = "zero" in result.basis.columns + result.basis.rows
    assert is_at_zero == (far > 1e3) or far == 1e9
    assert ("too far away" in result.message) == (is_at_zero and far < np.inf)
    assert scalinglp.ranges(with_a_line(far), result).y[0] == pytest.approx(0.1)


def test_a_huge_limit_that_binds_is_kept():
    lp = LinearProgram([1, 1], [[1, 2]], row_upper=1e25, sense="max")
    assert solve(lp, vertex=True).x.tolist() == [1e25, 0]


def test_pushes_along_a_chain_do_not_take_quadratic_work(monkeypatch):
    made, pushes = [], attempts.Pushes
    monkeypatch.setattr(attempts, "Pushes", lambda *given: made.append(pushes(*given)) or made[-1])
    for n in 1500, 6000:
        order = sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)
        lp = LinearProgram(np.random.default_rng(1).normal(size=n), order, row_upper=0, upper=1)
        result = solve(lp, vertex=True)
        assert result.basis is not None and result.pivots > n / 2
    small, large = (attempt.simplex.lu.work for attempt in made)
    assert large < 8 * small


def test_limits_that_cross_by_rounding_have_a_vertex_and_ranges():
    lp = LinearProgram([1, 2], [[1, 1]], row_lower=1, lower=[0.1 + 0.2, 0], upper=[0.3, 5])
    assert scalinglp.ranges(lp, solve(lp)).x == pytest.approx([0.3, 0.7])
    assert scalinglp.marginals(lp).right.tolist() == [2] and scalinglp.conflict(lp) is None
    lp.lower[0] = 0.3
    assert_optimal_basis(lp, solve(lp, vertex=True))


def test_columns_that_are_all_but_dependent_keep_their_optimum():
    """A median fit of a quartic, in years and in a variable that is centred."""
    years = np.arange(1985.0, 2020)
    centred = (years - 2002) / 17
    y = 3 * centred**4 - centred + np.random.default_rng(3).laplace(0, 0.1, 35)
    costs, lower = np.r_[np.zeros(5), np.ones(70)], np.r_[np.full(5, -np.inf), np.zeros(70)]
    raw, plain = (
        LinearProgram(
            costs, np.c_[np.vander(t, 5), np.eye(35), -np.eye(35)], row_lower=y, row_upper=y, lower=lower
        )
        for t in (years, centred)
    )
    result = solve(raw, vertex=True)
    assert result.basis is not None and result.objective == pytest.approx(solve(plain).objective, rel=1e-6)


def test_a_gap_that_rounding_explains_does_not_cost_the_vertex():
    """The optimum is 0, and the terms of b'y are near 1e14."""
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(6, 6)), 1e14 * rng.normal(size=6)
    y[-1] -= (y @ A[:, 0]) / A[-1, 0]
    lp = LinearProgram(np.r_[0, (y @ A)[1:]], A, row_lower=A[:, 0], row_upper=A[:, 0])
    result = at_vertex(lp, replace(solve(LinearProgram([1])), x=np.eye(6)[0], y=y, objective=0.0), 1e-8)
    assert (
        result.basis is not None
        and abs(result.objective) < 1e-12
        and "the optimum's value, and a gap" in result.message
    )
