"""Starts, bounds and records in the model's own variables and sense."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

from scalinglp import AffineScaling, LinearProgram, ProjectiveScaling, StandardForm, plots, solve, theory


def workshop(atoms=False):
    make, spare = cp.Variable(2, nonneg=True, name="make"), cp.Variable(name="spare")
    profit = 5 * make[0] + 4 * make[1] + 3 - (cp.abs(make[0] - 1) if atoms else 0)
    rows = [
        make[0] + 2 * make[1] + spare == 14,
        spare >= 0,
        (3 * make[0] + make[1] <= 12).set_label("labour"),
    ]
    return cp.Problem(cp.Maximize(profit), rows), make, spare


def result_of(problem, solver):
    problem.solve(solver=solver, history=True)
    return problem.solver_stats.extra_stats


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize("atoms", [False, True])
def test_a_start_by_variable_and_a_bound_for_a_maximisation(textbook, atoms):
    problem, make, spare = workshop(atoms)
    options = {"x0": {make: [1, 2]}, "upper_bound": 37.5, "textbook": textbook, "improved_bound": False}
    history = result_of(problem, ProjectiveScaling(**options)).history
    assert problem.value == pytest.approx(36 if atoms else 37)
    assert history[0].values[make].tolist() == [1, 2] and history[0].values[spare] == pytest.approx(9)
    bounds = [record.model_bound for record in history]
    assert bounds == sorted(bounds, reverse=True) and problem.value - 1e-6 <= bounds[-1] < bounds[0] <= 37.5
    for record in history:
        assert (record.objective, record.lower_bound) == (-record.model_objective, -record.model_bound)
        assert atoms or record.model_objective == pytest.approx(record.values[make] @ [5, 4] + 3)

    direct = solve(problem, "projective", history=True, **options).history
    for ours, theirs in zip(history[:6], direct, strict=False):
        assert theirs.values[make] == pytest.approx(ours.values[make], abs=1e-5)
        assert (theirs.objective, theirs.upper_bound) == pytest.approx(
            (ours.model_objective, ours.model_bound), abs=1e-4
        )


def test_variables_of_every_kind_get_their_values():
    S, z = cp.Variable((2, 2), symmetric=True), cp.Variable(2, complex=True)
    M = cp.Variable((2, 3), bounds=[0, 9])
    parts = [S, cp.real(z), cp.imag(z)]
    problem = cp.Problem(cp.Minimize(sum(map(cp.sum, [M, *parts]))), [part >= -9 for part in parts])
    start = {S: np.array([[1, 2], [2, 3]]), z: np.array([1 + 2j, 3 - 4j]), M: np.arange(1, 7).reshape(2, 3)}
    values = result_of(problem, AffineScaling(x0=start)).history[0].values
    assert all(np.array_equal(values[variable], value) for variable, value in start.items())
    with pytest.raises(ValueError, match="does not fit that variable's attributes"):
        problem.solve(solver=AffineScaling(x0=start | {S: np.array([[1, 2], [5, 3]])}))


def test_bad_starts_and_bounds_are_named():
    problem, make, _ = workshop()
    for options, text in [
        ({"x0": {make: [4, 1]}}, r"breaks constraint 2 \(labour\)"),
        ({"x0": {make: [3, 3]}, "textbook": True}, r"no slack in constraint 2 \(labour\)"),
        ({"x0": {make: [1, 8]}}, "no values of the other variables fit it"),
        ({"x0": {make: [1, 2, 3]}}, r"has shape \(3,\), not \(2,\)"),
        ({"x0": {make: [1, np.nan]}}, "finite numbers"),
        ({"x0": {"make": [1, 2]}}, "must be cvxpy Variables, not str"),
        ({"x0": {cp.Variable(name="other"): 1}}, "other, which is not in the problem"),
        ({"x0": {make: [1, 2]}, "upper_bound": 30}, "upper_bound = 30 is false"),
        ({"textbook": True, "upper_bound": 30}, "upper_bound = 30 is false: the optimal value is 37"),
        ({"upper_bound": 50, "lower_bound": 0}, "not both"),
    ]:
        with pytest.raises(ValueError, match=text):
            problem.solve(solver=ProjectiveScaling(), **options)
    lp = StandardForm([[1, 1]], [2], [1, 0])
    with pytest.raises(ValueError, match="upper_bound is for a maximisation"):
        solve(lp, "projective", upper_bound=3)
    with pytest.raises(ValueError, match="only for a cvxpy problem"):
        solve(lp, "affine", x0={make: 1})


def test_a_bounded_maximisation_mirrors_the_minimisation():
    data = {"A": [[1, 2], [3, 1]], "row_upper": [14, 12]}
    options = {"x0": [1, 1], "history": True}
    most = solve(
        LinearProgram([5, 4], **data, sense="max", offset=1), "projective", upper_bound=60, **options
    )
    least = solve(LinearProgram([-5, -4], **data, offset=-1), "projective", lower_bound=-60, **options)
    assert most.objective == pytest.approx(35) and most.y == pytest.approx([1.4, 1.2])
    assert [(r.upper_bound, r.potential) for r in most.history] == [
        (-r.lower_bound, r.potential) for r in least.history
    ]


def test_the_table_can_be_checked_by_hand():
    lp = StandardForm([[1, 1, 1, 1], [1, -1, 2, 0]], [4, 2], [1, 2, 4, 3])
    history = solve(lp, "projective", x0=np.ones(4), lower_bound=0, dummy_variables=2, history=True).history
    _, _, heading, *lines = str(history).splitlines()
    assert heading.split() == ["k", "x", "direction", "step", "objective", "lower", "bound", "potential"]
    rows = np.array([line.translate({ord(c): " " for c in "(),"}).split() for line in lines], float)
    x, direction, (step, objective, bound, potential) = rows[:, 1:5], rows[:, 5:9], rows[:, 9:].T
    assert len(rows) == len(history) and x[1:] == pytest.approx(
        (x + step[:, None] * direction)[:-1], abs=1e-4
    )
    assert objective == pytest.approx(x @ lp.c, abs=1e-4)
    assert potential[0] == pytest.approx(theory.potential(lp, x[0], bound[0], p=2), abs=1e-5)
    assert str(history[:2]).count("\n") == 4 and "<table>" in history._repr_html_()


def test_the_frame_the_table_and_the_plot_are_in_the_models_sense():
    pytest.importorskip("pandas"), pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    problem, make, _ = workshop(atoms=True)
    result = pickle.loads(pickle.dumps(result_of(problem, ProjectiveScaling(textbook=True))))
    frame = result.to_frame()
    assert len(frame) == result.iterations and not any("aux" in name for name in frame)
    assert frame.iloc[-1][["objective", "upper_bound", "make[1]"]].tolist() == pytest.approx(
        [36, 36, 6], abs=1e-4
    )
    assert (frame["make[0]"] + frame["step"] * frame["direction make[0]"])[0] == pytest.approx(
        frame["make[0]"][1]
    )
    assert "upper bound" in str(result.history) and "x = (make[0], make[1], spare)" in str(result.history)

    lines = {
        line.get_label(): line.get_ydata() for line in plots.convergence(result, Figure().subplots()).lines
    }
    assert lines["objective"][0] < 0 < lines["upper bound"][0]
    assert float(list(lines)[-1].split("= ")[1]) == pytest.approx(36)
    with pytest.raises(ValueError, match="history=True"):
        solve(problem).to_frame()
