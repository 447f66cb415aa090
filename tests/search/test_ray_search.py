"""From a direction that is nearly a ray to one that passes the check, and what follows if none does."""

import numpy as np
import pytest

from scalinglp import LinearProgram, solve
from scalinglp.checks.certificates import Checker
from scalinglp.options import Options
from scalinglp.search import rays
from scalinglp.search.monitor import Monitor
from scalinglp.search.polish import polished_farkas_ray, polished_improving_ray
from scalinglp.search.runs import Context


def polished(lp, ray, polish=polished_improving_ray):
    return polish(ray, Checker(lp), Context("affine", Options(), Monitor(lp, Options()), None))


@pytest.mark.parametrize("seed", range(4))
def test_a_direction_near_a_narrow_cone_becomes_a_ray(seed):
    """Every row is all but tight along the ray, so one projection makes the direction leave others."""
    rng = np.random.default_rng(seed)
    planted, A = rng.random(40) * (rng.random(40) < 0.5), rng.normal(size=(30, 40))
    A -= np.outer(A @ planted + 1e-7 * rng.random(30), planted) / (planted @ planted)
    ray = polished(LinearProgram(-planted, A, row_upper=1), planted + 1e-5 * rng.random(40))
    assert ray.min() >= 0 and planted @ ray > 1
    assert (A @ ray <= 1e-10 * abs(A) @ ray).all()


def test_no_polish_makes_a_ray_of_a_bounded_lp():
    lp = LinearProgram([-1, -1], [[1, -1], [-1, 1 + 1e-6]], row_upper=1)
    assert polished(lp, np.ones(2)) is None


def test_an_auxiliary_lp_that_settled_nothing_is_not_solved_again(monkeypatch, capsys, method):
    monkeypatch.setattr(rays, "_infeasible_by", lambda *given: None)
    A = np.random.default_rng(0).uniform(0.1, 1, (6, 12))
    lp = LinearProgram(-np.ones(12), A, row_lower=[100] + [-np.inf] * 5, row_upper=[np.inf] + [1] * 5)
    assert solve(lp, method, verbose=True).status == "stalled"
    forms = capsys.readouterr().out.split("standard form")[1:]
    assert [form.count("minimised the violation") for form in forms] == [1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_weights_near_a_farkas_ray_become_one(seed):
    """The variables are free, so the weighted rows must cancel in every column."""
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.1, 1, 40)
    A = rng.normal(size=(40, 25))
    A -= np.outer(weights, weights @ A) / (weights @ weights)
    lp = LinearProgram(np.zeros(25), A, row_lower=1, lower=-np.inf)
    near = weights + 1e-5 * rng.random(40)
    assert Checker(lp).farkas_ray(near) is None
    ray = polished(lp, near, polished_farkas_ray)
    assert ray.min() > 0
    assert (abs(ray @ A) <= 1e-10 * ray @ abs(A)).all()


def test_no_polish_makes_a_farkas_ray_of_a_feasible_lp():
    lp = LinearProgram([0, 0], [[1, -1], [-1, 1 + 1e-6]], row_lower=1, lower=-np.inf)
    assert polished(lp, np.ones(2), polished_farkas_ray) is None
