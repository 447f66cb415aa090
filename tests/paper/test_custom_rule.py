"""A method that is the user's own function."""

import cvxpy as cp
import numpy as np
import pytest
from paper.random_lps import assert_close, generic

import scalinglp
from scalinglp import CustomScaling, LinearProgram, solve, theory


def affine_rule(at):
    return at.affine, 0.9 * at.longest_step(at.affine)


def centred_rule(at):
    direction = at.affine + 0.1 * at.gap / len(at.x) * at.centering
    return direction, 0.9 * at.longest_step(direction)


def mixed():
    """A maximisation with an offset, a free variable in the middle, a box and an equation on one variable."""
    A = [[1, 1, 2, 0], [2, -1, 1, 1], [0, 0, 0, 2]]
    limits = {"row_lower": [-np.inf, -3, 2], "row_upper": [10, 8, 2], "lower": [1, -np.inf, 0, 0]}
    return LinearProgram([3, 1, 4, 1], A, **limits, upper=[5, np.inf, np.inf, np.inf], sense="max", offset=7)


@pytest.mark.parametrize("lp", [generic(0).lp, generic(1).lp, mixed()])
def test_the_affine_step_reproduces_textbook(lp):
    ours, theirs = solve(lp, affine_rule, history=True), solve(lp, "affine", textbook=True, history=True)
    assert (ours.status, ours.method, ours.iterations) == ("optimal", "custom", theirs.iterations)
    for one, other in zip(ours.history, theirs.history, strict=True):
        assert one.x == pytest.approx(other.x, rel=1e-7, abs=1e-9)


def test_a_rule_sees_the_papers_quantities():
    paper, seen = theory.prepare(mixed()), []
    lp, z = paper.lp, paper.z0

    def rule(at):
        seen.append((at, at.project(at.c), at.project(np.arange(len(at.x)))))
        return centred_rule(at)

    result = solve(mixed(), rule)
    assert result.objective == pytest.approx(solve(mixed()).objective)
    assert [at.iteration for at, _, _ in seen] == list(range(result.iterations))
    assert_close(seen[0][0].x, paper.x0)
    for at, projected_costs, projected in seen[:5]:
        z = theory.lower_bound(lp, at.x, z)
        assert (at.objective, at.z, at.gap) == pytest.approx((lp.c @ at.x, z, lp.c @ at.x - z))
        assert at.affine == pytest.approx(theory.affine_direction(lp, at.x), abs=1e-9)
        assert at.centering == pytest.approx(theory.centering_direction(lp, at.x), abs=1e-9)
        assert projected_costs == pytest.approx(-at.affine, abs=1e-9)
        other = LinearProgram(
            np.arange(len(at.x)), lp.A, row_lower=lp.row_lower, row_upper=lp.row_upper, lower=lp.lower
        )
        assert projected == pytest.approx(-theory.affine_direction(other, at.x), abs=1e-9)
    with pytest.raises(ValueError, match="only during the call"):
        seen[0][0].project(lp.c)


def test_through_cvxpy():
    x = cp.Variable(2, nonneg=True)
    wood = x[0] + 2 * x[1] <= 14
    problem = cp.Problem(cp.Maximize(5 * x[0] + 4 * x[1]), [wood, 3 * x[0] + x[1] <= 12])
    counts = set()
    for rule in centred_rule, lambda at: (at.affine, 0.3 * at.longest_step(at.affine)):
        assert problem.solve(solver=CustomScaling(rule, x0={x: [1, 1]}), history=True) == pytest.approx(34)
        assert wood.dual_value == pytest.approx(1.4) and problem.solver_stats.solver_name == "CUSTOM_SCALING"
        assert problem.solver_stats.extra_stats.history[0].values[x].tolist() == [1, 1]
        counts.add(problem.solver_stats.num_iters)
    assert len(counts) == 2  # cvxpy has not kept the first solver
    assert scalinglp.ranges(problem)[wood].shadow_price == pytest.approx(1.4)
    assert scalinglp.validate(problem, methods=[centred_rule]).passed
    infeasible = cp.Problem(problem.objective, [wood, x >= 9])
    assert infeasible.solve(solver=CustomScaling(centred_rule)) == -np.inf


@pytest.mark.parametrize(
    ("bad", "text"),
    [
        (lambda at: (at.affine, 1.5 * at.longest_step(at.affine)), "leaves the interior"),
        (lambda at: (-at.x, 0.5), "leaves the region: it changes row"),
        (lambda at: (at.affine * np.nan, 1), r"direction\[0\] is NaN"),
        (lambda at: (at.affine, at.longest_step(at.affine * np.nan)), r"direction\[0\] is NaN"),
        (lambda at: (at.affine, np.nan), "has the step nan"),
        (lambda at: (at.affine, -1), "has the step -1"),
        (lambda at: (at.affine[1:], 1), "has 11 entries"),
        (lambda at: at.affine, "must be a pair"),
    ],
)
def test_a_bad_move_is_named_with_its_iteration(bad, text):
    with pytest.raises(ValueError, match=f"at iteration 2.*{text}"):
        solve(generic(0).lp, lambda at: bad(at) if at.iteration == 2 else affine_rule(at))


def test_the_rules_own_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(generic(0).lp, lambda at: 1 / 0)
    with pytest.raises(ValueError, match="step_fraction does not apply to a rule"):
        solve(generic(0).lp, affine_rule, step_fraction=0.5)


def test_a_rule_that_gets_nowhere_proves_nothing():
    result = solve(generic(0).lp, lambda at: (0 * at.x, 1), max_iters=5)
    assert (result.status, result.iterations) == ("iteration_limit", 5)
