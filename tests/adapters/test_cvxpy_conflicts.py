import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from benchmarks.plans import production_plan
from scalinglp import conflict
from scalinglp.analysis import solves


def members(constraints, objective=None, **options):
    """By place in the list, after checking them with a reference solver."""
    found = conflict(cp.Problem(objective or cp.Minimize(0), constraints), **options)
    entries = [
        c.expr[index] == 0 if isinstance(c, cp.constraints.Equality) else c.expr[index] <= 0
        for c, index in found.constraints
    ]

    def status(entries):
        problem = cp.Problem(cp.Minimize(0), entries)
        problem.solve(solver=cp.CLARABEL)
        return problem.status

    assert found.irreducible and status(entries) == "infeasible"
    assert all(status(entries[:k] + entries[k + 1 :]) == "optimal" for k in range(len(entries)))
    ids = [constraint.id for constraint in constraints]
    return [(ids.index(constraint.id), index) for constraint, index in found.constraints]


def test_scalars_vectors_and_matrices(method):
    X, caps = cp.Variable((2, 3)), np.array([[9, 9, 1], [9, 9, 2]])
    constraints = [X[0, 0] >= 1, caps >= X, cp.sum(X, axis=0) == 4]
    assert members(constraints, method=method) == [(1, (0, 2)), (1, (1, 2)), (2, 2)]
    assert members([X[1, 0] >= 10, caps >= X], method=method) == [(0, ()), (1, (1, 0))]


def test_atoms_count_as_their_constraint(method):
    x = cp.Variable(3)
    constraints = [cp.abs(x) <= [1, 5, 5], cp.max(x) <= 7, x[0] + x[1] >= 7]
    found = members(constraints, cp.Minimize(cp.norm1(x - 1)), method=method)
    assert found == [(0, 0), (0, 1), (2, ())]


def test_attributes_always_hold_and_are_listed_apart():
    x = cp.Variable(3, bounds=[0, 2], name="x")
    constraints = [x[0] <= 1, x[0] - x[1] >= 3]
    assert members(constraints) == [(1, ())]
    found = conflict(cp.Problem(cp.Minimize(0), constraints))
    assert {(v.id, index, side) for v, index, side in found.bounds} == {
        (x.id, 0, "upper"),
        (x.id, 1, "lower"),
    }
    assert "x[1] lower bound" in " ".join(str(found).split())


@pytest.mark.parametrize("seed", range(10))
def test_random_models(seed):
    rng = np.random.default_rng(seed)
    x, A, B = cp.Variable(6, nonneg=True), rng.integers(-1, 4, (4, 6)), rng.integers(-3, 4, (3, 6))
    assert members([A @ x >= 9, cp.abs(B @ x) <= 2, cp.cumsum(x) <= 4, cp.sum(x) == 5 * x[0] + 5])


def test_attributes_that_conflict_by_themselves():
    low = cp.Parameter(value=3.0)
    x = cp.Variable(bounds=[low, 2])
    found = conflict(cp.Problem(cp.Minimize(x), [x <= 1]))
    assert found.constraints == [] and sorted(side for _, _, side in found.bounds) == ["lower", "upper"]


def test_symmetric_variables_and_repeated_constraints():
    S = cp.Variable((2, 2), symmetric=True)
    low = np.array([[0, 3], [0, 0]]) <= S
    assert members([low, S[1, 0] <= 1, low]) == [(0, (0, 1)), (1, ())]


def test_both_parts_of_a_complex_entry_are_one_member():
    z = cp.Variable(2, complex=True)
    fixed, far = z == np.array([5, 1 + 1j]), cp.real(z[1]) + cp.imag(z[1]) >= 3
    found = conflict(cp.Problem(cp.Minimize(0), [fixed, far]))
    assert [(c.id, index) for c, index in found.constraints] == [(fixed.id, 1), (far.id, ())]


def test_an_infinite_limit_is_a_conflict_of_one():
    x = cp.Variable(2)
    limit = x >= np.array([0, np.inf])
    assert conflict(cp.Problem(cp.Minimize(0), [limit])).constraints == [(limit, 1)]


def test_parameters_are_read_and_the_problem_is_left_as_it_was():
    x, need = cp.Variable(2), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x <= 1, cp.sum(x) >= need])
    problem.solve(solver=cp.CLARABEL)
    assert conflict(problem) is None
    need.value = 3.0
    assert len(conflict(problem).constraints) == 3
    assert problem.status == "optimal" and x.value == pytest.approx([1, 1])


def test_a_model_that_is_not_linear_is_refused():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="not a linear program"):
        conflict(cp.Problem(cp.Minimize(0), [cp.norm2(x) <= 1, x >= 1]))


def test_a_shortage_prints_a_line_for_each_constraint():
    found = conflict(production_plan(4, 30, is_short=True).problem)
    lines = str(found).splitlines()
    assert found.irreducible and len(found.constraints) > 50 and len(lines) < 10
    assert lines[1].startswith("  balance[") and lines[2].startswith("  capacity[") and "0.." in lines[2]
    frame = found.to_frames()["constraints"]
    assert list(zip(frame["constraint"], frame["entry"], strict=True)) == [
        (c.label, k) for c, k in found.constraints
    ]


def test_constraints_made_in_a_loop_share_a_line():
    x = cp.Variable(40, name="x")
    rules = [(x[t] <= 1).set_label(f"week {t}") for t in range(40)] + [cp.sum(x) >= 41]
    lines = str(conflict(cp.Problem(cp.Minimize(0), rules))).splitlines()
    assert (
        len(lines) == 4 and lines[1].startswith("  week 0..39") and lines[2].startswith("  constraints[40]")
    )


def test_kept_constraints_are_never_members():
    plan = production_plan(3, 12, is_short=True)
    for keep in [plan.balance], ["balance"], plan.balance:
        found = conflict(plan.problem, keep=keep)
        assert {c.label for c, _ in found.constraints} == {"capacity"} and found.irreducible
        assert {c.label for c, _ in found.given} == {"balance"}
    entries = [c.expr[index] <= 0 for c, index in found.constraints]
    for k in range(-1, len(entries)):
        rest = cp.Problem(cp.Minimize(0), [plan.balance, *(e for i, e in enumerate(entries) if i != k)])
        rest.solve(solver=cp.HIGHS)
        assert rest.status == ("infeasible" if k < 0 else "optimal")
    everything = conflict(plan.problem, keep=plan.problem.constraints)
    assert everything.constraints == [] and "by itself" in everything.message
    with pytest.raises(ValueError, match="not one of the problem's"):
        conflict(plan.problem, keep=[cp.Variable() >= 0])
    with pytest.raises(TypeError, match="constraints or their labels"):
        conflict(plan.problem, keep=[0])


def test_a_conflict_is_written_as_a_model_file(tmp_path):
    x = cp.Variable((1, 3), nonneg=True, name="x")
    rules = [(cp.abs(x - 1) <= 1).set_label("near"), x[0, 0] + x[0, 1] - x[0, 2] >= 5]
    found = conflict(cp.Problem(cp.Minimize(0), rules), keep=["near"])
    scalinglp.write(found.to_lp(), tmp_path / "conflict.mps")
    lp = scalinglp.read(tmp_path / "conflict.mps")
    assert scalinglp.solve(lp).status == "infeasible" and {"near[0,0]", "near[0,1]"} <= set(lp.row_names)
    order = lp.row_names.index("constraint1")
    assert (lp.row_lower[order], lp.row_upper[order]) == (5, np.inf)
    lp.row_lower[order] = -np.inf
    assert scalinglp.solve(lp).status == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_with_attributes_is_shrunk_with_no_solve_for_each_member(seed, monkeypatch):
    calls, solve = [], solves.solve_checked
    monkeypatch.setattr(solves, "solve_checked", lambda *given: calls.append(1) or solve(*given))
    assert len(members(production_plan(3, 10, seed=seed, is_short=True).problem.constraints)) > 15
    assert len(calls) <= 3
