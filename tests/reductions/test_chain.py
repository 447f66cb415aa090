"""The tape, and what one solve's reductions keep for the next."""

import numpy as np
import pytest
from optimality import assert_answer

from scalinglp import LinearProgram
from scalinglp.checks.certificates import Checker
from scalinglp.kernels.clock import Clock
from scalinglp.linalg.resources import AnalysisCache
from scalinglp.options import Options
from scalinglp.reductions.chain import Chain, Reductions
from scalinglp.solver import solve_checked

A = np.array([[1.0, 30, 2, 1], [4, 10, 1, 3], [2, 50, 7, 1]])


def covering(costs=(3, 50, 4, 2), needs=(8, 9, 7), A=A):
    return LinearProgram(costs, A, row_lower=needs)


def reduced(lp, cache, is_warm=False):
    m, n = lp.shape
    chain = Chain(Checker(lp), Clock(), (np.zeros(n), np.zeros(m)) if is_warm else None)
    chain.reduce(Reductions(guess=True), cache)
    return chain


def test_a_record_with_no_undo_is_an_error():
    chain = Chain(Checker(covering()), Clock())
    chain.load(True)
    chain.workspace.tape.end_record(99)
    chain.reduce(Reductions())
    with pytest.raises(RuntimeError, match="kind 99, which has no undo"):
        chain.restored(np.ones(chain.form.n), np.ones(chain.form.m))


def test_scales_are_kept_until_the_matrix_changes():
    cache = AnalysisCache()

    def scales_for(lp):
        reduced(lp, cache)
        return list(cache.reductions.scales.values())

    [first] = scales_for(covering())
    assert scales_for(covering(needs=(1, 2, 3))) == [first]
    assert scales_for(covering(A=A * [1, 2, 1, 1])) != [first]


def test_only_a_warm_solve_leaves_out_the_rules_that_found_nothing():
    parallel = covering(A=A[:, [0, 1, 2, 0]])
    cache = AnalysisCache()
    reduced(covering(), cache)
    whole = reduced(parallel, cache, is_warm=True).form.n
    assert reduced(parallel, cache).form.n == whole - 1
    assert reduced(parallel, cache, is_warm=True).form.n == whole - 1


def test_a_rule_that_is_left_out_changes_no_status(method):
    cache = AnalysisCache()
    first = solve_checked(covering(), method, Options(), cache)
    lp = covering(costs=(3, 50, 4, -2))
    assert_answer(lp, solve_checked(lp, method, Options(start=first), cache), "unbounded")


def test_no_form_is_made_once_time_is_up():
    chain = Chain(Checker(covering()), Clock(0.0))
    chain.reduce(Reductions(guess=True))
    assert not chain.has_form


def test_of_two_rows_that_bound_a_variable_the_tighter_gets_the_price(method):
    lp = LinearProgram(
        [3, 1], [[2, 0], [-4, 0], [1, 1]], row_lower=[2, -np.inf, 5], row_upper=[9, -8, np.inf]
    )
    result = solve_checked(lp, method, Options())
    assert_answer(lp, result, "optimal", 9.0)
    np.testing.assert_allclose(result.y, [0, -0.5, 1], atol=1e-9)
