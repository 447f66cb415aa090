"""The steps that textbooks teach, their rules and their working, and the history's extra columns."""

import math
import pickle

import cvxpy as cp
import numpy as np
import pytest
from paper.random_lps import generic, with_free_variables
from planted import planted

from scalinglp import AffineScaling, CustomScaling, LinearProgram, StandardForm, solve, theory


def karmarkars(seed, m=3, n=9):
    """An LP in his form, and a point that is not the centre. The optimum has m + 1 positive entries."""
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(n))
    optimum = np.append(rng.dirichlet(np.ones(m + 1)), np.zeros(n - m - 1))
    A = rng.normal(size=(m, n)) @ theory.projection([x, optimum])
    c = rng.normal(size=m) @ A + np.where(optimum > 0, 0, rng.uniform(0.1, 2, n))
    return StandardForm(np.vstack([A, np.ones(n)]), np.append(np.zeros(m), 1), c), x


@pytest.mark.parametrize("alpha", [0.1, 0.25, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_karmarkars_step_lowers_the_potential_by_the_guaranteed_amount(seed, alpha):
    lp, x = karmarkars(seed, n=6 + 5 * seed)
    n = len(x)
    for _ in range(25):
        following = theory.karmarkar_step(lp, x, alpha)
        fall = theory.potential(lp, x, 0, p=0) - theory.potential(lp, following, 0, p=0)
        assert fall >= alpha - alpha**2 / (2 * (1 - alpha))
        in_simplex = following / x / (following / x).sum()
        assert np.linalg.norm(in_simplex - 1 / n) == pytest.approx(alpha / math.sqrt(n * (n - 1)))
        assert lp.A @ following == pytest.approx(lp.b, abs=1e-13)
        x = following


@pytest.mark.parametrize("radius", [0.3, 1])
@pytest.mark.parametrize("family", [generic, with_free_variables])
def test_dikins_step_is_the_best_point_of_the_ellipsoid(family, radius):
    case = family(0)
    signed = case.lp.lower == 0
    d = cp.Variable(len(case.x0))
    inside = [case.A @ d == 0, cp.norm(d[signed] / case.x0[signed]) <= radius]
    cp.Problem(cp.Minimize(case.lp.c @ d), inside).solve(solver=cp.CLARABEL)
    assert theory.dikin_step(case.lp, case.x0, radius) == pytest.approx(case.x0 + d.value, abs=1e-3)


@pytest.mark.parametrize("share", [0.25, 1])
@pytest.mark.parametrize("seed", range(3))
def test_the_rules_take_the_functions_steps(seed, share):
    lp, x0 = karmarkars(seed)
    for rule, step in (theory.KarmarkarRule, theory.karmarkar_step), (theory.DikinRule, theory.dikin_step):
        result = solve(lp, pickle.loads(pickle.dumps(rule(share))), x0=x0, history=True)
        assert (result.status, result.proved_by) == ("optimal", "iterates") and abs(result.objective) < 1e-7
        x = x0
        for record in result.history[:8]:
            assert record.x == pytest.approx(x, rel=1e-7)
            nu = theory.nu(lp, x, 0, p=0) if rule is theory.KarmarkarRule else 0
            assert record.nu == pytest.approx(nu)
            x = step(lp, x, share)


def test_a_step_that_reaches_the_boundary_is_optimal():
    lp = StandardForm([[0, 1]], [1], [1, 0])
    assert theory.dikin_step(lp, [3, 1]).tolist() == [0, 1]
    assert solve(lp, theory.DikinRule(), x0=[3, 1]).iterations == 1
    simplex = StandardForm([[1, 1]], [1], [1, 0])
    assert theory.karmarkar_step(simplex, [0.5, 0.5], 1) == pytest.approx([0, 1])
    assert solve(simplex, theory.KarmarkarRule(1), x0=[0.5, 0.5]).status == "optimal"
    flat = StandardForm([[1, 1]], [1], [0, 0])
    for step in theory.dikin_step, theory.karmarkar_step:
        assert step(flat, [0.25, 0.75]) == pytest.approx([0.25, 0.75])


def test_a_rule_from_a_start_keeps_the_lp_as_it_is():
    lp = StandardForm([[1, 1, -1]], [1], [1, 0, 0])
    history = solve(lp, theory.DikinRule(0.5), x0=[1, 1, 1], history=True).history
    assert history[1].x == pytest.approx(theory.dikin_step(lp, [1, 1, 1], 0.5))


def test_mistakes_are_named():
    x = [0.5, 0.5]
    for lp, text in [
        (StandardForm([[2, 2]], [2], [1, 0]), "its last row is not e'x = 1"),
        (StandardForm([[1, 3], [1, 1]], [2, 1], [1, 0]), "row 0 has b = 2, not 0"),
        (LinearProgram([1, 1], [[1, 1]], row_lower=1, row_upper=1, lower=[0, -np.inf]), r"x\[1\] is free"),
        (StandardForm([[1, 1]], [1], [-1, 0]), "has the optimal value 0, but"),
    ]:
        with pytest.raises(ValueError, match=text):
            theory.karmarkar_step(lp, x)
    with pytest.raises(ValueError, match="its last row is not"):
        solve(StandardForm([[2, 2]], [2], [1, 0]), theory.KarmarkarRule(), x0=x)
    for costs, text in ([2, 1], "at least 1"), ([-1, 0], "below -0.5"):
        with pytest.raises(ValueError, match=text):
            solve(StandardForm([[1, 1]], [1], costs), theory.KarmarkarRule(), x0=x)
    for bad in 0, 1.5, np.nan, True, "1":
        for make in theory.DikinRule, theory.KarmarkarRule:
            with pytest.raises(ValueError, match="above 0 and at most 1"):
                make(bad)
    with pytest.raises(ValueError, match="needs z"):
        theory.step_working(StandardForm([[1, 1]], [1], [1, 0]), x, "projective")
    with pytest.raises(ValueError, match="the model is unbounded"):
        theory.karmarkar_form(LinearProgram([-1]))


@pytest.mark.parametrize("seed", range(6))
def test_any_lp_with_an_optimum_has_a_karmarkar_form(seed):
    lp, _, value = planted("optimal", seed, 3, 4)
    form = theory.karmarkar_form(lp)
    assert form.lp.A @ form.x0 == pytest.approx(form.lp.b, abs=1e-12) and np.ptp(form.x0) == 0
    result = solve(form.lp, theory.KarmarkarRule(0.9), x0=form.x0, tol=1e-11)
    assert abs(result.objective) < 1e-10 and form.objective(result.x) == pytest.approx(value, abs=1e-5)
    sums = lp.A @ form.values(result.x)
    assert sums == pytest.approx(sums.clip(lp.row_lower, lp.row_upper), abs=1e-5)


def test_karmarkars_form_of_a_cvxpy_problem_and_a_rule_through_cvxpy():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1] + 1), [cp.norm1(x + 3) <= 1])
    form = theory.karmarkar_form(problem)
    optimum = solve(form.lp, theory.KarmarkarRule(0.9), x0=form.x0).x
    assert form.values(optimum)[x] == pytest.approx([-3, -2], abs=1e-4)
    assert problem.solve(solver=CustomScaling(theory.DikinRule())) == pytest.approx(-6)


@pytest.mark.parametrize(
    ("method", "options"),
    [("affine", {}), ("projective", {}), ("projective", {"step_fraction": 0.5}), (theory.DikinRule(0.5), {})],
)
def test_the_working_is_that_of_the_step_that_solve_takes(method, options):
    case = generic(0)
    working = theory.step_working(case.lp, case.x0, method, z=case.z0, **options)
    history = solve(case.lp, method, x0=case.x0, lower_bound=case.z0, history=True, **options).history
    assert working.x == pytest.approx(history[1].x) == case.x0 * working.scaled_point
    np.testing.assert_allclose(working.AX, case.A * case.x0)
    assert working.Xc == pytest.approx(case.lp.c * case.x0)
    assert working.projected_cost == pytest.approx(theory.projection(working.AX) @ working.Xc)


def test_karmarkars_working_can_be_checked_by_hand():
    lp = StandardForm([[0, 1, -1], [1, 1, 1]], [0, 1], [1, 3, -3])
    lines = str(theory.step_working(lp, [1 / 4, 3 / 8, 3 / 8], theory.KarmarkarRule())).splitlines()
    assert [line.rpartition(" = ")[2] for line in lines[2:5]] == [
        "[0  0.375  -0.375]",
        "(0.25, 1.125, -1.125)",
        "(0.166667, -0.0833333, -0.0833333)",
    ]


def test_a_rule_sees_the_data_and_the_dual_estimate():
    case = with_free_variables(0)

    def rule(at):
        assert at.A @ at.x == pytest.approx(at.b) and np.array_equal(at.free, case.lp.lower < 0)
        reduced_costs = at.c - at.A.T @ at.y
        assert (-(at.x**2) * reduced_costs)[~at.free] == pytest.approx(at.affine[~at.free], abs=1e-9)
        at.A.data[:] = 0
        at.b[:] = 0
        other = at.affine + 0.01 * at.gap * at.project(np.arange(len(at.x)) / at.x.max())
        return other, 0.1 * at.longest_step(other)

    history = solve(case.lp, rule, x0=case.x0, max_iters=3, history=True).history
    assert len(history) == 3 and np.isnan(history[0].nu) and history[0].affine.any()


@pytest.mark.parametrize("through_cvxpy", [False, True])
@pytest.mark.parametrize("sense", [cp.Maximize, cp.Minimize])
def test_the_table_and_the_frame_show_slacks_and_duals_by_constraint(sense, through_cvxpy):
    pytest.importorskip("pandas")
    x = cp.Variable((2, 2), nonneg=True, name="x")
    caps = np.array([[1.0, 2], [3, 4]])
    cap = (x <= caps).set_label("cap")
    floor = (x[0, 0] >= 0.25).set_label("floor")
    total = (cp.sum(x) == 6).set_label("total")
    profit = cp.sum(cp.multiply(np.array([[1, 5], [4, 3]]), x)) - 0.1 * cp.abs(x[1, 1])
    problem = cp.Problem(sense(profit if sense is cp.Maximize else -profit), [cap, floor, total])
    problem.solve(solver=AffineScaling(textbook=True, history=True))
    result = problem.solver_stats.extra_stats
    if not through_cvxpy:
        result = solve(problem, "affine", textbook=True, history=True)
    result = pickle.loads(pickle.dumps(result))

    frame = result.to_frame("affine", "centering", "slacks", "duals")
    assert frame["slack cap[1,0]"].tolist() == pytest.approx((3 - frame["x[1,0]"]).tolist())
    assert frame["slack floor"].tolist() == pytest.approx((frame["x[0,0]"] - 0.25).tolist())
    assert "slack total" not in frame and len([name for name in frame if name.startswith("dual ")]) == 6
    last = frame.iloc[-1]
    expected = [cap.dual_value[0, 1], floor.dual_value, total.dual_value]
    assert last[["dual cap[0,1]", "dual floor", "dual total"]].tolist() == pytest.approx(expected, abs=1e-4)
    assert not frame["nu"].any() and frame["affine x[0,1]"][0] == pytest.approx(frame["direction x[0,1]"][0])

    headline, _, headings, *rows = str(result.history.table("duals", "nu", "slacks")[:2]).splitlines()
    assert headings.split()[-3:] == ["nu", "slacks", "duals"] and len(rows) == 2
    assert "the slacks are of (" in headline and "cap[0,1]" in headline and "nu" not in str(result.history)


def test_extras_of_other_histories():
    lp = LinearProgram([3, 5], [[1, 0], [3, 2]], row_lower=[1, -np.inf], row_upper=[4, 18], sense="max")
    history = solve(lp, "affine", x0=[2, 1], history=True).history
    lp.row_upper[1] = 99
    assert "(1, 10)" in str(history.table("slacks")) and "(row 0, row 1)" in str(history.table("slacks"))
    default = solve(lp, history=True, presolve=False).history
    assert str(default.table("nu", "affine")).splitlines()[3].split()[-2:] == ["-", "-"]
    with pytest.raises(ValueError, match="The choices are nu, affine"):
        history.table("slack")
