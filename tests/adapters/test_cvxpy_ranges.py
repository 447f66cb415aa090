import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from benchmarks.plans import production_plan
from scalinglp import ranges

INF = np.inf


def plants():
    x = cp.Variable(3, nonneg=True, name="make")
    hours = cp.Parameter(3, value=[4, 12, 18])
    capacity = np.array([[1, 0, 1], [0, 2, 1], [3, 2, 4]]) @ x <= hours
    return cp.Problem(cp.Maximize(np.array([3, 5, 1]) @ x), [capacity]), x, capacity, hours


def test_by_constraint_and_by_variable():
    problem, x, capacity, _ = plants()
    table = ranges(problem)
    rows, columns = table[capacity], table[x]
    assert table.objective == pytest.approx(36) and not table.degenerate
    assert np.allclose([rows.activity, rows.slack, rows.shadow_price], [[2, 12, 18], [2, 0, 0], [0, 1.5, 1]])
    assert np.allclose([rows.limit_lower, rows.limit_upper], [[2, 6, 12], [INF, 18, 24]])
    assert np.allclose([columns.value, columns.reduced_cost], [[2, 6, 0], [0, 0, -4.5]])
    assert np.allclose([columns.cost_lower, columns.cost_upper], [[0, 2, -INF], [7.5, INF, 5.5]])
    assert x.value is None and problem.status is None


@pytest.mark.parametrize("goal", [cp.Minimize, lambda cost: cp.Maximize(-cost)])
@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (lambda x, y, t: x + y >= 5 + t, 5),
        (lambda x, y, t: -x - y <= -5 + t, -5),
        (lambda x, y, t: x + y == 5 + t, 5),
        (lambda x, y, t: cp.Constant(5 + t) == x + y, 5),
        (lambda x, y, t: 5 + t - x <= y, 5),
        (lambda x, y, t: -x <= 2 * (y / 2 + (t - 5) / 2), -5),
        (lambda x, y, t: cp.Parameter(value=7 + t) - x <= y + 2, 7),
        (lambda x, y, t: 2 - x <= y + (t - 3), -3),
        (lambda x, y, t: cp.maximum(-x, -2 * x - 1) + 5 + t <= y, 5),
        (lambda x, y, t: cp.NonNeg(x + y - 5 - t), 0),
        (lambda x, y, t: cp.Zero(x + y - 5 - t), 0),
        (lambda x, y, t: cp.minimum(x + y, 2 * x + y) >= 5 + t, 5),
    ],
)
def test_the_price_is_the_rate_of_change_with_the_limit(goal, write, limit):
    x, y = cp.Variable(bounds=[0, 3]), cp.Variable(bounds=[0, 4])

    def model(shift):
        return cp.Problem(goal(x + 2 * y), [write(x, y, shift)])

    problem = model(0)
    table = ranges(problem)
    row = table[problem.constraints[0]]
    assert np.allclose([row.limit, row.limit_lower, row.limit_upper], [limit, limit - 2, limit + 2])
    assert model(1.5).solve(solver="HIGHS") == pytest.approx(table.objective + 1.5 * row.shadow_price)


def test_the_limit_is_the_constant_that_was_written():
    make, overtime = cp.Variable(2, nonneg=True), cp.Variable(2, bounds=[0, 1])
    cap = cp.Parameter(2, value=[8, 9])
    hours, mix = np.array([[2, 0], [0, 3]]) @ make <= cap + overtime, make[0] <= 4 * make[1]
    table = ranges(cp.Problem(cp.Maximize(6 * cp.sum(make) - cp.sum(overtime)), [hours, mix]))
    assert np.allclose([table[hours].limit, table[hours].activity], [8, 9])
    assert np.allclose(table[hours].shadow_price, [3, 2])
    assert (table[mix].limit, table[mix].activity) == pytest.approx((0, 4.5 - 40 / 3))
    frame = table.to_frames()["constraints"]
    assert frame["constraint"].tolist() == ["constraints[0]", "constraints[0]", "constraints[1]"]
    assert frame["entry"].tolist() == [0, 1, ()] and frame["limit"].tolist() == [8, 9, 0]


def test_a_plan_prints_on_one_screen_and_no_constraint_hides_another():
    text = str(ranges(production_plan(4, 20).problem))
    assert len(text.splitlines()) < 40 and "balance[" in text and "capacity[" in text


def test_matrices_keep_their_shape():
    x, caps = cp.Variable((2, 3), name="x"), np.arange(1.0, 7).reshape(2, 3)
    above, below = (x <= caps).set_label("cap"), x >= -1
    table = ranges(cp.Problem(cp.Maximize(cp.sum(cp.multiply(10 * caps, x))), [above, below]))
    assert np.allclose(table[above].shadow_price, 10 * caps) and np.allclose(table[x].value, caps)
    assert np.allclose(table[below].limit_upper, caps) and (table[below].limit_lower == -INF).all()
    lines = [" ".join(line.split()) for line in str(table).splitlines()]
    assert {
        "x[1, 0] 4 40 0 0 inf",
        "cap[0, 2] 3 3 0 30 -1 inf",
        "constraints[1][0, 1] 2 -1 3 0 -inf 2",
    } <= set(lines)


@pytest.mark.parametrize("attribute", ["symmetric", "diag"])
def test_variables_with_fewer_columns_than_entries(attribute):
    x = cp.Variable((2, 2), **{attribute: True})
    box = cp.abs(x) <= np.array([[1, 2], [2, 3]])
    table = ranges(cp.Problem(cp.Maximize(cp.sum(x)), [box]))
    corner = 2 if attribute == "symmetric" else 0
    assert table[x].value.tolist() == [[1, corner], [corner, 3]]
    assert table[box].slack.tolist() == [[0, 2 - corner], [2 - corner, 0]]


def test_an_atom_that_is_slack_shows_its_own_value():
    x = cp.Variable(3, bounds=[-1, 1])
    budget = cp.norm1(x) <= 10
    row = ranges(cp.Problem(cp.Minimize(cp.sum(x)), [budget]))[budget]
    assert (row.activity, row.slack, row.limit_lower, row.limit_upper, row.one_sided) == (3, 7, 3, INF, False)


def test_an_infinite_limit():
    x = cp.Variable(2, bounds=[0, 5])
    cap = x <= np.array([2, INF])
    row = ranges(cp.Problem(cp.Maximize(cp.sum(x)), [cap]))[cap]
    assert np.array_equal([row.activity, row.limit_lower, row.limit_upper], [[2, 5], [0, 5], [5, INF]])


def test_an_infinite_constant_beside_a_variable():
    x, extra = cp.Variable(2, bounds=[0, 5]), cp.Variable(bounds=[0, 1])
    cap = x <= np.array([2, INF]) + extra
    assert ranges(cp.Problem(cp.Maximize(cp.sum(x)), [cap]))[cap].activity.tolist() == [2, 4]


def test_the_last_solve_is_used_while_it_is_still_optimal():
    problem, x, _, hours = plants()
    problem.solve(solver=scalinglp.AffineScaling())
    assert ranges(problem, max_iters=0).objective == pytest.approx(36)
    hours.value = np.array([4, 14, 18])
    assert ranges(problem).objective == pytest.approx(39)
    assert np.allclose(x.value, [2, 6, 0])


def test_clear_errors():
    problem, x, _, _ = plants()
    with pytest.raises(KeyError, match="not in the problem"):
        ranges(problem)[x >= 0]
    with pytest.raises(TypeError, match="or their labels, not int"):
        ranges(problem)[0]
    with pytest.raises(ValueError, match="ended unbounded"):
        ranges(cp.Problem(problem.objective))
    with pytest.raises(ValueError, match="complex"):
        ranges(cp.Problem(cp.Minimize(0), [cp.Variable(complex=True) == 1j]))
