import csv
import itertools
import math
import pickle
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest
from planted import planted, shuffled_and_rescaled, with_bounds_as_rows
from rare_event import rare_event

import scalinglp
from scalinglp import LinearProgram, Status, certify, solve
from scalinglp.analysis.deadline import Deadline
from scalinglp.analysis.rational.basis import RationalBasis
from scalinglp.analysis.rational.lifting import Rationals

STATUSES = "optimal", "infeasible", "unbounded"


def exact(values):
    return np.array([Fraction(v) if math.isfinite(v) else v for v in np.ravel(values).tolist()], object)


def assert_proved(lp, proof):
    """Recheck the proof's own vectors, with nothing but Fractions."""
    (m, n), sign = lp.shape, 1 if lp.sense == "min" else -1
    A, c = exact(lp.A.toarray()).reshape(m, n), sign * exact(lp.c)
    lower, upper = exact(np.r_[lp.lower, lp.row_lower]), exact(np.r_[lp.upper, lp.row_upper])

    def lagrangian(costs, y):
        prices = zip([*(costs - y @ A), *y], lower, upper, strict=True)
        return sum(price * (low if price > 0 else high) for price, low, high in prices if price)

    def with_rows(x):
        return np.array([*x, *A @ np.array(x, object)], object)

    if proof.status == "infeasible":
        assert lagrangian(0 * c, np.array(proof.ray, object)) > 0
        return
    assert (lower <= with_rows(proof.x)).all() and (with_rows(proof.x) <= upper).all()
    if proof.status == "unbounded":
        moves = with_rows(proof.ray)
        assert (lower[moves < 0] == -math.inf).all() and (upper[moves > 0] == math.inf).all()
        assert c @ proof.ray < 0 and proof.lower == proof.upper == -sign * math.inf
        return
    assert proof.status == "optimal" and isinstance(proof.lower, Fraction)
    assert c @ proof.x == lagrangian(c, sign * np.array(proof.y, object))
    assert proof.lower == proof.upper == sign * (c @ proof.x) + Fraction(lp.offset)


def thirds():
    return LinearProgram([1, 1], [[2, 1], [1, 2]], row_upper=1, sense="max", offset=0.5)


def test_the_optimum_is_a_fraction_that_no_double_holds(method):
    proof = certify(thirds(), method=method)
    assert proof.lower == proof.upper == Fraction(7, 6)
    assert proof.x == proof.y == (Fraction(1, 3),) * 2 and proof.pivots == 0
    assert "1.1666666666666666 <= optimum <= 1.1666666666666667" in str(proof)
    assert proof.float_bounds() == (1.1666666666666665, 1.1666666666666667)
    assert pickle.loads(pickle.dumps(proof)).lower == Fraction(7, 6)


@pytest.mark.parametrize("status", STATUSES)
def test_planted_lps(status, method):
    for seed in range(8):
        lp, _, value = planted(status, seed, 6, 8)
        for form in lp, with_bounds_as_rows(lp):
            proof = certify(form, method=method)
            assert proof.status == status
            assert_proved(form, proof)
            assert value is None or proof.lower == value


@pytest.mark.parametrize("status", STATUSES)
def test_rounded_data_get_their_own_exact_answer(status):
    for seed in range(12):
        lp = shuffled_and_rescaled(planted(status, seed, 7, 9).lp, seed)
        assert_proved(lp, certify(lp))


@pytest.mark.parametrize("status", STATUSES)
def test_a_false_result_cannot_mislead(status):
    for seed in range(12):
        lp, other = planted(status, seed, 7, 9).lp, planted(STATUSES[seed % 3], seed + 100, 7, 9).lp
        proof = certify(lp, solve(other, vertex=seed % 2))
        assert proof.status == status
        assert_proved(lp, proof)


@pytest.mark.parametrize("length", [20, 45, 90])
def test_an_optimum_that_tolerances_hide(length, method):
    proof = certify(rare_event(length, 0.625), method=method)
    assert proof.lower == proof.upper == Fraction(5, 8)


def test_beales_degenerate_lp_from_its_cycling_start():
    A = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    lp = LinearProgram([-0.75, 20, -0.5, 6], A, row_upper=[0, 0, 1])
    nothing = replace(solve(lp), status=Status.STALLED, x=None, y=None)
    proof = certify(lp, nothing)
    assert proof.lower == proof.upper == Fraction(-5, 4) and proof.pivots > 0


def test_a_faulty_linear_solve_proves_nothing_false(monkeypatch):
    point = RationalBasis.point

    def too_far(basis, values):
        numerators, denominator = point(basis, values)
        monkeypatch.setattr(Deadline, "check", stop)
        return Rationals([2 * top for top in numerators[:2]] + numerators[2:], denominator)

    def stop(deadline):
        raise TimeoutError

    monkeypatch.setattr(RationalBasis, "point", too_far)
    proof = certify(thirds())
    assert proof.status == "time_limit" and proof.lower < Fraction(7, 6) == proof.upper


def test_decimals_that_only_add_up_as_typed():
    lp = LinearProgram([1, 3], [[1, 0], [0, 1], [1, 1]], row_lower=[0.1, 0.2, 0], row_upper=[1, 1, 0.3])
    doubles, typed = certify(lp), certify(lp, decimal=True)
    assert doubles.status == "infeasible" and "decimal=True" in doubles.message
    assert doubles.lower == pytest.approx(0.7) and doubles.upper == math.inf
    assert_proved(lp, doubles)
    assert typed.lower == typed.upper == Fraction(7, 10)


@pytest.mark.parametrize(
    ("lp", "value"),
    [
        (LinearProgram([], offset=2), 2),
        (LinearProgram([1, -1], upper=3), -3),
        (LinearProgram([-1]), -math.inf),
        (LinearProgram([1], lower=2, upper=1), math.inf),
        (LinearProgram([1], [[1]], row_lower=np.inf, sense="max"), -math.inf),
        (LinearProgram([1], [[1]], row_upper=-1), math.inf),
        (LinearProgram([1e300], [[1e-300]], row_lower=1), Fraction(1e300) / Fraction(1e-300)),
    ],
)
def test_edge_cases(lp, value):
    proof = certify(lp)
    assert proof.lower == proof.upper == value and "optimum" in str(proof)
    assert proof.float_bounds()[0] <= value <= proof.float_bounds()[1]


def test_with_no_time_the_bounds_are_still_true():
    rng = np.random.default_rng(0)
    lp = LinearProgram(-rng.random(12), rng.random((6, 12)), row_upper=1, upper=1)
    optimum = certify(lp).lower
    hurried = certify(lp, solve(lp), time_limit=0)
    assert hurried.status == "time_limit" and optimum - Fraction(1, 10**6) < hurried.lower < optimum
    assert optimum < hurried.upper
    unsolved = certify(lp, time_limit=0)
    assert unsolved.status == "time_limit" and unsolved.lower < optimum < unsolved.upper


def test_time_can_run_out_at_any_step(monkeypatch):
    """Each look at the clock takes a hundredth of a second."""
    lp, messages = planted("optimal", 1, 6, 8).lp, set()
    result, optimum = solve(lp, vertex=True), certify(lp).lower
    for grace, looks in itertools.product([0.0, 0.2], range(0, 400, 5)):
        ticks = itertools.count(0, 0.01)
        monkeypatch.setattr("scalinglp.analysis.deadline.time", SimpleNamespace(perf_counter=ticks.__next__))
        monkeypatch.setattr("scalinglp.analysis.certify._GRACE", grace)
        proof = certify(lp, result, time_limit=looks / 100)
        assert proof.lower <= optimum <= proof.upper and next(ticks) < looks / 100 + 2 * grace + 0.05
        messages.update(proof.message.split("; "))
    assert len(messages) == 3


def test_a_cvxpy_problem_is_left_as_it_was():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(1 - cp.norm1(x)), [3 * x[0] - x[1] == 1])
    proof = certify(problem)
    assert proof.lower == proof.upper == Fraction(2, 3)
    assert problem.status is None and x.value is None


@pytest.mark.parametrize("analyse", [certify, scalinglp.conflict])
def test_bad_input_names_its_cause(analyse):
    for arguments, options, error, words in (
        (["a.mps"], {}, TypeError, "scalinglp.read"),
        ([thirds(), "affine"], {}, TypeError, "method='affine'"),
        ([thirds(), solve(LinearProgram([1]))], {}, ValueError, "another LP's"),
        ([thirds()], {"method": "afine"}, ValueError, "did you mean"),
        ([thirds()], {"time_limit": -1}, ValueError, "time_limit"),
        ([thirds()], {"x0": [0.1, 0.1]}, ValueError, "x0 is an option for one LP"),
    ):
        with pytest.raises(error, match=words):
            analyse(*arguments, **options)


def test_small_netlib_lps(lp_folder):
    with open(lp_folder / "netlib" / "reference.csv") as table:
        rows = [row for row in csv.DictReader(table) if int(row["nonzeros"]) <= 700]
    assert len(rows) >= 10
    for row in rows:
        lp = scalinglp.read(lp_folder / "netlib" / f"{row['name']}.mps.gz")
        proof = certify(lp)
        assert_proved(lp, proof)
        assert float(proof.lower) == pytest.approx(float(row["value"]), rel=1e-9)
