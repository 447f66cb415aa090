"""Entries and limits so small that they stand for zero, and rays that gain very little."""

import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_answer, assert_optimal
from planted import dual_of

from scalinglp import LinearProgram, solve


def solar_plant(hours, round_to):
    """Buy, make or go without, each hour. Making is limited by the plant's size times a sine."""
    rng, each = np.random.default_rng(3), sp.eye_array(hours)
    sun = np.maximum(np.sin(np.arange(hours) * np.pi / 12), 0.0).round(round_to)[:, None]
    stock = 0.999 * sp.eye_array(hours, k=-1) - each
    rows = [
        [each, each, each, stock, None],
        [each, each, None, None, -np.ones((hours, 1))],
        [None, each, None, None, -sun],
    ]
    need = rng.uniform(4, 15, hours)
    return LinearProgram(
        np.r_[rng.uniform(25, 70, hours), np.full(hours, 0.02), np.full(hours, 1e9), np.zeros(hours), 2e5],
        sp.block_array(rows),
        row_lower=np.r_[need, np.full(2 * hours, -np.inf)],
        row_upper=np.r_[need, np.zeros(2 * hours)],
    )


def test_a_sine_of_1e_16_beside_a_penalty_of_1e9(method):
    lp = solar_plant(400, 30)
    assert 0 < abs(lp.A.data).min() < 1e-15
    assert_optimal(lp, result := solve(lp, method))
    assert result.objective == pytest.approx(solve(solar_plant(400, 12)).objective, rel=1e-8)


def test_a_tiny_entry_that_decides_the_answer_is_put_back(method):
    rows = [[1, 1e-14, 0], [0, 1, -1]]
    lp = LinearProgram(
        [-1, 0, 0],
        rows,
        row_lower=[-np.inf, 0],
        row_upper=[3, 0],
        lower=[0, 0, 2e14],
        upper=[9, np.inf, 3e14],
    )
    assert solve(lp, method).objective == pytest.approx(-1)


@pytest.mark.parametrize("seed", range(8))
def test_cuts_whose_slopes_decay_to_nothing(method, seed):
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(3, 6, 3)
    points = size * rng.uniform(0, 1, (200, 3)) ** 3
    values, slopes = 50 * size * np.exp(-45 * points / size), -2250 * np.exp(-45 * points / size)
    lp = LinearProgram(
        [*rng.uniform(1, 400, 3), 1],
        np.c_[-slopes, np.ones(200)],
        row_lower=(values - slopes * points).sum(axis=1),
        upper=[1e-9, size[1], size[2] / 2, np.inf],
    )
    assert_optimal(lp, result := solve(lp, method))
    assert result.iterations < 150


@pytest.mark.parametrize("width", [1e-200, 5e-324])
def test_a_box_that_underflows(method, width):
    lp = LinearProgram(
        [4, 3, 2], [[1, 2, 1], [3, 1, 2]], row_upper=[10, 15], upper=[width, 8, 8], sense="max"
    )
    assert solve(lp, method, presolve=False).objective == pytest.approx(55 / 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_dual_of_an_lp_that_is_barely_infeasible(method, seed):
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 9, (40, 90)) * (rng.random((40, 90)) < 0.15) + np.eye(40, 90)
    c, need = rng.uniform(1e2, 1e4, 90), rng.uniform(10, 500, 40)
    budget = (1 - 1e-5) * solve(LinearProgram(c, A, row_lower=need)).objective
    lp = dual_of(LinearProgram(c, np.vstack([A, -c]), row_lower=np.r_[need, -budget]))
    assert_answer(lp, solve(lp, method), "unbounded", None)
