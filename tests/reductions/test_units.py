"""The units of a row, a column or the objective change neither the status nor the value."""

import numpy as np
import pytest
from optimality import assert_answer

from benchmarks import units
from scalinglp import LinearProgram, solve
from scalinglp.checks.certificates import Checker
from scalinglp.kernels.clock import Clock
from scalinglp.reductions.chain import Chain, Reductions

inf = np.inf


@pytest.fixture(scope="module")
def cases():
    return [units.make_case(seed) for seed in range(120)]


def test_the_cases_have_every_status(cases):
    assert {case.status for case in cases} == set(units.PROVED)


@pytest.mark.parametrize(("way", "count"), [("arrays", 120), ("cvxpy", 30)])
def test_no_miss_and_no_wrong_answer(cases, method, way, count):
    failed = [seed for seed in range(count) if list(units.failures(cases[seed], [method], [way]))]
    assert failed == []


def test_a_false_status_or_value_would_be_counted(cases):
    case = next(case for case in cases if case.status == "optimal")
    assert units.verdict(case, "optimal", case.value + 1e-4 * case.value_size) == "wrong"
    assert units.verdict(case, "infeasible", inf) == "wrong"
    assert units.verdict(case, "inaccurate", case.value) == "miss"


def test_the_command_prints_the_count(capsys):
    units.main(["3", "--ways", "arrays"])
    assert capsys.readouterr().out.endswith("9 solves: 0 misses, 0 wrong\n")


def in_other_units(lp, rows, columns=1.0):
    return LinearProgram(
        lp.c * columns,
        rows[:, None] * lp.A.toarray() * columns,
        row_lower=lp.row_lower * rows,
        row_upper=lp.row_upper * rows,
        lower=lp.lower / columns,
        upper=lp.upper / columns,
    )


def polytope(seed, bound=inf):
    rng = np.random.default_rng(seed)
    A = rng.integers(-9, 10, (16, 5))
    return LinearProgram(-A[:7].sum(axis=0), A, row_upper=rng.integers(4, 40, 16), lower=-bound, upper=bound)


def first_chain(lp):
    chain = Chain(Checker(lp), Clock())
    chain.reduce(Reductions(guess=True))
    return chain


@pytest.mark.parametrize("seed", range(5))
def test_rows_in_any_units_give_the_same_standard_form(seed):
    lp = polytope(seed, bound=1e9)
    factors = 2.0 ** np.random.default_rng(seed).integers(-60, 61, 16)
    plain = first_chain(lp).form
    changed = first_chain(in_other_units(lp, factors)).form
    np.testing.assert_array_equal(changed.core.A.entries().val, plain.core.A.entries().val)
    np.testing.assert_array_equal(changed.data()[0], plain.data()[0])


@pytest.mark.parametrize("factor", [1e-18, 1e18])
def test_one_row_in_extreme_units_does_not_make_free_columns_look_dependent(method, factor):
    lp = polytope(1)
    result = solve(in_other_units(lp, np.r_[factor, np.ones(15)]), method)
    assert (result.status, result.recoveries) == ("optimal", 0)
    assert result.objective == pytest.approx(solve(lp).objective)


@pytest.mark.parametrize("bound", [1e6, 1e9, 1e30])
@pytest.mark.parametrize("unit", [2.0**-10, 1.0, 2.0**10])
def test_a_loose_bound_is_dropped_whatever_one_columns_unit(bound, unit):
    lp = in_other_units(polytope(2, bound), np.ones(16), np.array([unit, 1, 1, 1, 1]))
    form = first_chain(lp).form
    assert (form.free, form.boxed) == (5, 0)


def test_limits_that_are_all_large_are_not_taken_for_loose():
    lp = LinearProgram([3, 5], [[1, 2], [3, 2]], row_upper=[4e5, 9e5], sense="max")
    assert not first_chain(lp).guessed


def test_tiny_limits_do_not_make_the_others_look_loose():
    lp = LinearProgram([3, 5], [[1, 2], [3, 2]], row_upper=[4, 9], lower=1e-9, sense="max")
    assert not first_chain(lp).guessed


def test_a_large_limit_that_is_active_comes_back_without_the_larger_ones(method):
    rows = [[1, -1, 1], [1, -2, -1], [0, 1, 2]]
    limits = {"row_lower": [1, -inf, 2], "row_upper": [2, 3, 1e9]}
    result = solve(LinearProgram([-1, -1, 1], rows, **limits, lower=[-1e30, 0, 0], upper=1e30), method)
    assert_answer(LinearProgram([-1, -1, 1], rows, **limits, lower=[-inf, 0, 0]), result, "optimal", -2e9 - 2)
    assert result.recoveries == 1


def test_tiny_costs_do_not_make_the_others_look_huge():
    lp = LinearProgram([1, 2, 1e-9], [[1, 1, 1], [1, 2, -1]], row_lower=[3, 2])
    assert not first_chain(lp).guessed


@pytest.mark.parametrize("width", [30.0, 2.0], ids=["geometric", "thin tails"])
def test_the_scaled_entries_hardly_depend_on_the_units(width):
    rng = np.random.default_rng(0)
    places = np.linspace(0, 20, 12)
    lp = LinearProgram(np.ones(12), np.exp(-((np.subtract.outer(places, places) / width) ** 2)), row_lower=1)
    other = in_other_units(lp, 2.0 ** rng.integers(-20, 21, 12), 2.0 ** rng.integers(-10, 11, 12))

    def log_sizes(lp):
        chain = Chain(Checker(lp), Clock())
        chain.reduce(Reductions(presolve=False))
        return np.log2(abs(chain.form.core.A.entries().to_csc().toarray()[:, :12]))

    assert abs(np.diagonal(log_sizes(other) - log_sizes(lp))).max() <= 2


def test_free_variables_that_a_huge_coefficient_ties_together(method):
    """A ring of six nodes, in which one link has a conductance of 1e9."""
    incidence = np.eye(6) - np.roll(np.eye(6), 1, axis=1)

    def dispatch(conductance):
        flows = np.array([3, conductance, 5, 2, 4, 6])[:, None] * incidence
        rows = np.block([[incidence.T @ flows, -np.eye(6)], [flows, np.zeros((6, 6))]])
        return LinearProgram(
            np.r_[np.zeros(6), 9, 2, 7, 1, 8, 5],
            rows,
            row_lower=np.r_[-np.ones(6), np.full(6, -0.7)],
            row_upper=np.r_[-np.ones(6), np.full(6, 0.7)],
            lower=np.r_[0, np.full(5, -inf), np.zeros(6)],
            upper=np.r_[0, np.full(5, inf), np.full(6, 3)],
        )

    result = solve(dispatch(1e9), method)
    assert (result.status, result.recoveries) == ("optimal", 0)
    assert result.objective == pytest.approx(solve(dispatch(1e5)).objective, rel=1e-4)


def test_presolves_ray_is_polished_where_loose_bounds_magnify_its_rounding(method):
    case = units.make_case(19478)
    assert (case.status, list(units.failures(case, [method], ["arrays"]))) == ("infeasible", [])
