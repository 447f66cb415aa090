"""`alternatives` against two solves of each entry by HiGHS, and its answers by the user's keys."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from benchmarks import alternatives as benchmark
from scalinglp import LinearProgram, alternatives

METHODS = ["affine", "projective", "primal-dual"]


def degenerate_lp(rng):
    """Small integers, with free columns, equations, and many prices that are zero."""
    m = rng.integers(1, 9)
    n = rng.integers(1, 11)
    A = rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < 0.45)
    x = rng.integers(-1, 3, n)
    values = np.append(x, A @ x)
    lower = values - rng.choice([0, 0, 1, 2, np.inf], n + m)
    upper = values + rng.choice([0, 1, 2, np.inf, np.inf], n + m)
    prices = rng.choice([0, 0, 1, 2], n + m) * np.select([lower == values, upper == values], [1, -1])
    limits = {"row_lower": lower[n:], "row_upper": upper[n:], "lower": lower[:n], "upper": upper[:n]}
    return LinearProgram(-prices[:n] - prices[n:] @ A, A, **limits, offset=2, sense="max")


def in_other_units(lp, rng):
    rows = 2.0 ** rng.integers(-20, 21, lp.shape[0])
    columns = 2.0 ** rng.integers(-10, 11, lp.shape[1])
    limits = {"row_lower": lp.row_lower * rows, "row_upper": lp.row_upper * rows}
    bounds = {"lower": lp.lower / columns, "upper": lp.upper / columns}
    A = rows[:, None] * lp.A.toarray() * columns
    return LinearProgram(lp.c * columns, A, **limits, **bounds, offset=lp.offset, sense=lp.sense), columns


@pytest.mark.parametrize("within", [0, 0.1])
@pytest.mark.parametrize("seed", range(15))
def test_the_ends_are_those_of_highs_in_any_units(seed, within):
    rng = np.random.default_rng(seed)
    lp = degenerate_lp(rng)
    lower, upper = benchmark.by_highs(lp, within, 1e-9).reshape(2, -1)
    scaled, units = in_other_units(lp, rng)
    spread = alternatives(scaled, method=METHODS[seed % 3], within=within, plans=bool(seed % 2))
    assert np.append(spread.lower * units, spread.upper * units) == pytest.approx(
        np.append(lower, upper), abs=1e-6
    )
    assert spread.is_unique == np.allclose(lower, upper)
    for ends, plans in (lower, spread.at_lower), (upper, spread.at_upper):
        x = np.asarray(plans)[np.isfinite(ends)] * units
        assert np.diag(x[:, np.isfinite(ends)]) == pytest.approx(ends[np.isfinite(ends)], abs=1e-6)
        assert np.isnan(np.asarray(plans)[np.isinf(ends)]).all()
        assert (x @ lp.c + lp.offset >= spread.objective - spread.margin - 1e-6).all()
        assert ((x @ lp.A.T >= lp.row_lower - 1e-6) & (x @ lp.A.T <= lp.row_upper + 1e-6)).all()


def test_what_the_optimum_tells_needs_no_solve():
    rng = np.random.default_rng(0)
    A = rng.uniform(1, 2, (20, 30))
    unique = alternatives(LinearProgram(rng.uniform(1, 2, 30), A, row_upper=1, sense="max"))
    assert (unique.is_unique, unique.solves) == (True, 1)
    # Only the split between columns 0 and 1 is open. Columns 2 to 9 follow column 0, and 10 is fixed.
    rows = np.zeros((10, 11))
    rows[:8, 0] = np.arange(1, 9)
    rows[:8, 2:10] = -np.eye(8)
    rows[8, :2] = 1
    rows[9, [0, 1, 10]] = 1, 1, -1
    limits = np.eye(10)[8]
    lp = LinearProgram(np.zeros(11), rows, row_lower=limits, row_upper=limits)
    assert alternatives(lp, 10).solves == 1
    assert alternatives(lp).solves <= 3
    assert alternatives(lp).upper == pytest.approx([1, 1, *range(1, 9), 1])


@pytest.mark.parametrize("difference", [1e-3, 1e-7])
@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_a_near_tie_is_no_tie(difference, tol):
    lp = LinearProgram([1, 1 + difference, 1], [[1, 1, 1]], row_lower=1)
    assert alternatives(lp, tol=tol, presolve=False).upper == pytest.approx([1, 0, 1], abs=1e-6)


def test_a_tiny_flow_still_lets_a_large_one_move():
    chain = 1e-4 * np.eye(5, 6) - np.eye(5, 6, 1)
    lp = LinearProgram(np.zeros(6), chain, row_lower=0, row_upper=0, upper=[1, *[np.inf] * 5])
    assert alternatives(lp).upper == pytest.approx(1e-4 ** np.arange(6), rel=1e-6, abs=0)


class Power:
    """Coal and gas tie at 50, and wind costs 60."""

    def __init__(self):
        self.make = cp.Variable((3, 2), nonneg=True, name="make")
        scalinglp.set_axes(self.make, ["coal", "gas", "wind"], ["day", "night"])
        self.spare = cp.Variable(name="spare")
        self.dirt = cp.Parameter(3, value=[1, 0.5, 0])
        self.emissions = cp.sum(self.dirt @ self.make)
        rows = [cp.sum(self.make, axis=0) == [10, 4], self.make[1] <= 6, cp.abs(self.spare - 1) <= 2]
        self.problem = cp.Problem(cp.Minimize(cp.sum(np.array([50, 50, 60]) @ self.make)), rows)


def test_a_model_answers_in_its_own_shapes_and_labels():
    model = Power()
    spread = alternatives(model.problem, model.make)
    assert spread.lower == pytest.approx(np.array([[4, 0], [0, 0], [0, 0]]))
    assert spread.upper == pytest.approx(np.array([[10, 4], [6, 4], [0, 0]]))
    assert spread.at_upper[model.make].shape == (3, 2, 3, 2)
    assert spread.at_upper[cp.sum(model.make[0])][1, 0] >= 4 - 1e-9
    assert "4 of 6 entries can vary" in str(spread) and "make[gas, night]" in spread._repr_html_()
    assert spread.to_frames()["alternatives"]["label"][0] == "make[coal, day]"
    assert model.make.value is None and model.problem.status is None


def test_by_default_all_variables_are_asked_for():
    model = Power()
    spread = pickle.loads(pickle.dumps(alternatives(model.problem)))
    assert spread.lower.shape == (7,) and not spread.is_unique
    spare, make = spread[["spare", model.make]]
    assert (float(spare.lower), float(spare.upper), make.lower.shape) == (
        pytest.approx(-1),
        pytest.approx(3),
        (3, 2),
    )
    assert spare.at_upper[model.spare] == pytest.approx(3)
    with pytest.raises(KeyError, match="not among"):
        spread[model.emissions]


@pytest.mark.parametrize(
    ("margin", "least"), [({}, 9), ({"within": 0.01}, 8.3), ({"allowance": 20}, 7), ({"within": np.inf}, 0)]
)
def test_a_margin_widens_the_range(margin, least):
    model = Power()
    best = alternatives(model.problem, model.emissions + 1, **margin)
    model.dirt.value = np.zeros(3)
    assert (best.lower.shape, best.lower - 1) == ((), pytest.approx(least, abs=1e-6))
    assert best.at_lower[model.make].shape == (3, 2)
    assert best.at_lower[model.emissions] == pytest.approx(least, abs=1e-6)


def test_columns_go_by_number_or_name():
    lp = LinearProgram(
        [1, 1, 0], [[1, 1, 0]], row_lower=4, upper=[3, 9, np.inf], column_names=["a", "b", "c"]
    )
    spread = alternatives(lp, ["c", 0])
    assert spread.upper.tolist() == [np.inf, pytest.approx(3)]
    assert spread["a"].at_upper["b"] == pytest.approx(1)
    assert alternatives(lp, "b").lower.shape == ()
    assert str(spread).splitlines()[-1].split()[0] == "a"


def test_a_pool_gives_the_same_answers():
    problem = Power().problem
    with ThreadPoolExecutor(2) as pool:
        assert alternatives(problem, within=0.1, executor=pool).upper == pytest.approx(
            alternatives(problem, within=0.1).upper
        )


def test_when_time_runs_out_it_keeps_what_it_has_found(monkeypatch):
    rng = np.random.default_rng(0)
    lp = LinearProgram(rng.uniform(1, 2, 8), rng.uniform(1, 2, (6, 8)), row_upper=1, lower=0, sense="max")
    whole = alternatives(lp, within=0.2)
    ticks = iter(range(10**6))
    monkeypatch.setattr(
        "scalinglp.analysis.shared_solves.time", type("Clock", (), {"time": lambda: next(ticks)})
    )
    alternatives(lp, within=0.2, time_limit=10**5)
    with pytest.warns(UserWarning, match="ends are not proved, and are NaN: time_limit"):
        part = alternatives(lp, within=0.2, time_limit=next(ticks) - 4)
    is_found = ~np.isnan(part.upper)
    assert 0 < is_found.sum() < 8 and not part.is_complete and not part.is_unique
    assert part.upper[is_found] == pytest.approx(whole.upper[is_found])
    with pytest.warns(UserWarning, match="16 of 16 ends"):
        assert np.isnan(alternatives(lp, time_limit=0).at_lower[0]).all()


def test_bad_input_is_refused():
    model = Power()
    for arguments, error, cause in [
        ({"of": cp.abs(model.spare)}, ValueError, "affine"),
        ({"of": cp.Variable(name="other")}, ValueError, "other is not"),
        ({"of": model.problem.constraints[0]}, TypeError, "of must be affine expressions"),
        ({"within": -0.1}, ValueError, "within must be"),
        ({"allowance": np.nan}, ValueError, "allowance must be"),
        ({"within": 0.1, "allowance": 1}, ValueError, "not both"),
        ({"executor": 2}, TypeError, "executor must be"),
    ]:
        with pytest.raises(error, match=cause):
            alternatives(model.problem, **arguments)
    with pytest.raises(ValueError, match="is unbounded"):
        alternatives(LinearProgram([-1]))
    with pytest.raises(ValueError, match="no column is named 'b'"):
        alternatives(LinearProgram([1], column_names=["a"]), "b")


def test_the_benchmark_agrees_with_highs(tmp_path, capsys):
    scalinglp.write(LinearProgram([1, 1], [[1, 1]], row_lower=4), tmp_path / "tie.mps")
    benchmark.main([str(tmp_path / "tie.mps")])
    assert capsys.readouterr().out.split()[-1] == "4/4"


def test_a_unique_optimum_needs_no_more_solves_where_presolve_leaves_limits_unpriced():
    # The equations fix x and y. Only then is it seen that the last row holds z and w at 0.
    A = [[1, 1, 0, 0], [1, -1, 0, 0], [1, 0, 1, 1]]
    lp = LinearProgram([1, 1, 0, 0], A, row_lower=[2, 0, -np.inf], row_upper=[2, 0, 1])
    spread = alternatives(lp)
    assert (spread.is_unique, spread.solves) == (True, 1)

    lp.row_upper[2] = 1.001
    assert alternatives(lp).upper == pytest.approx([1, 1, 0.001, 0.001])


def test_expressions_get_plain_names_that_tell_them_apart():
    x = cp.Variable(2, bounds=[0, 1], name="x")
    problem = cp.Problem(cp.Minimize(x[0]))
    spread = alternatives(problem, [x + 1, x + 2])
    assert spread.to_frames()["alternatives"]["name"].unique().tolist() == ["expression", "expression_2"]
    assert spread["expression_2"].upper == pytest.approx([2, 3])
    with pytest.raises(ValueError, match=r"affine, and abs\(x\) is not"):
        alternatives(problem, [x, cp.abs(x)])


def test_the_ends_of_a_scalar_are_numbers_and_any_collection_lists_quantities():
    variables = {key: cp.Variable(bounds=[0, 1]) for key in "ab"}
    problem = cp.Problem(cp.Minimize(0), [sum(variables.values()) == 1])
    spread = alternatives(problem, variables.values())[variables["a"]]
    assert (round(spread.upper, 6), round(spread.at_upper[variables["b"]], 6)) == (1, 0)
