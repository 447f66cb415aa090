"""`theory.prepare` and `textbook=True`."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from planted import planted

import scalinglp
from scalinglp import (
    AffineScaling,
    LinearProgram,
    ProjectiveScaling,
    StandardForm,
    Status,
    solve,
    theory,
)
from scalinglp.cli.commands import main
from scalinglp.textbook import separate

METHODS = "affine", "projective"
PLANT = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max", offset=1)


def transport():
    """A dependent row, and a route that the limits close."""
    flow = cp.Variable((2, 3), nonneg=True, name="flow")
    rows = [cp.sum(flow, axis=1) == [5, 7], cp.sum(flow, axis=0) == [3, 4, 5], flow[0, 1] + flow[0, 2] >= 5]
    return cp.Problem(cp.Maximize(100 - cp.sum(cp.multiply(np.array([[1, 3, 2], [4, 1, 5]]), flow))), rows)


def regression():
    """Free variables, and an unbounded region."""
    rng = np.random.default_rng(0)
    return cp.Problem(cp.Minimize(cp.norm1(rng.normal(size=(12, 3)) @ cp.Variable(3) - rng.normal(size=12))))


def split_variable():
    """The optimal points run off to infinity, and the nearest is far beyond the right-hand sides."""
    x = cp.Variable(3, nonneg=True)
    return cp.Problem(cp.Minimize(x[2]), [1e-4 * (x[0] - x[1]) + x[2] >= 1, x[0] - x[1] <= 9000])


def stand_in_for_infinity():
    x = cp.Variable(2, bounds=[-1e20, 1e20])
    return cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [x >= [1, 3], cp.sum(x) <= 1e30])


MODELS = transport, regression, split_variable, stand_in_for_infinity


@pytest.mark.parametrize("build", MODELS)
def test_prepare_makes_the_papers_assumptions_true(build):
    problem = build()
    paper = theory.prepare(problem)
    lp, x0, signed = paper.lp, paper.x0, paper.lp.lower == 0
    assert problem.status is None
    assert lp.shape[0] == 0 or np.linalg.matrix_rank(lp.A.toarray()) == lp.shape[0]
    assert (x0[signed] > 1e-3).all() and lp.A @ x0 == pytest.approx(lp.row_upper, rel=1e-12, abs=1e-9)
    # On the central path, the centering direction is a multiple of the affine one.
    affine, centering = (
        f(lp, x0)[signed] / x0[signed] for f in (theory.affine_direction, theory.centering_direction)
    )
    assert abs(centering - (centering @ affine) / (affine @ affine) * affine).max() < 1e-6

    best = solve(lp)
    assert paper.z0 < best.objective < lp.c @ x0
    assert paper.objective(best.x) == pytest.approx(problem.solve(solver=AffineScaling()), abs=1e-7)
    for variable, value in paper.values(x0).items():
        variable.value = value
    assert all(np.max(constraint.violation()) < 1e-9 for constraint in problem.constraints)


def test_an_lp_in_the_papers_form_stays_as_it_is():
    lp = theory.with_dummy_variables(StandardForm([[1, 2, 4]], [12], [1, 2, 3]), 2)
    paper = theory.prepare(lp)
    assert isinstance(paper.lp, StandardForm) and (paper.lp.A != lp.A).nnz == 0
    assert paper.x0 == pytest.approx([4, 2, 1, 1, 1]) and np.array_equal(paper.values(paper.x0), paper.x0)


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (AffineScaling, {}),
        (AffineScaling, {"step_fraction": 0.6}),
        (ProjectiveScaling, {}),
        (ProjectiveScaling, {"dummy_variables": 30, "improved_bound": False, "step_fraction": 0.8}),
    ],
)
def test_textbook_runs_the_iterates_on_the_prepared_lp(build, kind, options):
    problem = build()
    paper = theory.prepare(problem)
    plain = solve(paper.lp, kind._METHOD, x0=paper.x0, lower_bound=paper.z0, history=True, **options)
    problem.solve(solver=kind(textbook=True, history=True, **options))
    history = problem.solver_stats.extra_stats.history
    assert problem.status == "optimal" and problem.value == pytest.approx(paper.objective(plain.x), abs=1e-6)
    assert len(history) == problem.solver_stats.num_iters and abs(len(history) - len(plain.history)) <= 3
    for ours, theirs in zip(history[:8], plain.history, strict=False):
        assert ours.model_objective == pytest.approx(paper.objective(theirs.x), rel=1e-5)
        for variable, value in paper.values(theirs.x).items():
            assert ours.values[variable] == pytest.approx(value, rel=1e-4, abs=1e-5)


def test_the_iterates_are_those_of_the_formulas():
    paper = theory.prepare(PLANT)
    affine = solve(PLANT, "affine", textbook=True, history=True).history
    projective = solve(PLANT, "projective", textbook=True, history=True, improved_bound=False).history
    x, point, z, form = paper.x0, np.append(paper.x0, 1), paper.z0, theory.extra_variable_form(paper.lp)
    for k in range(6):
        assert affine[k].x == pytest.approx(paper.values(x))
        assert projective[k].x == pytest.approx(paper.values(point[:-1]))
        step = form.projective_step(point, z)
        assert projective[k].potential == pytest.approx(form.potential(point, step.z), abs=1e-5)
        assert projective[k].upper_bound == pytest.approx(1 - step.z)
        x, point, z = theory.affine_step(paper.lp, x), step.x, step.z


@pytest.mark.parametrize("method", METHODS)
def test_the_duals_are_the_models(method):
    problem = transport()
    problem.solve(solver=AffineScaling(textbook=True))
    result = solve(PLANT, method, textbook=True)
    assert result.y == pytest.approx([0, 1.5, 1], abs=1e-6) and "preparation" not in result.message
    assert result.lower_bound == result.objective <= 37 <= result.upper_bound + 1e-12
    assert scalinglp.validate(problem, methods=method, textbook=True).passed


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@pytest.mark.parametrize("method", METHODS)
def test_a_model_with_no_optimum_gets_its_proved_status(method, status):
    lp = planted(status, 3, 6, 8).lp
    result = solve(lp, method, textbook=True)
    assert result.status == status and result.ray.any()
    with pytest.raises(ValueError, match=f"assumes an optimum, but the model is {status}"):
        theory.prepare(lp)


def test_only_the_chosen_method_runs(monkeypatch):
    methods, plain = [], separate.solve_lp
    monkeypatch.setattr(separate, "solve_lp", lambda *given: methods.append(given[1]) or plain(*given))
    assert solve(split_variable(), "projective", textbook=True).status == "optimal"
    assert len(methods) > 3 and set(methods) == {"projective"}


def test_limits_count_the_papers_iterates_and_the_log_shows_the_preparation_apart(capsys):
    result = solve(PLANT, "affine", textbook=True, max_iters=3, verbose=True)
    assert (result.status, result.iterations) == (
        "iteration_limit",
        3,
    ) and "from the optimal value" in result.message
    assert result.lower_bound == result.objective < 37 <= result.upper_bound
    before, after = capsys.readouterr().out.split("the paper's iterates on (P): 3 rows, 5 columns")
    assert "preparation" in before and "analytic centre" in before
    assert [line.split()[0] for line in after.splitlines()[2:5]] == ["0", "1", "2"]
    assert solve(PLANT, "affine", textbook=True, callback=lambda r: r.iteration == 1).status == "stopped"
    assert solve(PLANT, "affine", textbook=True, time_limit=0).status == "time_limit"
    assert solve(PLANT, "affine", textbook=True, vertex=True).x.tolist() == [2, 6]


def test_textbook_refuses_what_is_not_the_papers():
    with pytest.raises(ValueError, match="choose affine or projective"):
        solve(PLANT, textbook=True)
    with pytest.raises(ValueError, match="no warm start"):
        solve(PLANT, "affine", textbook=True, start=solve(PLANT))


def test_the_command_line_and_solve_many_take_it(tmp_path, capsys):
    scalinglp.write(PLANT, path := tmp_path / "plant.lp")
    assert main(["solve", str(path), "--method", "projective", "--textbook", "--verbose", "--certify"]) == 0
    assert capsys.readouterr().err.count("the paper's iterates on (P)") == 1
    iterations = solve(PLANT, "affine", textbook=True).iterations
    assert {r.iterations for r in scalinglp.solve_many(12 * [PLANT], "affine", textbook=True)} == {iterations}


def test_the_steps_of_theory_accept_their_own_output():
    """All the terms of the row x0 = 3 x1 + x2 / 7 tend to zero."""
    lp = StandardForm([[1, -3, -1 / 7, 0, 0], [0.3, 1.1, 1, 1, 0.7]], [0, 1e4], [1, 1, 1, 0.1, 0.9])
    paper, form = theory.prepare(lp), theory.extra_variable_form(lp)
    x, point, z = paper.x0, np.append(paper.x0, 1), paper.z0
    for _ in range(40):
        step = form.projective_step(point, z)
        x, point, z = theory.affine_step(lp, x), step.x, step.z
    assert [lp.c @ x, form.c @ point] == pytest.approx([1000, 1000], abs=1e-9)
    assert x[0] == pytest.approx(3 * x[1] + x[2] / 7, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_degenerate_lps_of_every_shape_are_solved(method):
    """With dependent rows, no interior, zero-cost rays, and free variables that the rows hold at zero."""
    for seed in range(40, 110):
        lp, _, value = planted("optimal", seed, *map(int, np.random.default_rng(seed).integers(1, 14, 2)))
        result = solve(lp, method, textbook=True)
        assert (seed, result.status) == (seed, "optimal")
        assert result.objective == pytest.approx(value, rel=1e-7, abs=1e-7)


def test_a_nearly_round_region_gets_a_start_from_which_long_steps_do_not_jam():
    t = np.linspace(-1, 1, 1500)
    basis = np.polynomial.chebyshev.chebvander(t, 19)
    problem = cp.Problem(cp.Minimize(cp.norm_inf(basis @ cp.Variable(20) - abs(t))))
    paper, result = theory.prepare(problem), solve(problem, "affine", textbook=True, max_iters=30)
    assert result.status == "optimal" and 1 < paper.objective(paper.x0) / result.objective < 1.11


def test_a_jam_is_named():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    lp = LinearProgram([0, 1], np.c_[np.cos(angles), np.sin(angles)], row_upper=1, lower=-np.inf)
    result = solve(lp, "affine", textbook=True, x0=[0.1, 0.99], step_fraction=0.999999, max_iters=6)
    assert result.status == "iteration_limit" and "jammed against the boundary" in result.message


def test_dependent_rows_are_found_beside_a_dense_column():
    """The rows round a ring add up to zero but for the dense column, and one of them comes twice."""
    n = 1200
    ring = sp.eye_array(n) - sp.eye_array(n, k=1) - sp.eye_array(n, k=1 - n)
    A = sp.hstack([ring, np.ones((n, 1))], format="csr")[[*range(n), 5]]
    paper = theory.prepare(StandardForm(A, np.ones(n + 1) + A[:, :n] @ np.arange(n), np.ones(n + 1)))
    assert paper.lp.shape == (n, n + 1) and paper.values(paper.x0)[-1] == pytest.approx(1)


def test_no_variable_is_taken_for_zero_because_an_lp_of_the_preparation_failed(monkeypatch):
    plain = separate.solve_lp

    def failing(lp, *given):
        result = plain(lp, *given)
        return result if lp is PLANT else replace(result, status=Status.STALLED, primal_residual=1.0)

    monkeypatch.setattr(separate, "solve_lp", failing)
    result = solve(PLANT, "affine", textbook=True)
    assert result.status == "stalled" and "variables that are always zero was not solved" in result.message
