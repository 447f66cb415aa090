"""LPs of known status, checked by their optimality conditions or rays."""

from hypothesis import given, settings
from hypothesis import strategies as st
from optimality import assert_answer
from planted import dual_of, planted, shuffled_and_rescaled, with_bounds_as_rows

import scalinglp

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
methods = st.sampled_from(["affine", "projective", "primal-dual"])
statuses = st.sampled_from(["optimal", "infeasible", "unbounded"])
seeds, sizes = st.integers(0, 2**32), st.integers(1, 20)


@seeded
@given(methods, statuses, seeds, sizes, sizes, st.booleans())
def test_planted_status_is_proved(method, status, seed, m, n, presolve):
    lp, _, value = planted(status, seed, m, n)
    assert_answer(lp, scalinglp.solve(lp, method, presolve=presolve), status, value)


@seeded
@given(methods, statuses, seeds, sizes, sizes)
def test_bounds_written_as_rows_give_the_same_answer(method, status, seed, m, n):
    lp, _, value = planted(status, seed, m, n)
    lp = with_bounds_as_rows(lp)
    assert_answer(lp, scalinglp.solve(lp, method), status, value)


@seeded
@given(methods, statuses, seeds, sizes, sizes)
def test_shuffling_and_rescaling_give_the_same_answer(method, status, seed, m, n):
    lp, _, value = planted(status, seed, m, n)
    lp = shuffled_and_rescaled(lp, seed)
    assert_answer(lp, scalinglp.solve(lp, method), status, value)


@seeded
@given(methods, seeds, sizes, sizes)
def test_the_dual_has_the_same_value(method, seed, m, n):
    lp, _, value = planted("optimal", seed, m, n)
    dual = dual_of(lp)
    assert_answer(dual, scalinglp.solve(dual, method), "optimal", value)


@seeded
@given(methods, seeds, sizes, sizes)
def test_every_reported_bound_is_true(method, seed, m, n):
    lp, _, value = planted("optimal", seed, m, n)
    result = scalinglp.solve(lp, method, history=True, presolve=False)
    slack = 1e-6 * (1 + abs(value))
    for report in [*result.history, result]:
        assert report.lower_bound <= value + slack
        assert report.upper_bound >= value - slack
