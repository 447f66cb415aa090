"""Data as people write them. Each value comes from a closed form, or from a well-scaled twin."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_answer, assert_infeasible, assert_unbounded
from planted import planted, shuffled_and_rescaled
from rare_event import rare_event
from scipy.optimize import linear_sum_assignment, linprog

import scalinglp
from scalinglp import LinearProgram, StandardForm, solve

inf = np.inf
SEEDS = pytest.mark.parametrize("seed", range(3))


def assert_value(result, value):
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(value, rel=1e-6, abs=1e-6)


def least_deviations(design, observed, weight=1.0):
    m, n = design.shape
    return LinearProgram(
        np.r_[np.zeros(n), np.full(m, weight)],
        np.block([[design, -np.eye(m)], [-design, -np.eye(m)]]),
        row_upper=np.r_[observed, -observed],
        lower=-inf,
    )


def reference(lp):
    return linprog(lp.c, lp.A, lp.row_upper, bounds=(None, None)).fun


def transport(costs, supply, demand):
    m, n = costs.shape
    A = sp.vstack([sp.kron(sp.eye(m), np.ones(n)), sp.kron(np.ones(m), sp.eye(n))])
    return StandardForm(A, np.r_[supply, demand], costs.ravel())


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_a_rank_deficient_fit_is_never_unbounded(method, seed, presolve):
    """A constant, a full set of dummies, and a regressor with a large offset, in any units."""
    rng = np.random.default_rng(seed)
    groups, t = np.eye(4)[np.arange(48) % 4], np.arange(48.0)
    observed = 30 + t + rng.normal(size=48) * 5
    design = np.c_[np.ones(48), groups, 10 ** rng.integers(3, 10) + t] * 2.0 ** rng.integers(-12, 12, 6)
    weight = 10.0 ** rng.integers(-3, 10)
    result = solve(least_deviations(design, observed, weight), method, presolve=presolve)
    assert result.status not in ("unbounded", "infeasible")
    if presolve or result.status == "optimal":
        assert_value(result, weight * reference(least_deviations(np.c_[groups, t], observed)))


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("seed", range(15))
def test_the_answer_is_proved_in_units_that_span_twelve_decades(method, status, seed):
    lp, _, value = planted(status, seed, 10, 14)
    rng = np.random.default_rng(seed)
    rows, cols = (2.0 ** rng.integers(-20, 21, size) for size in lp.shape)  # exact, so the status holds
    scaled = LinearProgram(
        lp.c * cols,
        lp.A.toarray() * np.outer(rows, cols),
        row_lower=lp.row_lower * rows,
        row_upper=lp.row_upper * rows,
        lower=lp.lower / cols,
        upper=lp.upper / cols,
        offset=1e9,
    )
    result = solve(scaled, method)
    assert_answer(scaled, result, status)
    if status == "optimal":
        assert scaled.c @ result.x == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("offset", [1e9, 1e11, 1.7e12, 1e13, 1.7e15])
def test_consecutive_timestamps_never_give_a_false_optimum(method, offset, presolve):
    t = np.arange(40.0)
    observed = t + np.sin(t)
    result = solve(least_deviations(np.c_[np.ones(40), offset + t], observed), method, presolve=presolve)
    if offset == 1e9 or result.status not in ("inaccurate", "stalled"):
        assert_value(result, reference(least_deviations(np.vander(t, 2), observed)))


@SEEDS
def test_a_cubic_in_calendar_years(method, seed):
    years = np.arange(1995.0, 2026)
    observed = np.random.default_rng(seed).normal(size=31).cumsum()
    twin = least_deviations(np.vander((years - 2010) / 15, 4), observed)
    assert_value(solve(least_deviations(np.vander(years, 4), observed), method), reference(twin))


@pytest.mark.parametrize("never", [1e13, 1e20, 1e30])
def test_costs_that_mean_never(method, never):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random((9, 9)) * (1 - np.eye(9)) > 0.6, never, rng.uniform(1, 50, (9, 9)))
    best = costs[linear_sum_assignment(np.where(costs == never, inf, costs))].sum()
    assert_value(solve(transport(costs, np.ones(9), np.ones(9)), method), best)


def test_a_huge_cost_that_cannot_be_avoided(method):
    lp = LinearProgram([1, 2, 1e15], [[1, 1, 1]], row_lower=5, upper=[2, 2, inf])
    assert_value(solve(lp, method), 1e15 + 6)


@SEEDS
def test_a_weight_that_forbids_every_kink(method, seed):
    n = 60
    observed = 40 + np.random.default_rng(seed).normal(size=n).cumsum()
    x = cp.Variable(n)
    problem = cp.Problem(cp.Minimize(cp.norm1(x - observed) + 1e8 * cp.norm1(cp.diff(x, 2))))
    data = problem.get_problem_data(scalinglp.AffineScaling())[0]
    lp = LinearProgram(data["c"], data["A"], row_upper=data["b"], lower=-inf)
    assert_value(solve(lp, method), reference(least_deviations(np.vander(np.arange(n), 2), observed)))


@pytest.mark.parametrize("reactance", [1e-7, 1e-9])
def test_a_line_with_almost_no_reactance(method, reactance):
    """Buses 0 and 1 are all but one. Their two lines to bus 2 share its load, and one carries at most 1."""
    flows = np.array([[1, -1, 0], [0, 1, -1], [1, 0, -1]]) / np.array([[reactance], [0.1], [0.1]])
    outflow = np.array([[1, 0, 1], [-1, 1, 0], [0, -1, -1]]) @ flows
    lp = LinearProgram(
        [0, 0, 0, 10, 30, 70],
        np.block([[outflow, -np.eye(3)], [flows[1], np.zeros(3)]]),
        row_lower=[0, 0, -3, -1],
        row_upper=[0, 0, -3, 1],
        lower=[0, -inf, -inf, 0, 0, 0],
        upper=[0, inf, inf, 5, 5, 5],
    )
    assert_value(solve(lp, method), 2 * 10 + 70)


@pytest.mark.parametrize("length", [12, 20, 24])
def test_rare_events(method, length):
    assert_value(solve(rare_event(length, 0.3), method), 0.3)


def test_masses_with_thin_tails(method):
    t = np.arange(40.0)
    supply, demand = (bell / bell.sum() for bell in np.exp(-(((t - [[10], [28]]) / 2.5) ** 2)))
    lp = transport(abs(t[:, None] - t), supply, demand)
    assert_value(solve(lp, method), abs((supply - demand).cumsum()).sum())


@SEEDS
def test_a_flux_range_has_no_interior(method, seed):
    rng = np.random.default_rng(seed)
    S = rng.integers(-2, 3, (40, 70)) * (rng.random((40, 70)) < 0.07)
    growth, flux, lower = rng.random(70), np.eye(70)[seed], np.where(rng.random(70) < 0.5, -1000, 0)
    bounds = np.c_[lower, np.full(70, 1000)]
    best = -linprog(-growth, A_eq=S, b_eq=np.zeros(40), bounds=bounds).fun
    rows = {"row_lower": np.r_[np.zeros(40), best], "row_upper": np.r_[np.zeros(40), inf]}
    lp = LinearProgram(flux, np.vstack([S, growth]), lower=lower, upper=1000, **rows)
    assert_value(solve(lp, method), linprog(flux, [-growth], [-best], S, np.zeros(40), bounds=bounds).fun)


@SEEDS
def test_marginals_in_single_precision(method, seed):
    rng = np.random.default_rng(seed)
    supply, demand = ((part / part.sum()).astype(float) for part in rng.random((2, 25), dtype=np.float32))
    costs = rng.random((25, 25))
    assert supply.sum() != demand.sum()
    exact = transport(costs, supply / supply.sum(), demand / demand.sum())
    result = solve(transport(costs, supply, demand), method)
    assert_value(result, linprog(exact.c, A_eq=exact.A, b_eq=exact.b).fun)
    assert max(result.primal_residual, result.dual_residual, result.gap) <= 1e-8
    assert_answer(transport(costs, supply, demand), result, "optimal")


@pytest.mark.parametrize("seed", [11, 13, 29])
def test_single_precision_where_the_prices_drift_along_the_miss(method, seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(20, 110, 2)
    parts = rng.random(m).astype(np.float32) ** (1 + seed % 3), rng.random(n).astype(np.float32)
    supply, demand = ((part / part.sum()).astype(float) for part in parts)
    costs = ((rng.normal(size=(m, 1, 2)) - rng.normal(size=(1, n, 2))) ** 2).sum(axis=2)
    exact = transport(costs, supply / supply.sum(), demand / demand.sum())
    value = linprog(exact.c, A_eq=exact.A, b_eq=exact.b).fun
    assert_value(solve(transport(costs, supply, demand), method), value)


def test_a_miss_beyond_tol_names_the_tol_that_would_do(method):
    lp = transport(np.array([[1.0, 4], [3, 2]]), [0.5, 0.5], [0.25, 0.75 + 6e-7])
    result = solve(lp, method)
    assert_infeasible(lp, result)
    assert "misses by 1.5e-07" in result.message and "tol=1e-06 would accept it" in result.message
    assert solve(lp, method, tol=1e-6).status == "optimal"


def test_a_large_miss_gets_no_such_advice(method):
    message = solve(transport(np.ones((2, 2)), [1, 1], [1, 1.4]), method).message
    assert "misses by 0.1 " in message and "tol" not in message


@SEEDS
def test_rays_survive_rescaling(method, seed):
    lp = shuffled_and_rescaled(planted("unbounded", seed, 25, 30).lp, seed, spread=1e3)
    assert_unbounded(lp, solve(lp, method, presolve=False))
