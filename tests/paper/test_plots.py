import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from paper.random_lps import assert_close, generic

from scalinglp import AffineScaling, LinearProgram, ProjectiveScaling, StandardForm, plots, solve, theory

Figure = pytest.importorskip("matplotlib.figure").Figure


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.draw_without_rendering()


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def area(ax):
    x, y = ax.patches[0].get_xy().T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def workshop():
    x = cp.Variable(2, nonneg=True, name="x")
    return x, cp.Problem(
        cp.Maximize(x @ [3, 2]), [x @ [1, 1] <= 4, x @ [1, 3] <= 9, x[0] <= 3, 0 * x[0] <= 0]
    )


def test_convergence_draws_distances_from_the_optimum(ax):
    case = generic(0)
    result = solve(case.lp, "projective", x0=case.x0, lower_bound=case.z0, history=True)
    assert plots.convergence(result, ax, optimum=case.optimum) is ax
    for name in "objective", "lower_bound":
        values = [getattr(point, name) - case.optimum for point in [*result.history, result]]
        assert_close(lines(ax)[name.replace("_", " ")][:, 1], values)
    assert "upper bound" not in lines(ax)


def test_convergence_of_a_maximisation_draws_the_upper_bound(ax):
    case = generic(0)
    lp = LinearProgram(case.lp.c, case.A, row_lower=case.b, row_upper=case.b, sense="max")
    result = solve(lp, "affine", x0=case.x0, history=True)
    bounds = lines(plots.convergence(result, ax))["upper bound"][:, 1]
    np.testing.assert_array_equal(np.isnan(bounds[:-1]), [r.upper_bound == np.inf for r in result.history])
    assert "lower bound" not in lines(ax)


def test_convergence_leaves_out_a_bound_that_only_pads_the_objective(ax):
    case = generic(0)
    result = solve(case.lp, "projective", x0=case.x0, lower_bound=case.z0, history=True)
    padded = [replace(record, upper_bound=record.objective + 1e-7) for record in result.history]
    drawn = lines(plots.convergence(replace(result, history=padded), ax))
    assert "lower bound" in drawn and "upper bound" not in drawn


def test_convergence_with_no_known_optimum_draws_values(ax):
    case = generic(0)
    result = solve(case.lp, "affine", x0=case.x0, max_iters=2, history=True)
    assert_close(
        lines(plots.convergence(result, ax))["objective"][:, 1], [r.objective for r in result.history]
    )


def test_convergence_with_no_history_says_so(ax):
    case = generic(0)
    assert "history=True" in plots.convergence(solve(case.lp, "affine", x0=case.x0), ax).texts[0].get_text()


@pytest.mark.parametrize("through_cvxpy", [False, True])
def test_convergence_measures_from_the_true_optimum_and_not_from_the_last_iterate(ax, through_cvxpy):
    _, problem = workshop()
    options = {"textbook": True, "history": True, "step_fraction": 0.7, "tol": 1e-6}
    problem.solve(solver=ProjectiveScaling(**options))
    result = problem.solver_stats.extra_stats if through_cvxpy else solve(problem, "projective", **options)
    drawn = lines(plots.convergence(result, ax))
    assert drawn["objective"][-1, 1] == pytest.approx(abs(result.objective) - 11, rel=1e-6)
    bounds = [record.model_bound - 11 for record in result.history]
    assert drawn["upper bound"][:-1, 1] == pytest.approx(bounds, abs=1e-13)
    # A history from an older version lacks its LP, so the distances that its own gap hides are left out.
    older = lines(plots.convergence(replace(result, history=list(result.history)), ax))["objective"][:, 1]
    assert np.isnan(older[-1]) and np.isfinite(older[:3]).all()


def test_paths_take_a_standard_form_and_rules_and_name_the_mode(ax):
    lp = StandardForm([[1, 1, 1]], [1], [1, 2, 0])
    x0 = [0.2, 0.7, 0.1]
    solvers = {
        "Dikin": theory.DikinRule(0.5),
        "Karmarkar": theory.KarmarkarRule(),
        "no bound": ProjectiveScaling(),
    }
    drawn = lines(plots.paths(lp, (2, 0), ax, solvers=solvers, start=x0))
    assert_close(drawn["Dikin"][1], theory.dikin_step(lp, x0, 0.5)[[2, 0]])
    assert_close(drawn["Karmarkar"][1], theory.karmarkar_step(lp, x0)[[2, 0]])
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["Dikin (textbook)", "Karmarkar (textbook)", "no bound (default mode)", "start"]
    assert area(ax) == pytest.approx(0.5)
    assert_close(lines(plots.paths(lp, ax=ax, start=x0[:2]))["affine"][1], theory.affine_step(lp, x0)[:2])


def test_paths_take_columns_by_name_which_stay_text(ax):
    lp = LinearProgram(
        [3, 5], [[3, 2]], row_upper=18, upper=[4, 6], sense="max", column_names=["$\\no$", "b"]
    )
    plots.paths(lp, ("b", "$\\no$"), ax, start=[1, 2], central_path=True)
    assert_close(lines(ax)["projective"][[0, -1]], [[1, 2], [6, 2]], 1e-6)
    for coordinates in (0, 2), ("a", "b"), "ab", (0, 1, 1):
        with pytest.raises(ValueError, match="column"):
            plots.paths(lp, coordinates, ax)


@pytest.mark.parametrize("n", [4, 7])
def test_step_draws_dikins_ellipsoid_and_the_three_directions(n):
    rng = np.random.default_rng(n)
    A, x = rng.uniform(size=(2, n)), rng.uniform(0.2, 2, n)
    lp = StandardForm(A, A @ x, rng.uniform(size=n))
    figure = plots.step(lp, x, -1, Figure().subplots(1, 2), p=3)
    figure.draw_without_rendering()
    region, scaled = ({name.split(":")[0]: xy for name, xy in lines(ax).items()} for ax in figure.axes)
    directions = {
        "affine": theory.affine_direction(lp, x),
        "centering": theory.centering_direction(lp, x),
        "projective": theory.projective_direction(lp, x, -1, p=3),
    }
    tips = {name: np.diff(region[name], axis=0)[0] / np.linalg.norm(scaled[name][1]) for name in directions}
    for name, d in directions.items():
        assert_close(tips[name], d[:2] / np.linalg.norm(d / x))
    assert_close(np.linalg.norm(scaled["Dikin's ellipsoid"], axis=1), np.ones(200))
    assert abs(region["Dikin's ellipsoid"] - theory.dikin_step(lp, x)[:2]).max(axis=1).min() < 0.03
    if n == 4:
        corners = figure.axes[0].patches[0].get_xy()
        others = np.linalg.solve(A[:, 2:], (lp.b - corners @ A[:, :2].T).T).T
        assert abs(np.sort(np.hstack([corners, others]), axis=1)[:, :2]).max() < 1e-9


def test_step_takes_other_models_and_names_mistakes():
    def legend(*given):
        figure = plots.step(*given, axes=Figure().subplots(1, 2))
        return " | ".join(text.get_text() for text in figure.axes[0].get_legend().get_texts())

    x, problem = workshop()
    assert "z = 11," in legend(problem, {x: [1, 1]})
    assert "centering (0 here)" in legend(StandardForm([[1, 1]], [2], [1, 0]), [1, 1])
    assert "projective" not in legend(LinearProgram([-1, -1]), [1, 2])
    for given, text in [
        ((problem, {x: [3, 0.5]}), "x is not strictly feasible"),
        ((problem, {x: [1, 1]}, 4), "z = 4 must be above the objective at x, 5"),
        ((StandardForm(np.eye(2), [1, 1], [1, 1]), [1, 1]), "a single point"),
        ((LinearProgram([1, 0], lower=[0, -np.inf]), [1, 1]), "a whole line"),
    ]:
        with pytest.raises(ValueError, match=text):
            legend(*given)


def test_direction_limit_draws_the_distances(ax):
    lp, x, _ = case = generic(0)
    assert plots.direction_limit(lp, x, case.z0, ax, dummy_variables=[100, 1]) is ax
    centering = np.linalg.norm(theory.centering_direction(lp, x))
    assert_close(
        lines(ax)["measured"], [[p, abs(theory.nu(lp, x, case.z0, p)) * centering] for p in (1, 100)]
    )
    with pytest.raises(ValueError, match="1 or more"):
        plots.direction_limit(lp, x, case.z0, ax, dummy_variables=[0, 1])


def test_direction_limit_takes_a_cvxpy_problem_in_its_own_terms(ax):
    x, problem = workshop()
    G, h, point = np.array([[1, 1], [1, 3], [1, 0]]), np.array([4, 9, 3]), [0.5, 1]
    lp = StandardForm(np.hstack([G, np.eye(3)]), h, [-3, -2, 0, 0, 0])
    by_hand = lines(plots.direction_limit(lp, np.append(point, h - G @ point), -15, ax))["measured"]
    assert_close(lines(plots.direction_limit(problem, {x: point}, 15, ax))["measured"], by_hand)
    p, distances = lines(plots.direction_limit(problem, ax=ax))["measured"].T
    assert distances[0] > 0.01 and p[-1] * distances[-1] == pytest.approx(p[-3] * distances[-3], 1e-3)
    with pytest.raises(ValueError, match="= 10 is false: the optimal value is 11"):
        plots.direction_limit(problem, {x: point}, 10, ax)


def test_paths_take_options_in_the_models_terms(ax):
    x, problem = workshop()
    solvers = {
        "own terms": ProjectiveScaling(x0={x: [0.5, 1]}, upper_bound=15),
        "textbook": ProjectiveScaling(x0={x: [0.5, 1]}, upper_bound=15, textbook=True),
        "from the centre": AffineScaling(textbook=True),
    }
    drawn = lines(plots.paths(problem, x, ax, solvers=solvers, central_path=True))
    plots.paths(problem, x, ax, solvers={"negated": ProjectiveScaling(lower_bound=-15)}, start=[0.5, 1])
    for name in "own terms", "textbook":
        assert_close(drawn[name][:4], lines(ax)["negated"][:4], 1e-6)
    assert_close(drawn["from the centre"][[0, -1]], drawn["central path"][[0, -1]], 1e-3)


def test_paths_are_the_papers_iterates_in_the_users_variables(ax):
    x, problem = workshop()
    assert plots.paths(problem, (x[1], x[0]), ax, start=[0.2, 0.1]) is ax
    G, h = np.array([[1, 1], [1, 3], [1, 0]]), np.array([4, 9, 3])
    lp = StandardForm(np.hstack([G, np.eye(3)]), h, [-3, -2, 0, 0, 0])
    point = np.append([0.1, 0.2], h - G @ [0.1, 0.2])
    for drawn in lines(ax)["affine"][:5]:
        assert_close(drawn, point[[1, 0]])
        point = theory.affine_step(lp, point)
    assert_close(lines(ax)["projective"][[0, -1]], [[0.2, 0.1], [1, 3]], 1e-6)
    assert area(ax) == pytest.approx(6.75)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x[1]", "x[0]")
    assert x.value is None and problem.status is None


def test_paths_with_no_start_end_at_the_optimum(ax):
    x, problem = workshop()
    plots.paths(problem, x, ax)
    for name in "affine", "projective":
        assert_close(lines(ax)[name][-1], [3, 1], 1e-6)


def test_paths_of_a_model_with_auxiliary_variables(ax):
    u, v = cp.Variable(), cp.Variable(bounds=[-1, 5])
    problem = cp.Problem(cp.Minimize(cp.abs(u - 3) + 2 * cp.abs(v - 2)), [cp.abs(u) + cp.abs(v) <= 2])
    plots.paths(problem, (u, v), ax, start=[-1, -0.5], solvers={"mine": ProjectiveScaling(lower_bound=0)})
    assert_close(lines(ax)["mine"][[0, -1]], [[-1, -0.5], [0, 2]], 1e-6)
    assert area(ax) == pytest.approx(7)


def test_paths_in_expressions_of_a_model_with_equations(ax):
    w, cost = cp.Variable(3, nonneg=True), cp.Parameter(3, value=[1.0, 2.0, 3.0])
    problem = cp.Problem(cp.Minimize(cost @ w), [cp.sum(w) == 1])
    plots.paths(problem, (w[0] + 10, 2 * w[2]), ax, start=[10.1, 1.5])
    assert_close(lines(ax)["affine"][[0, -1]], [[10.1, 1.5], [11, 0]], 1e-7)
    assert area(ax) == pytest.approx(1)


def test_paths_over_an_unbounded_region(ax):
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Minimize(x @ [1, 2]), [x @ [1, 1] >= 2])
    plots.paths(problem, x, ax, start=[4, 4], solvers={"two steps": AffineScaling(max_iters=2)})
    assert len(lines(ax)["two steps"]) == 3
    outline = ax.patches[0].get_path()
    assert outline.contains_point((ax.get_xlim()[1], ax.get_ylim()[1]))
    assert not outline.contains_point((0.9, 0.9))


def test_the_central_path_is_drawn_on_request(ax):
    x, problem = workshop()
    assert "central path" not in lines(plots.paths(problem, x, ax, solvers={}))
    curve = lines(plots.paths(problem, x, ax, solvers={}, central_path=True))["central path"]
    G, h = np.array([[1, 1], [1, 3], [1, 0], [-1, 0], [0, -1]]), np.array([4, 9, 3, 0, 0])
    # On the path, the barrier's gradient is a multiple of the objective's, which is 0 at the centre.
    gradients = (1 / (h - curve @ G.T)) @ G
    assert_close(gradients[:, 0] / 3, gradients[:, 1] / 2)
    assert 0 < gradients[0, 0] < 1e-3
    assert_close(curve[-1], [3, 1], 1e-4)


def test_the_central_path_with_auxiliary_variables(ax):
    x = cp.Variable(2, bounds=[0, 4])
    problem = cp.Problem(cp.Minimize(cp.norm1(x - [1, 3])))
    curve = lines(plots.paths(problem, x, ax, central_path=True))["central path"]
    assert_close(curve[[0, -1]], [[2, 2], [1, 3]], 1e-3)


def test_paths_of_a_solved_model_with_cvar(ax):
    x = cp.Variable(2, bounds=[0, 1])
    problem = cp.Problem(cp.Minimize(cp.cvar(np.array([[1, 2], [2, 1], [-1, 3]]) @ x, 0.5)), [cp.sum(x) >= 1])
    problem.solve(solver=AffineScaling())
    assert_close(lines(plots.paths(problem, x, ax))["affine"][-1], x.value, 1e-6)


def test_mistakes_with_paths_are_named(ax):
    x, problem = workshop()
    for coordinates, options, message in [
        (x, {"start": [3, 0.5]}, r"start = \(3, 0.5\) is not strictly inside"),
        (x, {"start": [1, 1, 1]}, "start must have 2 entries"),
        (x, {"solvers": {"a": "affine"}}, "solver objects"),
        (x[0], {}, "must have 2 entries"),
        ((x[0], cp.abs(x[1])), {}, "affine expression"),
        ((x[0], cp.Variable(name="stray")), {}, "stray is not a variable of the problem"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            plots.paths(problem, coordinates, ax, **options)
    with pytest.raises(ValueError, match="infeasible"):
        plots.paths(cp.Problem(problem.objective, [cp.sum(x) <= -1]), x, ax)


def test_importing_needs_neither_matplotlib_nor_cvxpy():
    code = "import sys, scalinglp.plots, scalinglp.theory; print({'matplotlib', 'cvxpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plots.convergence(solve(generic(0).lp))
