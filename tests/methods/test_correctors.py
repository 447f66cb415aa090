"""Iteration counts on the kinds of LP where long steps creep."""

import numpy as np
import pytest

from benchmarks.iterations import MODELS, storage_plan
from scalinglp import solve

PRIMAL_METHODS = "affine", "projective"


@pytest.mark.parametrize("model", MODELS)
def test_the_primal_methods_keep_up_with_primal_dual_scaling(model):
    lp = model(0.5, np.random.default_rng(0))
    reference = solve(lp, "primal-dual")
    assert reference.status == "optimal"
    assert reference.iterations <= 20
    for method in PRIMAL_METHODS:
        result = solve(lp, method)
        assert result.objective == pytest.approx(reference.objective, rel=1e-7)
        assert result.iterations <= 2.2 * reference.iterations


@pytest.mark.parametrize("method", PRIMAL_METHODS)
def test_correctors_save_a_third_of_the_plain_steps(method):
    lp = storage_plan(0.5, np.random.default_rng(1))
    corrected = solve(lp, method)
    plain = solve(lp, method, step_fraction=0.9)
    assert corrected.objective == pytest.approx(plain.objective, rel=1e-7)
    assert corrected.iterations <= 2 / 3 * plain.iterations


@pytest.mark.parametrize("method", PRIMAL_METHODS)
def test_once_feasible_each_step_keeps_the_rows_and_lowers_the_objective(method):
    history = solve(storage_plan(0.2, np.random.default_rng(2)), method, history=True).history
    first = next(record.iteration for record in history if record.primal_residual < 1e-9)
    feasible = history[first:]
    assert len(feasible) >= 5
    assert max(record.primal_residual for record in feasible) < 1e-7
    assert (np.diff([record.objective for record in feasible]) < 0).all()
