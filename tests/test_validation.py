import json
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from rare_event import rare_event

from scalinglp import LinearProgram, Status, validate
from scalinglp.validation import comparison

ONE = {"methods": "primal-dual"}


def packing(limit=1.0):
    rng = np.random.default_rng(0)
    A, c = rng.uniform(1, 2, (5, 8)), rng.uniform(1, 2, 8)
    return LinearProgram(c, A, row_upper=limit, sense="max", offset=5)


def verdicts(report):
    return {run.solver: run.verdict for run in report.runs}


@pytest.mark.parametrize("form", [packing, lambda: packing().to_cvxpy()], ids=["arrays", "cvxpy"])
def test_every_solver_is_rechecked(form):
    report = validate(form())
    assert report.passed and report.status == "optimal"
    assert report.objective == pytest.approx(packing().to_cvxpy().solve(solver=cp.CLARABEL))
    solvers = ["affine", "projective", "primal-dual", "HIGHS", "CLARABEL"]
    assert verdicts(report) == dict.fromkeys(solvers, "verified")
    lines = str(report).splitlines()
    assert [line.split()[0] for line in lines[:6]] == ["solver", *solvers]
    assert lines[-1].startswith("PASSED")


@pytest.mark.parametrize("as_cvxpy", [False, True])
@pytest.mark.parametrize(
    ("lp", "status", "value"),
    [
        (packing(-1), "infeasible", -np.inf),
        (packing(np.inf), "unbounded", np.inf),
        (LinearProgram([1], lower=2, upper=1), "infeasible", np.inf),
    ],
)
def test_rays_are_rechecked_and_the_dict_is_strict_json(lp, status, value, as_cvxpy):
    report = validate(lp.to_cvxpy() if as_cvxpy else lp)
    assert (report.passed, report.status, report.objective) == (True, status, value)
    assert set(verdicts(report).values()) <= {"verified", "agrees"}
    data = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    assert (data["passed"], data["objective"], data["runs"][0]["status"]) == (True, None, status)


def scaled_fit():
    rng = np.random.default_rng(0)
    residual = rng.normal(size=(20, 3)) @ cp.Variable(3) - rng.normal(size=20)
    return cp.Problem(cp.Minimize(cp.sum(cp.abs(2 * residual))))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_reference_that_cvxpy_misleads_is_exposed():
    report = validate(scaled_fit(), **ONE)
    assert report.passed and report.objective == pytest.approx(scaled_fit().solve(solver=cp.CLARABEL))
    assert verdicts(report)["HIGHS"] == "verified"
    misled = scaled_fit().solve(solver=cp.HIGHS) != pytest.approx(report.objective)
    assert ("HIGHS direct disagrees" in str(report)) == misled


@pytest.mark.parametrize("solved", [False, True])
def test_the_problem_is_left_as_it_was(solved):
    x, limit = cp.Variable(2, value=[7.0, 7.0]), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(cp.min(x)), [cp.sum(x) <= limit])
    if solved:
        problem.solve(solver=cp.CLARABEL)
    limit.value = 4

    def state():
        values = list(x.value), problem.constraints[0].dual_value, problem.status, problem.value
        return *values, problem.solver_stats, problem._cache.key, problem._cache.param_prog

    before = state()
    assert validate(problem).objective == pytest.approx(2)
    assert state() == before


@pytest.mark.parametrize(
    ("lie", "verdict"),
    [
        (lambda r: replace(r, x=r.x / 2), "wrong"),
        (lambda r: replace(r, x=r.x * (1 - 1e-4)), "inaccurate"),
        (lambda r: replace(r, y=r.y / 2), "agrees"),
        (lambda r: replace(r, status=Status.INFEASIBLE, ray=-r.y), "wrong"),
        (lambda r: replace(r, status=Status.UNBOUNDED, ray=r.x), "wrong"),
    ],
)
def test_our_own_claims_are_not_trusted(monkeypatch, lie, verdict):
    honest = comparison.solve_checked
    monkeypatch.setattr(comparison, "solve_checked", lambda *given: lie(honest(*given)))
    report = validate(packing(), **ONE)
    assert not report.passed and verdicts(report)["primal-dual"] == verdict
    assert "FAILED" in str(report)


def test_a_report_as_a_frame():
    report = validate(LinearProgram([1, 2], [[1, 1]], row_lower=3))
    frame = report.to_frames()["runs"]
    assert frame["solver"].tolist() == [run.solver for run in report.runs]
    assert frame["objective"].tolist() == pytest.approx([3] * len(frame))


def test_options_reach_the_methods_and_the_references():
    report = validate(packing(), max_iters=1, dummy_variables=2, references={"clarabel": {"max_iter": 2}})
    assert [run.iterations for run in report.runs] == [1, 1, 1, 2]
    assert (report.passed, report.status) == (False, "unknown")
    assert set(verdicts(report).values()) == {"failed"}


def test_a_failing_reference_does_not_fail_the_report():
    report = validate(packing(), references={"CLARABEL": {"no_such_option": 1}}, **ONE)
    assert report.passed and "CLARABEL raised TypeError" in str(report)
    assert verdicts(validate(packing(), references=[], **ONE)) == {"primal-dual": "verified"}


def test_a_method_that_runs_out_of_memory_fails_the_report():
    report = validate(packing(), memory_limit=1, **ONE)
    assert not report.passed and "memory_limit" in str(report)


@pytest.mark.parametrize(
    ("problem", "arguments", "error", "message"),
    [
        ("model.mps", {}, TypeError, "not str"),
        (packing(), {"methods": ["afine"]}, ValueError, "did you mean 'affine'"),
        (packing(), {"methods": []}, ValueError, "methods is empty"),
        (packing(), {"references": ["NOBODY"]}, ValueError, "not installed"),
        (packing(), {"check_tol": 0}, ValueError, "check_tol"),
        (packing(), {"methods": "affine", "dummy_variables": 1}, ValueError, "projective"),
        (cp.Problem(cp.Minimize(1)), {}, ValueError, "no variables"),
        (cp.Problem(cp.Minimize(cp.Variable() ** 2)), {}, cp.SolverError, "not a linear program"),
        (
            cp.Problem(cp.Minimize(cp.Variable() + cp.Parameter(name="p"))),
            {},
            cp.error.ParameterError,
            "p has",
        ),
    ],
)
def test_bad_input_is_named(problem, arguments, error, message):
    with pytest.raises(error, match=message):
        validate(problem, **arguments)


def test_exact_bounds_overrule_an_answer_that_passes_the_recheck(monkeypatch):
    lp, solve = rare_event(45, 0.625), comparison.solve_checked
    nearly_feasible = np.r_[0, 0.5 ** np.arange(44.0, -1, -1), np.zeros(45)]
    monkeypatch.setattr(
        comparison,
        "solve_checked",
        lambda *given: replace(solve(*given), status=Status.OPTIMAL, x=nearly_feasible, y=np.zeros(89)),
    )
    assert validate(lp, references=[], **ONE).objective == 0
    report = validate(lp, references=[], certify=True, **ONE)
    assert report.objective == 0.625 and verdicts(report) == {"primal-dual": "wrong"}
    assert "In exact arithmetic, optimum = 0.625" in str(report)
    assert json.loads(json.dumps(report.to_dict()))["proof"]["upper"] == 0.625

    unfinished = replace(report.proof, status=Status.TIME_LIMIT, upper=np.inf)
    monkeypatch.setattr(comparison, "certify_lp", lambda *_: unfinished)
    report = validate(lp, references=[], certify=True, **ONE)
    assert report.status == "unknown" and verdicts(report) == {"primal-dual": "wrong"}


@pytest.mark.parametrize("limit", [1, -1, np.inf], ids=["optimal", "infeasible", "unbounded"])
def test_exact_bounds_confirm_a_right_answer(limit):
    plain, certified = (validate(packing(limit), certify=flag, **ONE) for flag in (False, True))
    assert certified.passed and certified.proof.status == certified.status == plain.status
    assert plain.proof is None and "proof" not in plain.to_dict()
