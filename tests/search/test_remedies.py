"""Each row of the table of remedies, seen to supply an answer."""

import re
from pathlib import Path

import numpy as np
import pytest
from hard_lps import efficient_firm, pointed_cone, single_precision_transport, straight_trend
from optimality import assert_answer, assert_feasible
from planted import planted, with_bounds_as_rows
from rare_event import rare_event

from scalinglp import LinearProgram, solve
from scalinglp.methods import loop
from scalinglp.methods.termination import STALLED
from scalinglp.options import METHODS
from scalinglp.search import solve as search_solve
from scalinglp.search.strategy import REMEDIES

SHOWN = set()


def shows(*names):
    SHOWN.update(names)
    return pytest.mark.parametrize("remedy", names)


@pytest.fixture
def only(monkeypatch):
    """Leaves just the named rows in the table."""

    def keep(*names):
        monkeypatch.setattr(search_solve, "REMEDIES", tuple(row for row in REMEDIES if row.name in names))

    return keep


@pytest.fixture
def stall_after(monkeypatch):
    """Makes the next run stall after so many steps."""
    real_run = loop.run

    def arm(steps):
        def cut_short(method, termination, most, observe):
            monkeypatch.setattr(loop, "run", real_run)
            _, taken = real_run(method, termination, steps, observe)
            return STALLED, taken

        monkeypatch.setattr(loop, "run", cut_short)

    return arm


def packing(seed=0):
    rng = np.random.default_rng(seed)
    return LinearProgram(rng.uniform(1, 2, 40), rng.random((20, 40)), row_upper=1, sense="max")


def answered_by(remedy, lps, **options):
    """The LPs, with their results, whose last remedy was this one. Some LP and method must need it."""
    solved = [(lp, solve(lp, method, **options)) for lp in lps for method in METHODS]
    answered = [(lp, result) for lp, result in solved if result.remedies[-1:] == (remedy,)]
    assert answered
    return answered


def test_an_ordinary_solve_needs_none(method):
    assert solve(packing(), method).remedies == ()


@shows("cold start")
def test_a_warm_start_that_stalls(remedy, method, stall_after):
    old = solve(packing(), method)
    lp = packing()
    lp.c *= np.random.default_rng(0).uniform(0.9, 1.1, 40)
    stall_after(1)
    result = solve(lp, method, start=old, history=True)
    assert_answer(lp, result, "optimal")
    assert result.remedies == (remedy,)
    assert result.history[1].note == remedy


@shows("chose the last digits")
def test_kinks_of_rounding_at_a_high_price(remedy):
    for lp, result in answered_by(remedy, [straight_trend(seed, 150, 1e10) for seed in range(3)]):
        assert result.status == "optimal"
        assert_feasible(lp, result.x)
        assert not np.diff(result.x[:150], 2).any()


@shows("moved the limits that miss")
def test_a_near_miss(remedy):
    for lp, result in answered_by(remedy, map(single_precision_transport, range(3))):
        assert_answer(lp, result, "optimal")


@shows("widened the rows that miss")
def test_a_farkas_ray_that_misses_by_less_than_tol(remedy, only):
    only("tried y as a Farkas ray", "minimised the violation", remedy)
    for lp, result in answered_by(remedy, map(single_precision_transport, range(3))):
        assert_answer(lp, result, "optimal")
        assert "not met exactly" in result.message


@shows("projected onto the active rows")
def test_zeros_that_a_shift_has_blurred(remedy):
    for lp, result in answered_by(remedy, map(pointed_cone, range(3))):
        assert_answer(lp, result, "optimal", 0)


@shows("refined the LP")
def test_a_stall_near_the_optimum(remedy, method, only, stall_after):
    lp = packing()
    records = solve(lp, method, history=True).history
    near = next(r.iteration for r in records if max(r.gap, r.primal_residual, r.dual_residual) < 5e-3)
    only(remedy)
    stall_after(near)
    result = solve(lp, method)
    assert result.remedies == (remedy,)
    assert_answer(lp, result, "optimal")


@shows("restart")
def test_a_stall_far_from_it(remedy, method, only, stall_after):
    only(remedy)
    stall_after(1)
    result = solve(packing(), method)
    assert (result.remedies, result.recoveries) == ((remedy,), 1)
    assert_answer(packing(), result, "optimal")


def test_with_no_remedy_a_stall_stands(method, only, stall_after):
    only()
    stall_after(1)
    assert solve(packing(), method).status == "stalled"


@shows("tried y as a Farkas ray", "minimised the violation")
def test_infeasible_lps(remedy, only):
    only(remedy)
    lps = [planted("infeasible", seed, 8, 10).lp for seed in range(10)]
    solved = [
        (lp, result) for lp, result in answered_by(remedy, lps, presolve=False) if result.ray is not None
    ]
    assert len(solved) >= 10
    for lp, result in solved:
        assert_answer(lp, result, "infeasible")


@shows("tried x as an improving ray", "solved for the best direction")
def test_unbounded_lps(remedy, only):
    only("minimised the violation", remedy)
    lps = [planted("unbounded", seed, 8, 10).lp for seed in range(10)]
    solved = [
        (lp, result) for lp, result in answered_by(remedy, lps, presolve=False) if result.ray is not None
    ]
    assert len(solved) >= 10
    for lp, result in solved:
        assert_answer(lp, result, "unbounded")


@shows("resumed the run")
def test_an_optimum_that_is_only_far_away(remedy):
    lps = [rare_event(length, 0.375) for length in (18, 20, 22)]
    for _, result in answered_by(remedy, [*lps, *map(with_bounds_as_rows, lps)]):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(0.375, abs=1e-6)


@shows("solved without the costs")
def test_a_ray_from_presolve(remedy, method):
    lp = LinearProgram([-1, 0, 0], [[-1, 1, 1], [0, 1, 2]], row_lower=[-np.inf, 3], row_upper=[1, 3])
    result = solve(lp, method)
    assert result.remedies == (remedy,)
    assert_answer(lp, result, "unbounded")


@shows("restart with all the data")
def test_a_huge_limit_that_binds(remedy, method):
    lp = LinearProgram([-1, -1], [[1, -1]], row_lower=-1, row_upper=1, upper=1e12)
    result = solve(lp, method)
    assert result.remedies[-1] == remedy
    assert_answer(lp, result, "optimal", -2e12)


@shows("accepted a gap caused by rounding")
def test_a_value_of_zero_from_limits_in_the_trillions(remedy):
    for lp, result in answered_by(remedy, map(efficient_firm, range(2))):
        assert result.status == "optimal" and "owed to rounding" in result.message
        assert abs(result.objective) < 1e-6
        assert_feasible(lp, result.x)


def test_every_row_is_shown():
    assert {row.name for row in REMEDIES} == SHOWN


def test_the_manual_lists_the_rows_in_order():
    page = (Path(__file__).parents[2] / "docs" / "interface.md").read_text(encoding="utf-8")
    section = page.split("## Remedies")[1].split("\n## ")[0]
    assert re.findall(r"^\| `(.*?)` \|", section, re.MULTILINE) == [row.name for row in REMEDIES]
