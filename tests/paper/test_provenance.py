"""The paper's iterates hide nothing: whose dual point proves a result, and what the preparation did."""

import numpy as np
import pytest
from paper.random_lps import generic
from planted import planted

from scalinglp import LinearProgram, StandardForm, solve, theory
from scalinglp.textbook import separate

METHODS = "affine", "projective"
CONE = StandardForm([[1, 1, -1, -1]], [0], [1, 1, 1, 0])


@pytest.fixture
def separate_solves(monkeypatch):
    solved = []
    plain = separate.solve_lp
    monkeypatch.setattr(separate, "solve_lp", lambda lp, *given: solved.append(lp) or plain(lp, *given))
    return solved


def dual_estimate(lp, x):
    A = lp.A.toarray()
    return np.linalg.solve(A * x**2 @ A.T, A * x**2 @ lp.c)


@pytest.mark.parametrize("textbook", [False, True])
def test_y_is_the_last_points_own_unless_the_result_says_otherwise(textbook):
    """Each LP is a cone, whose apex is as degenerate as a vertex can be."""

    def proofs(step_fraction):
        for seed in range(80):
            rng = np.random.default_rng(seed)
            A = rng.normal(size=(5, 12))
            A -= A.mean(axis=1, keepdims=True)
            lp = StandardForm(A, np.zeros(5), rng.normal(size=5) @ A + rng.uniform(size=12) ** 8)
            given = {"x0": np.ones(12), "step_fraction": step_fraction, "textbook": textbook}
            result = solve(lp, "affine", **given)
            own = np.linalg.lstsq((A * result.x).T, result.x * lp.c)[0]
            assert result.status == "optimal"
            if result.proved_by == "iterates":
                assert result.y == pytest.approx(own, abs=1e-6) and "own dual point" in result.message
            else:
                assert (lp.c - own @ A).min() < 0 and "separate solve" in result.message
            yield result.proved_by

    assert set(proofs(0.6)) == {"iterates"}
    assert set(proofs(0.999)) == {"iterates", "separate solve"}


def test_a_rule_ends_once_x_has_converged_though_its_dual_estimate_never_will():
    result = solve(CONE, lambda at: (-at.x, 0.9), x0=[2, 2, 3.5, 0.5], history=True)
    assert all((CONE.c - dual_estimate(CONE, r.x) @ CONE.A).min() < 0 for r in result.history)
    assert (result.status, result.proved_by) == ("optimal", "separate solve") and result.iterations < 15


def test_the_default_mode_leaves_both_fields_empty():
    result = solve(CONE, "affine")
    assert (result.proved_by, result.preparation) == ("", ())


@pytest.mark.parametrize("method", METHODS)
def test_every_change_is_in_the_field_and_in_the_message(method):
    """x2 = x3 = 0 is forced, one row comes twice, and x0 and x1 can grow together at no cost."""
    A = [[1, -1, 0, 0, 1], [0, 0, 1, 1, 0], [2, -2, 0, 0, 2]]
    limits = [1, 0, 2]
    lp = LinearProgram([1, -1, -5, 3, 2], A, row_lower=limits, row_upper=limits, upper=[1e30, *4 * [np.inf]])
    changes = (
        "left out 1 limit that can only stand for infinity",
        "removed 2 variables that can only be zero",
        "removed 2 dependent rows",
        "added a row that bounds the sum of 2 variables",
    )
    result = solve(lp, method, textbook=True)
    assert theory.prepare(lp).changes == changes == result.preparation[1:5]
    assert all(change in result.message for change in changes)
    assert ("chose the bound" in result.preparation[-1]) == (method == "projective")
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
    assert result.proved_by == "iterates" and "extended to the removed variables" in result.message
    assert result.reduced_costs.min() > -1e-8


@pytest.mark.parametrize("method", METHODS)
def test_what_prepare_returns_is_not_prepared_again(method, separate_solves):
    paper = theory.prepare(planted("optimal", 3, 8, 11).lp)
    separate_solves.clear()
    given = {"x0": paper.x0, "lower_bound": paper.z0, "history": True}
    result = solve(paper.lp, method, textbook=True, **given)
    assert (result.status, result.preparation, separate_solves) == ("optimal", (), [])
    assert np.array_equal(result.x, solve(paper.lp, method, **given).x)


def test_with_a_start_only_a_missing_bound_needs_a_solve(separate_solves):
    lp = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max")
    assert solve(lp, "affine", textbook=True, x0=[1, 1]).preparation == ("added 3 slack variables",)
    assert not separate_solves
    assert solve(lp, "projective", textbook=True, x0=[1, 1]).preparation[1:] == ("chose the bound: 64",)
    assert sum(solved is lp for solved in separate_solves) == 1


@pytest.mark.parametrize("step_fraction", [None, 0.8])
def test_a_start_and_a_bound_run_as_given_beside_a_ray_of_constant_cost(step_fraction):
    lp = StandardForm([[1, 1, -1]], [1], [1, 0, 0])
    given = {"x0": [1, 1, 1], "lower_bound": -1, "step_fraction": step_fraction}
    result = solve(lp, "projective", textbook=True, history=True, **given)
    first = result.history[0]
    assert first.direction == pytest.approx(theory.projective_direction(lp, first.x, first.lower_bound))
    assert (result.status, result.preparation) == ("optimal", ())


def test_a_given_start_on_an_unbounded_lp_and_with_a_false_bound():
    unbounded = LinearProgram([1, 1], [[1, -1]], row_upper=1, sense="max")
    result = solve(unbounded, "affine", textbook=True, x0=[1, 1])
    assert (result.status, result.proved_by, result.objective) == ("unbounded", "iterates", np.inf)
    assert result.ray.min() >= 0 and result.ray[0] <= result.ray[1]
    assert solve(unbounded, "projective", textbook=True, x0=[1, 1], upper_bound=9).status == "unbounded"
    bounded = LinearProgram([1, 2], [[1, 1]], row_upper=4, sense="max")
    for method in METHODS:
        with pytest.raises(ValueError, match="upper_bound = 7 is false: the optimal value is 8"):
            solve(bounded, method, textbook=True, x0=[1, 1], upper_bound=7)


def test_the_bound_rises_though_all_the_terms_of_a_free_column_vanish():
    A = [[0, 1, 0, 1], [-1, 0, 0, 1], [0, -1, 1, 0]]
    bounds = {"lower": [0, -np.inf, 5, -np.inf], "upper": [3, np.inf, np.inf, np.inf]}
    lp = LinearProgram([1, 0, 0, 0], A, row_lower=[-2, 0, 0], **bounds)
    for improved_bound in False, True:
        result = solve(lp, "projective", textbook=True, improved_bound=improved_bound)
        assert (result.status, result.proved_by) == ("optimal", "iterates") and result.iterations < 20


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_records_hold_the_terms_of_the_direction(method, textbook):
    case = generic(0)
    given = {"x0": case.x0, "lower_bound": case.z0, "textbook": textbook}
    result = solve(case.lp, method, history=True, **given)
    for record in result.history[:4]:
        nu = theory.nu(case.lp, record.x, record.lower_bound) if method == "projective" else 0
        assert record.nu == pytest.approx(nu)
        assert record.affine == pytest.approx(theory.affine_direction(case.lp, record.x))
        assert record.centering == pytest.approx(theory.centering_direction(case.lp, record.x))
    assert np.array_equal(result.x, solve(case.lp, method, **given).x)

    boxed = LinearProgram([3, 5], [[3, 2]], row_upper=18, lower=[1, -9], upper=[4, -2], sense="max")
    for record in solve(boxed, method, x0=[2, -8], upper_bound=50, textbook=textbook, history=True).history[
        :4
    ]:
        assert record.direction == pytest.approx(record.affine + record.nu * record.centering)
    other = solve(case.lp, method, history=True).history[0]
    assert np.isnan(other.nu) and other.affine is None and other.centering is None


def test_a_symmetric_lp_is_not_folded():
    """Folded, it would have two variables, and could not leave a start that lacks the symmetry."""
    lp = StandardForm([np.ones(400)], [400], np.arange(400) % 2)
    x0 = np.linspace(0.5, 1.5, 400)
    for given in {"x0": x0}, {}:
        result = solve(lp, "projective", textbook=True, history=True, **given)
        first = result.history[0]
        assert first.nu == pytest.approx(theory.nu(lp, first.x, first.lower_bound))
        assert first.direction == pytest.approx(theory.projective_direction(lp, first.x, first.lower_bound))


def thin_network(seed, pathways=40, length=6):
    """Growth draws a trace from each pathway. Its steps are reversible, so far from their bounds."""
    rng = np.random.default_rng(seed)
    m = pathways * length + 1
    growth = np.zeros(m)
    columns = [growth, np.eye(m)[0]]
    lower = [0, 0]
    for first in range(1, m, length):
        growth[first + length - 1] = -(10 ** rng.uniform(-7, -2))
        for k in range(length):
            column = np.eye(m)[first + k] - rng.uniform(0.5, 2) * np.eye(m)[first + k - 1 if k else 0]
            columns.append(column)
            lower.append(-1000 if k else 0)
        columns.append(-np.eye(m)[first + rng.integers(length)] + np.eye(m)[rng.integers(1, m)] / 100)
        lower.append(0)
    growth[0] = -10
    upper = np.full(len(lower), 1000)
    upper[1] = 10
    costs = np.eye(len(lower))[0]
    return LinearProgram(
        costs, np.transpose(columns), row_lower=0, row_upper=0, lower=lower, upper=upper, sense="max"
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_thin_region_is_solved_with_pivoting(method):
    """The normal equations alone end it as stalled or inaccurate."""
    lp = thin_network(0)
    result = solve(lp, method, textbook=True)
    assert result.status == "optimal" and result.objective == pytest.approx(solve(lp).objective, abs=1e-7)


def test_a_variable_that_needs_one_with_next_to_no_room_is_removed_with_it():
    """x0 has too little room to tell from zero, and x1 = 10^5 x0 then has none, though it can move."""
    A = [[1, 0, 1, 0, 0, 0], [1e5, -1, 0, 0, 0, 0], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, -1, 1]]
    lp = StandardForm(A, [1e-11, 0, 1, 1], [0, 1, 0, 1, 2, 1])
    paper = theory.prepare(lp)
    assert paper.x0.min() > 1e-12 and paper.lp.A @ paper.x0 == pytest.approx(paper.lp.b, abs=1e-12)
    assert solve(lp, "affine", textbook=True).objective == pytest.approx(solve(lp).objective, abs=1e-7)


@pytest.mark.parametrize("share", [0.9, 0.999, 1])
def test_a_thin_network_is_prepared_with_its_growth_held_near_the_best(share):
    lp = thin_network(1, pathways=20)
    lp.lower[0] = share * solve(lp, vertex=True).objective
    lp.c = np.roll(lp.c, 3)
    result = solve(lp, "affine", textbook=True)
    assert "chose the start" in result.preparation[-1]
    assert result.objective == pytest.approx(solve(lp).objective, abs=1e-6)
