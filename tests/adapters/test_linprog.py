import inspect
import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from scipy.optimize import OptimizeResult, OptimizeWarning

from scalinglp import linprog
from scalinglp.options import DEFAULT_METHOD

PARTS = "ineqlin", "eqlin", "lower", "upper"


def random_lp(seed):
    """Feasible and bounded, with every kind of bound, and almost surely one primal and dual optimum."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0.1, 0.9, 8)
    A_ub, A_eq = rng.normal(size=(9, 8)), rng.normal(size=(2, 8))
    signs = np.array([1, 1, -1, 0, 0, 1, -1, 1])
    return {
        "c": rng.uniform(0, 1, 8) * signs - A_ub.T @ rng.uniform(0, 1, 9),
        "A_ub": A_ub,
        "b_ub": A_ub @ x + rng.uniform(0, 1, 9),
        "A_eq": A_eq,
        "b_eq": A_eq @ x,
        "bounds": [
            (0, None),
            (-1, np.inf),
            (None, 1),
            (None, None),
            (-np.inf, np.inf),
            (0, 1),
            (0, 1),
            (0, 2),
        ],
    }


def assert_same_answer(ours, theirs):
    assert isinstance(ours, OptimizeResult)
    assert (ours.status, ours.success) == (theirs.status, theirs.success) == (0, True)
    for field in "x", "fun", "slack", "con":
        assert ours[field] == pytest.approx(theirs[field], abs=1e-5)
    for part in PARTS:
        assert ours[part].residual == pytest.approx(theirs[part].residual, abs=1e-5)
        assert ours[part].marginals == pytest.approx(theirs[part].marginals, abs=1e-5)


def test_arguments_are_scipys():
    assert list(inspect.signature(linprog).parameters) == list(
        inspect.signature(scipy.optimize.linprog).parameters
    )


@pytest.mark.parametrize("seed", range(8))
def test_random_lps_match_scipy(method, seed):
    ours = linprog(**random_lp(seed), method=method)
    assert_same_answer(ours, scipy.optimize.linprog(**random_lp(seed)))
    assert ours.details.method == method


@pytest.mark.parametrize(
    "change",
    [
        {"A_ub": sp.coo_matrix([[1, 2], [3, 1]])},
        {"A_ub": sp.csr_array([[1, 2], [3, 1]]), "A_eq": [[1, -3]], "b_eq": 0},
        {"A_ub": np.array([[1, 2], [3, 1]], dtype=np.uint8), "b_ub": np.array([4, 6], dtype=np.float32)},
        {"c": [[-1], [-1]], "b_ub": [[4, 6]]},
        {"bounds": None},
        {"bounds": []},
        {"bounds": (None, 1)},
        {"bounds": [(0, 1)]},
        {"bounds": [[0], [1]]},
        {"bounds": np.array([[0, 0.5], [np.nan, np.inf]])},
        {"bounds": [(1, 1), (0, None)]},
        {"A_ub": None, "b_ub": None, "bounds": (-1, 3)},
        {"A_eq": np.zeros((0, 2)), "b_eq": []},
        {"integrality": 0},
        {"integrality": np.zeros(2)},
        {"c": -1, "A_ub": [[2]], "b_ub": 3},
    ],
    ids=str,
)
def test_input_forms_match_scipy(change):
    arguments = {"c": [-1, -1], "A_ub": [[1, 2], [3, 1]], "b_ub": [4, 6]} | change
    assert_same_answer(linprog(**arguments), scipy.optimize.linprog(**arguments))


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [-1]}, 2),
        ({"c": [1, 1], "bounds": (2, 1)}, 2),
        ({"c": [-1, 0], "A_ub": [[1, -1]], "b_ub": [1]}, 3),
    ],
)
def test_infeasible_and_unbounded(method, arguments, status):
    ours = linprog(**arguments, method=method)
    assert ours.status == scipy.optimize.linprog(**arguments).status == status
    assert (ours.success, ours.x, ours.fun, ours.slack, ours.con) == (False, None, None, None, None)
    assert all(ours[part].marginals is None for part in PARTS)
    assert ours.details.ray is not None


@pytest.mark.parametrize(("options", "count"), [({"maxiter": 2}, 2), ({"time_limit": 0}, 0)])
def test_limits_return_the_best_iterate(options, count):
    result = linprog(**random_lp(0), options=options)
    assert (result.status, result.success, result.nit, result.x.shape) == (1, False, count, (8,))


def test_disp_tol_and_presolve_take_effect(capsys):
    exact = linprog(**random_lp(0))
    assert capsys.readouterr().out == ""
    assert linprog(**random_lp(0), options={"disp": True, "tol": 1e-1}).nit < exact.nit
    assert "proved bound" in capsys.readouterr().out
    trivial = {"c": [1, 2, 3], "A_eq": [[1, 1, 0], [0, 2, 1]], "b_eq": [1, 1]}
    assert linprog(**trivial).nit == 0 < linprog(**trivial, options={"presolve": False}).nit


def test_callback_sees_each_iterate_and_can_stop():
    lp, seen = random_lp(0), []
    result = linprog(**lp, callback=seen.append)
    assert [state.nit for state in seen] == list(range(result.nit + 1))
    assert seen[1].keys() == {
        "x",
        "fun",
        "success",
        "slack",
        "con",
        "phase",
        "status",
        "nit",
        "message",
        "complete",
    }
    assert seen[1].slack == pytest.approx(lp["b_ub"] - lp["A_ub"] @ seen[1].x)
    assert (
        [state.success for state in seen]
        == [state.complete for state in seen]
        == [False] * result.nit + [True]
    )
    assert (seen[-1].fun, seen[-1].x.tolist()) == (result.fun, result.x.tolist())
    seen.clear()
    stopped = linprog(**lp, callback=lambda state: seen.append(state) or state.nit == 1)
    assert (stopped.status, stopped.nit, len(seen)) == (1, 2, 2)


def test_the_last_call_has_the_status_and_may_ask_to_stop():
    def stops_at_the_end(state):
        seen.append(state)
        if state.complete:
            raise StopIteration

    seen = []
    assert linprog(**random_lp(0), callback=stops_at_the_end, options={"maxiter": 2}).status == 1
    assert (seen[-1].status, seen[-1].success, seen[-1].nit) == (1, False, 2)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"bounds": (0, 1e30)}, 3),
        ({"bounds": (0, 1e20)}, 3),
        ({"bounds": (0, 9e19)}, 0),
        ({"A_ub": [[1]], "b_ub": [1e20]}, 3),
        ({"bounds": (1e20, None)}, 2),
        ({"A_eq": [[1]], "b_eq": [1e20]}, 2),
        ({"A_ub": [[1]], "b_ub": [-1e20], "bounds": (None, None)}, 2),
        ({"A_ub": [[1], [1]], "b_ub": [1e30, 1], "bounds": (-1e25, 1e30)}, 0),
    ],
)
def test_limits_from_1e20_are_infinite(method, arguments, status):
    ours, theirs = linprog([-1], **arguments, method=method), scipy.optimize.linprog([-1], **arguments)
    assert ours.status == theirs.status == status
    if status == 0:
        assert (ours.fun, *ours.slack) == pytest.approx((theirs.fun, *theirs.slack))


@pytest.mark.parametrize(
    "change",
    [
        *({"c": c} for c in (None, ["a", "b"], [[1], [1, 2]], [1j, 1], [[1, 2], [3, 4]], [1, None], [], {})),
        *({"A_ub": A} for A in ([["a", 1]], [[1, 2], [3]], [1, 2], [[1, np.inf]], None)),
        *({"b_ub": b} for b in (["a"], [1, 2], [np.nan])),
        *({"bounds": bounds} for bounds in ("ab", [(0, 1), (0,)], ({}, 1), np.zeros((2, 2, 2)))),
        {"A_eq": [[1, 1]], "b_eq": ["a"]},
        {"method": "unheard of"},
    ],
    ids=repr,
)
def test_a_handler_for_scipys_exception_catches_ours(change):
    arguments = {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1]} | change
    with pytest.raises((TypeError, ValueError)) as theirs:
        scipy.optimize.linprog(**arguments)
    with pytest.raises(theirs.type) as ours:
        linprog(**arguments)
    assert isinstance(ours.value, ValueError)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"method": "highs"}, f"runs its '{DEFAULT_METHOD}' method instead"),
        ({"method": "Revised Simplex"}, "one of scipy's"),
        ({"options": {"dual_feasibility_tolerance": 1e-9}}, "ignored: dual_feasibility_tolerance"),
        ({"options": {"presolv": False}}, "Unrecognized options .*did you mean 'presolve'"),
        ({"x0": np.zeros(8)}, "x0 is ignored"),
    ],
)
def test_what_only_scipy_understands_gets_a_warning(extra, message):
    with pytest.warns(OptimizeWarning, match=message) as caught:
        result = linprog(**random_lp(0), **extra)
    assert caught[0].filename == __file__
    assert result.success and result.details.method == DEFAULT_METHOD


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"integrality": [0, 1]}, "only continuous"),
        ({"method": "afine"}, "did you mean 'affine'"),
        ({"options": {"maxiter": 1, "max_iters": 2}}, "both maxiter and max_iters"),
        ({"options": {"callback": print}}, "argument of linprog"),
        ({"callback": 3}, "callable"),
        ({"c": []}, "c is empty"),
        ({"c": [1, np.nan]}, r"c\[1\] is NaN"),
        ({"A_ub": [[1, 2, 3]]}, "A_ub has 3 columns"),
        ({"A_ub": [1, 2]}, "A_ub must be a matrix"),
        ({"b_ub": None}, "b_ub has 0 entries"),
        ({"A_eq": [[1, 1]], "b_eq": [np.inf]}, r"b_eq\[0\] is inf"),
        ({"bounds": [(0, 1)] * 3}, "one .* pair or 2 of them"),
        ({"bounds": [(0, 1), (0,)]}, "bounds must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        linprog(**{"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1]} | change)


def test_arguments_are_left_alone_and_the_result_prints_and_pickles():
    arguments = random_lp(0) | {"bounds": np.tile([np.nan, 2], (8, 1)), "options": {"maxiter": 50}}
    before = pickle.dumps(arguments)
    result = linprog(**arguments)
    assert pickle.dumps(arguments) == before
    assert "marginals" in repr(pickle.loads(pickle.dumps(result)))
