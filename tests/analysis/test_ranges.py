import copy
import pickle
import sys

import numpy as np
import pytest
from bases import assignment
from planted import planted, shuffled_and_rescaled
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.vertex import highs_at
from scalinglp import LinearProgram, ranges, solve

INF = np.inf


def plants():
    """Hillier and Lieberman's textbook example."""
    names = {"column_names": ["doors", "windows"], "row_names": ["one", "two", "three"]}
    return LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max", **names)


def generic(seed, m=8, n=12):
    """No ties and no degeneracy, with every kind of row and column."""
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7), rng.uniform(0, 1, n)
    kind = np.arange(m) % 4
    row_lower = A @ x - np.choose(kind, [0, INF, 1, 2]) * rng.uniform(0.5, 1, m)
    row_upper = A @ x + np.choose(kind, [0, 1, INF, 2]) * rng.uniform(0.5, 1, m)
    lower, upper = np.r_[-INF, np.zeros(n - 1)], np.r_[INF, rng.uniform(1, 3, n - 1)]
    limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    lp = LinearProgram(rng.normal(size=n), A, **limits, sense=["min", "max"][seed % 2])
    return shuffled_and_rescaled(lp, seed, 5.0)


def optimum(lp):
    sign = 1 if lp.sense == "min" else -1
    if (lp.row_lower > lp.row_upper).any():
        return np.nan
    rows, bounds = LinearConstraint(lp.A, lp.row_lower, lp.row_upper), Bounds(lp.lower, lp.upper)
    answer = milp(sign * lp.c, constraints=rows, bounds=bounds)
    return sign * answer.fun if answer.success else np.nan


def cost_holds(lp, table, j, cost):
    lp = copy.deepcopy(lp)
    lp.c[j] = cost
    return optimum(lp) == pytest.approx(lp.c @ table.x, rel=1e-8, abs=1e-8)


def price_holds(lp, table, i, limit):
    lp = copy.deepcopy(lp)
    for limits in lp.row_lower, lp.row_upper:
        if limits[i] == table.limit[i]:
            limits[i] = limit
    predicted = table.objective + table.y[i] * (limit - table.limit[i])
    return optimum(lp) == pytest.approx(predicted, rel=1e-8, abs=1e-8)


def check_by_solving_again(lp, table, is_tight):
    for holds, values, ends in (
        (cost_holds, table.cost, (table.cost_lower, table.cost_upper)),
        (price_holds, table.limit, (table.limit_lower, table.limit_upper)),
    ):
        for k in np.flatnonzero(np.isfinite(values)):
            for side, end in zip((-1, 1), (ends[0][k], ends[1][k]), strict=True):
                assert side * (end - values[k]) >= 0
                assert holds(lp, table, k, end if np.isfinite(end) else values[k] + 100 * side)
                if is_tight and np.isfinite(end):
                    assert not holds(lp, table, k, end + 0.02 * side * (1 + abs(end)))


def test_the_textbook_example(method):
    table = ranges(plants(), solve(plants(), method, vertex=True))
    assert np.allclose([table.cost_lower, table.cost_upper], [[0, 2], [7.5, INF]])
    assert np.allclose([table.limit_lower, table.limit_upper], [[2, 6, 12], [INF, 18, 24]])
    assert np.allclose([table.activity, table.slack, table.y], [[2, 12, 18], [2, 0, 0], [0, 1.5, 1]])
    assert not (table.degenerate or table.one_sided.any() or table.tied.any())


@pytest.mark.parametrize("seed", range(4))
def test_each_range_holds_to_its_end_and_no_further(seed):
    lp = generic(seed)
    table = ranges(lp)
    assert not table.degenerate
    check_by_solving_again(lp, table, is_tight=True)


@pytest.mark.parametrize("seed", range(6))
def test_ranges_hold_at_degenerate_vertices(seed):
    lp = planted("optimal", seed, 6, 8).lp
    check_by_solving_again(lp, ranges(lp), is_tight=False)


@pytest.mark.parametrize("seed", range(4))
def test_highs_finds_the_same_ranges(seed):
    lp = generic(seed, 30, 50)
    table = ranges(lp)
    theirs = highs_at(lp, table.basis).getRanging()[1]
    assert np.allclose(table.cost_lower, theirs.col_cost_dn.value_[:50])
    assert np.allclose(table.cost_upper, theirs.col_cost_up.value_[:50])
    # HiGHS lets a limit pass the row's other limit.
    plain = (np.array(table.basis.rows) != "basic") & np.isin(lp.row_upper - lp.row_lower, [0, INF])
    assert plain.sum() > 10
    assert np.allclose(table.limit_lower[plain], np.array(theirs.row_bound_dn.value_)[plain])
    assert np.allclose(table.limit_upper[plain], np.array(theirs.row_bound_up.value_)[plain])


def test_a_basis_that_an_edit_has_made_singular_is_replaced():
    def lp(rate):
        A = [[1, 0, 0], [0, 1, 1], [0, 1, 1 + rate]]
        return LinearProgram([-1, 0, 0], A, row_lower=[-INF, 0, 0], row_upper=[1, 0, 0], lower=-INF)

    old = solve(lp(2.0), vertex=True)
    table = ranges(lp(0.0), old)
    assert old.basis.columns == ("basic",) * 3 and "zero" in table.basis.columns
    assert table.x.tolist() == [1, 0, 0] and table.cost_upper[0] == 0


def test_slack_and_free_rows():
    lp = LinearProgram([1], np.ones((4, 1)), row_lower=[-5, 0.5, -INF, 1], row_upper=[3, 9, INF, 1], lower=1)
    table = ranges(lp)
    assert table.limit_lower[:3].tolist() == [1, -INF, -INF]
    assert table.limit_upper[:3].tolist() == [INF, 1, INF]
    assert np.array_equal(table.limit, [3, 0.5, np.nan, 1], equal_nan=True)
    assert table.slack.tolist() == [2, 0.5, INF, 0]


def test_no_rows():
    table = ranges(LinearProgram([2, -1], upper=4))
    assert (table.cost_lower.tolist(), table.cost_upper.tolist()) == ([0, -INF], [INF, 0])
    assert "shadow price" not in str(table)


def test_the_table_by_name():
    assert [" ".join(line.split()) for line in str(ranges(plants())).splitlines()] == [
        "Objective 36.",
        "",
        "column status value cost reduced cost cost lower cost upper",
        "doors basic 2 3 0 0 7.5",
        "windows basic 6 5 0 2 inf",
        "",
        "row status activity limit slack shadow price limit lower limit upper",
        "one basic 2 4 2 0 2 inf",
        "two upper 12 12 0 1.5 6 18",
        "three upper 18 18 0 1 12 24",
    ]


def test_a_degenerate_vertex_and_a_tie_are_marked():
    lp = plants()
    lp.row_upper[0] = 2
    table = ranges(lp)
    assert table.degenerate and table.one_sided.all() and not table.tied.any()
    assert "degenerate" in str(table) and str(table).count("one-sided") == 3
    lp = plants()
    lp.c[0] = 7.5
    assert str(ranges(lp)).count("tied") == 2


def test_long_tables_print_as_a_summary_with_the_highest_price_first():
    n = 300
    names = {"row_names": [f"cap{i}" for i in range(n)], "column_names": ["<b>\x1b", *map(str, range(1, n))]}
    lp = LinearProgram(
        np.arange(n) % 97, np.eye(n), row_upper=2, upper=1 + 2 * (np.arange(n) % 2), sense="max", **names
    )
    table = pickle.loads(pickle.dumps(ranges(lp)))
    lines = str(table).splitlines()
    first = lines[next(k for k, line in enumerate(lines) if "shadow price" in line) + 1]
    assert len(lines) < 40 and first.split()[:6] == ["cap193", "upper", "2", "2", "0", "96"]
    assert f"{(table.slack == 0).sum()} of 300 limits bind" in str(table) and repr(table) == str(table)
    assert len(table.to_text().splitlines()) == 5 + 2 * n and "\x1b" not in table.to_text()
    assert "cap193" in table._repr_html_() and "<b>" not in table._repr_html_()


def test_frames_hold_copies_of_every_entry(monkeypatch):
    table = ranges(plants())
    columns, rows = table.to_frames().values()
    assert columns["column"].tolist() == ["doors", "windows"] and columns["cost_upper"].tolist() == [7.5, INF]
    assert rows["shadow_price"].tolist() == [0, 1.5, 1] and rows["one_sided"].dtype == bool
    rows.loc[0, "slack"] = 99.0
    assert table.slack[0] == 2
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        table.to_frames()


def test_a_result_without_a_basis_gets_one_and_is_not_changed():
    lp = assignment(6)
    result = solve(lp)
    before = result.x.copy()
    assert set(ranges(lp, result).x) == {0, 1}
    assert result.basis is None and (result.x == before).all()


def test_a_basis_that_an_edit_has_outdated_is_replaced():
    lp = LinearProgram([0, 1], [[1, 1]], row_upper=5, lower=[1, 0], upper=2)
    result = solve(lp, vertex=True)
    lp.lower[0], lp.upper[0] = 0, 3
    assert ranges(lp, result).x[0] in (0, 3)


def test_clear_errors():
    lp, result = plants(), solve(plants(), vertex=True)
    with pytest.raises(ValueError, match="another LP's"):
        ranges(assignment(3), result)
    with pytest.raises(ValueError, match="ended iteration_limit"):
        ranges(generic(0), max_iters=1)
    with pytest.raises(ValueError, match="ended infeasible"):
        ranges(planted("infeasible", 0, 4, 5).lp)
    with pytest.raises(TypeError, match="ranges takes a LinearProgram"):
        ranges(result)
    with pytest.raises(TimeoutError):
        ranges(lp, result, time_limit=0)
    lp.c[0] = 100
    with pytest.raises(ValueError, match="not optimal for this LP"):
        ranges(lp, result)
