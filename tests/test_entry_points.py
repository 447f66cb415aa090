"""Each awkward model goes through each public entry point, and must give the one right value."""

import pickle
import subprocess
import sys
from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from cvxpy.transforms.partial_optimize import partial_optimize

import scalinglp as s
from scalinglp.api.inputs import checked_lp, checked_result

OPTIMUM = 7.0


def by_a_file(model, folder):
    s.write(model, folder / "model.mps")
    return s.solve(s.read(folder / "model.mps")).objective


def by_cvxpy(model, folder):
    problem = model.to_cvxpy() if isinstance(model, s.LinearProgram) else model
    return problem.solve(solver=s.AffineScaling())


def by_a_sweep(model, folder):
    problem = model.to_cvxpy() if isinstance(model, s.LinearProgram) else model
    runs = s.sweep(problem, [{p: p.value for p in problem.parameters()}])
    if runs.status[0] == "error":
        raise ValueError(runs.message[0])
    return runs.objective[0]


def by_karmarkars_form(model, folder):
    form = s.theory.karmarkar_form(model)
    return form.objective(s.solve(form.lp, s.theory.KarmarkarRule(1), x0=form.x0, tol=1e-12).x)


def if_feasible(answer, model):
    return s.solve(model).objective if answer is None else np.nan


#: From a model and a folder to the optimal value. A new entry point joins by one line.
ENTRY_POINTS = {
    "solve": lambda model, _: s.solve(model).objective,
    "textbook": lambda model, _: s.solve(model, "affine", textbook=True).objective,
    "karmarkar_form": by_karmarkars_form,
    "solve_many": lambda model, _: s.solve_many([model])[0].objective,
    "Problem.solve": by_cvxpy,
    "write": by_a_file,
    "validate": lambda model, _: s.validate(model, references=["CLARABEL"]).runs[0].objective,
    "certify": lambda model, _: float(s.certify(model, s.solve(model)).lower),
    "ranges": lambda model, _: s.ranges(model).objective,
    "conflict": lambda model, _: if_feasible(s.conflict(model, s.solve(model)), model),
    "relax": lambda model, _: if_feasible(s.relax(model), model),
    "alternatives": lambda model, _: s.alternatives(model).objective,
    "sweep": by_a_sweep,
}


def plain_lp():
    return s.LinearProgram([1, 2], [[1, 1], [1, 3]], row_upper=[5, 9], sense="max")


def edited(**attributes):
    lp = plain_lp()
    vars(lp).update(attributes)
    return lp


def labels_in_other_orders():
    A = pd.DataFrame([[1, 1], [3, 1]], ["wood", "labour"], ["tables", "chairs"])
    profit = pd.Series({"chairs": 1, "tables": 2})
    return s.LinearProgram(profit, A, row_upper=pd.Series({"labour": 9, "wood": 5}), sense="max")


def attributes_and_atoms():
    x = cp.Variable(2, bounds=[cp.Parameter(value=0.0), 3])
    return cp.Problem(
        cp.Maximize(2 * x[0] + 3 - cp.abs(x[1] - 5)), [cp.max(x) <= 4, cp.Constant(1) <= cp.sum(x)]
    )


def a_constraint_twice():
    x = cp.Variable()
    floor = x >= 7
    return cp.Problem(cp.Minimize(x), [floor, floor])


def a_second_stage():
    first, second = cp.Variable(nonneg=True), cp.Variable()
    stage = cp.Problem(cp.Minimize(2 * second), [second >= 0, second >= 5 - first])
    recourse = partial_optimize(stage, opt_vars=[second], solver="CLARABEL")
    return cp.Problem(cp.Minimize(first + recourse), [first <= cp.Parameter(value=3.0)])


def a_support_function():
    x, u = cp.Variable(2, nonneg=True), cp.Variable(2)
    return cp.Problem(cp.Maximize(cp.sum(x)), [cp.suppfunc(u, [u >= 0, u <= [2, 3]])(x) <= 14])


def an_indicator():
    x = cp.Variable()
    return cp.Problem(cp.Minimize(x + cp.transforms.indicator([x >= cp.Parameter(value=7.0)])))


def a_perspective():
    x, t = cp.Variable(), cp.Variable(nonneg=True)
    return cp.Problem(cp.Minimize(cp.perspective(cp.abs(x) + 1, t)), [x >= 5, t >= 2])


def packed_variables_and_a_sparse_parameter():
    S, D = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), diag=True)
    floor = cp.Parameter((2, 2), sparsity=([0], [1]))
    floor.value_sparse = sp.coo_array(([2.5], ([0], [1])), shape=(2, 2))
    return cp.Problem(cp.Minimize(cp.sum(S) + cp.trace(D)), [floor <= S, cp.diag(D) >= 1])


def not_dpp():
    x, p = cp.Variable(), cp.Parameter(nonneg=True, value=2.0)
    return cp.Problem(cp.Minimize(p * p * x + 3), [x >= 1])


def solved_and_pickled():
    problem = attributes_and_atoms()
    problem.solve(solver=s.AffineScaling())
    return pickle.loads(pickle.dumps(problem))


MODELS = {
    "rows by CSR": lambda: edited(A=plain_lp().A.tocsr()),
    "lists and a scalar": lambda: edited(c=[1, 2], A=[[1, 1], [1, 3]], row_upper=(5, 9), lower=0),
    "whole numbers with gaps": lambda: edited(c=np.array([1, 0, 2, 0])[::2]),
    **{
        make.__name__: make
        for make in (
            labels_in_other_orders,
            attributes_and_atoms,
            a_constraint_twice,
            a_second_stage,
            a_support_function,
            an_indicator,
            a_perspective,
            packed_variables_and_a_sparse_parameter,
            not_dpp,
            solved_and_pickled,
        )
    },
}


def with_a_nan_in_place():
    lp = plain_lp()
    lp.row_upper[1] = np.nan
    return lp


def with_a_bad_index():
    lp = plain_lp()
    lp.A.indices[-1] = 2
    return lp


def with_a_nan_in_a_constraint():
    x = cp.Variable(2)
    return cp.Problem(cp.Minimize(cp.sum(x)), [(x >= np.array([1, np.nan])).set_label("demand")])


BAD_MODELS = {
    "row_upper\\[1\\] is NaN": with_a_nan_in_place,
    "not a valid sparse matrix": with_a_bad_index,
    "sense must be": lambda: edited(sense="minimize"),
    "offset.* is NaN": lambda: edited(offset=np.nan),
    "c has 3 entries": lambda: edited(c=np.ones(3)),
    "row_names has 1 entries": lambda: edited(row_names=("wood",)),
    "demand\\[1\\] is NaN|Problem data contains NaN": with_a_nan_in_a_constraint,
}


@pytest.mark.filterwarnings("ignore:.*not DPP", "ignore:.*name", "ignore:Reading from a sparse")
@pytest.mark.parametrize(("entry_point", "model"), list(product(ENTRY_POINTS, MODELS)))
def test_an_awkward_model_gets_its_value(entry_point, model, tmp_path):
    assert ENTRY_POINTS[entry_point](MODELS[model](), tmp_path) == pytest.approx(OPTIMUM, abs=1e-6)


@pytest.mark.parametrize(("entry_point", "cause"), list(product(ENTRY_POINTS, BAD_MODELS)))
def test_a_bad_model_is_refused_with_its_cause(entry_point, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        if entry_point == "solve_many":
            raise ValueError(s.solve_many([BAD_MODELS[cause]()])[0].message)
        ENTRY_POINTS[entry_point](BAD_MODELS[cause](), tmp_path)


def test_a_problem_from_another_process_keeps_its_variables_apart(tmp_path):
    """There, the counter that numbers the variables for abs starts among the problem's own ids."""
    make = """if True:
        import cvxpy as cp, pickle, scalinglp as s
        x, y, p = cp.Variable(3), cp.Variable(3), cp.Parameter(nonneg=True, value=1.0)
        rows = [cp.sum(x) == 1, y >= x, y >= 0]
        problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x - [1, 2, 3])) + p * p * cp.sum(y)), rows)
        unsolved = pickle.dumps(problem)
        problem.solve(solver=s.AffineScaling())
        pickle.dump((unsolved, pickle.dumps(problem)), open("problems", "wb"))"""
    use = """if True:
        import pickle, scalinglp as s
        from cvxpy.lin_ops.lin_utils import ID_COUNTER
        for stored in pickle.load(open("problems", "rb")):
            for solve in lambda p: p.solve(solver=s.AffineScaling()), lambda p: s.certify(p).lower:
                for ID_COUNTER.count in range(4):
                    print(round(float(solve(pickle.loads(stored))), 5))"""
    for script in make, use:
        printed = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert printed.stdout.split() == ["6.0"] * 16, printed.stderr


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csc_array, sp.csr_matrix, sp.bsr_array])
def test_indices_that_count_from_one_are_refused(kind):
    A = kind(np.ones((40, 60)))
    A.indices += 1
    with pytest.raises(ValueError, match="count from 0"):
        s.LinearProgram(np.ones(60), A)
    with pytest.raises(ValueError, match="count from 0"):
        s.linprog(np.ones(60), A, np.ones(40))


def test_coordinates_out_of_range_are_refused():
    A = sp.coo_array(np.ones((4, 6)))
    A.row[-1] = 10**6
    with pytest.raises(ValueError, match="not a valid sparse matrix"):
        s.LinearProgram(np.ones(6), A)


def test_an_edited_lp_is_left_as_it_was_edited():
    lp = edited(A=plain_lp().A.tocsr(), row_upper=[5, 9])
    s.solve(lp)
    assert lp.A.format == "csr" and lp.row_upper == [5, 9]


@pytest.mark.parametrize("goal", [cp.Minimize, cp.Maximize])
def test_a_result_from_either_way_of_solving_is_understood(goal):
    x = cp.Variable(2, bounds=[0, 4])
    rows = [x[0] + x[1] >= 1, x[0] == 2 * x[1] - 1]
    problem, clash = cp.Problem(goal(x[1] + 1), rows), cp.Problem(goal(x[0]), [*rows, x[1] >= 3])
    results = {}
    for model in problem, clash:
        model.solve(solver=s.PrimalDualScaling())
        results[model] = model.solver_stats.extra_stats, s.solve(model)
    lp = checked_lp(problem, "test")
    compiled, converted = (checked_result(lp, result) for result in results[problem])
    assert compiled.objective == pytest.approx(converted.objective)
    assert compiled.y == pytest.approx(converted.y, abs=1e-6) and abs(converted.y).max() > 0.1 * (
        goal is cp.Minimize
    )
    for result in results[clash]:
        assert s.certify(clash, result).status == "infeasible"
        assert len(s.conflict(clash, result).constraints) == 2
