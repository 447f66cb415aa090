import pickle
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from bases import assert_optimal_basis, assignment, degenerate
from optimality import assert_optimal
from planted import dual_of, planted, shuffled_and_rescaled, with_bounds_as_rows

import scalinglp
from scalinglp import LinearProgram, solve
from scalinglp.vertex import attempts, crossover
from scalinglp.vertex.crossover import at_vertex

FORMS = {
    "plain": lambda lp: lp,
    "bounds as rows": with_bounds_as_rows,
    "dual": dual_of,
    "rescaled": lambda lp: shuffled_and_rescaled(lp, 0, 10.0),
}


def is_binary(x):
    return set(np.ravel(x).tolist()) == {0.0, 1.0}


@pytest.mark.parametrize("form", FORMS)
def test_planted_lps(method, form):
    for seed in range(12):
        lp = FORMS[form](planted("optimal", seed, 3 + 2 * seed, 20 - seed).lp)
        assert_optimal_basis(lp, solve(lp, method, vertex=True, presolve=seed % 3 > 0))


def test_tied_costs_give_a_matching(method):
    lp = assignment(30)
    inside, result = solve(lp, method), solve(lp, method, vertex=True)
    assert inside.basis is None and not is_binary(inside.x) and (inside.pivots, inside.vertex_time) == (0, 0)
    assert_optimal_basis(lp, result)
    assert is_binary(result.x) and result.objective == 30
    assert result.iterations == inside.iterations and result.pivots > 0 == result.cleanup_pivots
    assert 0 < result.vertex_time < result.solve_time


@pytest.mark.parametrize("side", [lambda lp: lp, dual_of], ids=["prices", "values"])
def test_rounding_errors_of_large_numbers_are_not_cleaned_up(method, side):
    """Each worker and each job adds millions to its costs, which leaves the ties as they were."""
    size, rng = 40, np.random.default_rng(0)
    plain = assignment(size)
    rows, columns = rng.choice([1.0, 3.0, 5.0, 7.0], 2 * size), rng.choice([1.0, 3.0, 7.0], size * size)
    fees = 1e6 * rng.integers(1, 9, 2 * size)
    A, costs = sp.diags_array(rows) @ plain.A @ sp.diags_array(columns), (plain.c + fees @ plain.A) * columns
    lp = side(LinearProgram(costs, A, row_lower=rows, row_upper=rows))
    result = solve(lp, method, vertex=True, tol=1e-10)
    assert result.basis is not None and result.cleanup_pivots < 50
    assert abs(result.objective) == pytest.approx(size + fees.sum(), abs=1e-4)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sizes", [(300, 1500, 2), (200, 900, 4), (900, 2000, 3)])
def test_large_faces_need_no_clean_up(sizes, form):
    lp = degenerate(*sizes, seed=1)
    lp = FORMS[form](lp) if sizes[0] < 500 else shuffled_and_rescaled(lp, list(FORMS).index(form), 3.0)
    result = solve(lp, vertex=True)
    assert_optimal_basis(lp, result, 1e-6)
    assert result.pivots > 50 and result.cleanup_pivots == 0


@pytest.mark.parametrize(
    ("lp", "columns", "rows"),
    [
        (LinearProgram([1, -1, 0], lower=[0, 0, -np.inf], upper=[1, 2, np.inf]), "lower upper zero", ""),
        (
            LinearProgram([1], [[0], [1]], row_lower=[-1, -np.inf], row_upper=[1, np.inf]),
            "lower",
            "basic basic",
        ),
        (LinearProgram([1], [[-2], [1]], row_upper=[-4, 9]), "basic", "upper basic"),
        (LinearProgram([1, 0], [[1, 1]], row_upper=4, upper=[3, 0], sense="max"), "upper lower", "basic"),
        (LinearProgram([2, 3], [[1, 1]], row_lower=4, row_upper=6, sense="max"), "lower basic", "upper"),
        (
            LinearProgram([0, 0], [[1, 1]], row_lower=2, lower=[-np.inf, 1], upper=[np.inf, 1]),
            "basic lower",
            "lower",
        ),
    ],
)
def test_statuses(lp, columns, rows):
    result = solve(lp, vertex=True)
    assert_optimal_basis(lp, result)
    assert (result.basis.columns, result.basis.rows) == (tuple(columns.split()), tuple(rows.split()))


def test_a_huge_bound_is_not_where_a_tie_ends():
    lp = LinearProgram([0, 0], [[1, -1], [1, 1]], row_lower=[0, -np.inf], row_upper=[0, 2], lower=-1e12)
    assert solve(lp, vertex=True).x.tolist() == [1, 1]


def nearly_tied(seed):
    """An LP, and an optimum of one whose data differ by a little."""
    lp, rng = degenerate(30, 90, 3, seed), np.random.default_rng(seed)
    result = solve(lp)
    lp.c += 1e-6 * rng.random(90)
    lp.row_lower = lp.row_upper = lp.row_upper + lp.A @ (1e-6 * rng.random(90))
    return lp, result


@pytest.mark.parametrize("seed", range(4))
def test_the_clean_up_corrects_what_the_tolerance_hid(seed):
    lp, result = nearly_tied(seed)
    result = at_vertex(lp, result, 1e-8)
    assert_optimal_basis(lp, result, 1e-8)
    assert 0 < result.cleanup_pivots <= result.pivots


def test_the_message_says_when_the_clean_up_did_some_of_the_optimising():
    rng = np.random.default_rng(0)
    lp = LinearProgram(rng.random(40), rng.random((20, 40)), row_upper=1, sense="max")
    tight = solve(lp, vertex=True)
    assert "moved" not in tight.message
    halfway = replace(tight, x=tight.x / 2 + 0.01, objective=lp.c @ (tight.x / 2 + 0.01), y=np.ones(20))
    loose = at_vertex(lp, halfway, 0.1)
    assert loose.cleanup_pivots > 0 and loose.objective == pytest.approx(tight.objective)
    assert f"clean-up pivots moved the objective from {halfway.objective:.10g} to" in loose.message


@pytest.mark.parametrize("seed", range(4))
def test_tails_of_probabilities_do_not_cost_the_vertex(seed):
    rng, times = np.random.default_rng(seed), np.linspace(0, 1, 40)
    bells = np.exp(-160 * (times[:, None] - times[::2]) ** 2)
    b = bells @ rng.random(20) + rng.normal(0, 0.01, 40)
    A = np.c_[bells, np.eye(40), -np.eye(40)]
    lp = LinearProgram(np.r_[np.zeros(20), np.ones(80)], A, row_lower=b, row_upper=b)
    assert bells.min() < 1e-69
    assert_optimal_basis(lp, solve(lp, vertex=True))


def test_huge_penalties_do_not_hide_small_prices():
    """Each demand is met by the cheaper of two sources. The pair is on the central path, at mu = 1e-9."""
    size, mu, costs = 50, 1e-9, np.array([1.01, 1.0, 1e12])
    A = sp.kron(sp.eye_array(size), np.ones((1, 3)))
    lp = LinearProgram(np.tile(costs, size), A, row_lower=1, row_upper=1)
    x = mu / (costs - (1 - mu))
    x[1] = 1 - x[0] - x[2]
    inside = replace(solve(assignment(2)), x=np.tile(x, size), y=np.full(size, 1 - mu))
    result = at_vertex(lp, inside, 1e-8)
    assert result.x.tolist() == [0, 1, 0] * size and result.pivots == 0


def test_values_that_are_all_rounding_do_not_hide_the_prices():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(60, 10)), rng.random(60)
    lp = LinearProgram(-y @ A, A, row_upper=0, lower=-np.inf)
    result = at_vertex(lp, replace(solve(assignment(2)), x=1e-12 * rng.normal(size=10), y=-y), 1e-8)
    assert_optimal_basis(lp, result)
    assert result.cleanup_pivots == 0


def test_ctrl_c_passes_through_the_pushes(monkeypatch):
    pushes = attempts.Pushes

    def interrupted(*arguments):
        made = pushes(*arguments)
        made.simplex.lu.clock.abort(KeyboardInterrupt())
        return made

    monkeypatch.setattr(attempts, "Pushes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(assignment(10), vertex=True)


def test_the_clean_up_does_not_go_on_for_long(monkeypatch):
    monkeypatch.setattr(crossover, "_MOST_PIVOTS", -3)
    lp, inside = nearly_tied(0)
    result = at_vertex(lp, inside, 1e-8)
    assert result.basis is None and result.x is inside.x and result.status == "optimal"
    assert "no vertex was reached: 3 clean-up pivots were not enough" in result.message


def test_the_optimum_is_kept_when_time_runs_out():
    lp = assignment(10)
    inside = solve(lp)
    result = at_vertex(lp, inside, 1e-8, time_limit=inside.solve_time)
    assert_optimal(lp, result)
    assert result.basis is None and result.message.endswith("no vertex was reached: time_limit was reached")


def test_rows_that_can_be_met_only_within_tol_have_a_vertex():
    lp = assignment(20)
    inside = solve(lp)
    lp.row_lower[:20] = lp.row_upper[:20] = 1 + 1e-8
    result = at_vertex(lp, inside, 1e-8)
    assert "the vertex is for row limits moved by up to 1e-08" in result.message
    assert_optimal_basis(lp, result, 1e-6)
    assert abs(lp.A @ result.x - lp.row_upper).max() < 2e-8 and result.primal_residual > 1e-9
    assert scalinglp.ranges(lp, result).basis == result.basis


def test_a_gap_that_is_only_rounding_does_not_cost_the_vertex():
    t = np.arange(100.0)
    y = (7 - 0.02 * t + np.random.default_rng(0).laplace(0, 0.2, 100)).round(3)
    line = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm1(line[0] + line[1] * (2.0**60 + 2.0**26 * t) - y)))
    problem.solve(solver=scalinglp.PrimalDualScaling(vertex=True))
    assert problem.solver_stats.extra_stats.basis is not None


def test_wide_bounds_do_not_turn_the_rounding_of_prices_into_a_gap():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(40, 40)), 1e5 * rng.normal(size=40)
    lp = LinearProgram(y @ A, A, row_lower=0, row_upper=0, lower=-1e3, upper=1e3)
    inside = replace(solve(assignment(2)), x=np.zeros(40), y=y)
    result = at_vertex(lp, inside, 1e-8)
    assert result.basis.columns == ("basic",) * 40 and np.allclose(result.y, y) and not result.x.any()
    assert scalinglp.ranges(lp, result).basis == result.basis


def test_a_vertex_that_fails_its_check_is_not_returned():
    lp = LinearProgram([1, 1], [[1, 2]], row_lower=3, upper=1)
    inside = solve(lp)
    lp.row_lower += 0.1
    result = at_vertex(lp, inside, 1e-8)
    assert result.basis is None and "the basic solution has a relative error" in result.message


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_other_statuses_have_no_basis(status):
    result = solve(planted(status, 0, 5, 8).lp, vertex=True)
    assert (result.status, result.basis, result.pivots) == (status, None, 0)


def test_the_log_shows_the_pivots_apart(capsys):
    result = solve(assignment(8), vertex=True, verbose=True)
    assert f"way to a vertex: {result.pivots} pivots (0 to clean up)" in capsys.readouterr().out


def test_a_basis_pickles():
    result = solve(assignment(4), vertex=True)
    assert pickle.loads(pickle.dumps(result)).basis == result.basis != replace(result.basis, rows=())


def test_through_cvxpy():
    x = cp.Variable((8, 8), nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x, axis=0) == 1, cp.sum(x, axis=1) == 1])
    problem.solve(solver=scalinglp.ProjectiveScaling(vertex=True))
    assert is_binary(x.value) and problem.solver_stats.extra_stats.basis is not None
    problem.solve(solver=scalinglp.AffineScaling())
    assert not is_binary(x.value)
    problem.solve(solver=scalinglp.AffineScaling(), vertex=True)
    assert is_binary(x.value)


def test_through_linprog_and_solve_many():
    lp = assignment(8)
    answer = scalinglp.linprog(lp.c, A_eq=lp.A, b_eq=lp.row_upper, options={"vertex": True})
    assert is_binary(answer.x) and answer.crossover_nit == answer.details.pivots > 0
    for result in scalinglp.solve_many([lp, lp], vertex=True):
        assert_optimal_basis(lp, result)


@pytest.mark.parametrize("seed", range(4))
def test_a_battery_no_longer_charges_and_discharges_at_once(seed):
    rng, hours = np.random.default_rng(seed), 24
    sun = np.maximum(9 * np.sin((np.arange(hours) - 6) * np.pi / 12), 0)
    solar, bought = cp.Variable(hours, bounds=[0, sun]), cp.Variable(hours, nonneg=True)
    charge, discharge = cp.Variable(hours, bounds=[0, 3]), cp.Variable(hours, bounds=[0, 3])
    stored = cp.Variable(hours + 1, bounds=[0, 8])
    balance = solar + bought + discharge == rng.uniform(1, 3, hours) + charge
    rules = [balance, stored[0] == 0, stored[1:] - stored[:-1] == 0.9 * charge - discharge]
    problem = cp.Problem(cp.Minimize(rng.uniform(1, 2, hours) @ bought), rules)
    for vertex in False, True:
        problem.solve(solver=scalinglp.PrimalDualScaling(), vertex=vertex, warm_start=False)
        assert (np.minimum(charge.value, discharge.value) > 1e-6).any() != vertex
