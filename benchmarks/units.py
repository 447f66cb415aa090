"""Count the misses and wrong answers on small LPs that have been given other units and loose bounds.

  python -m benchmarks.units 20000
  python -m benchmarks.units 1 --first 4711 --methods affine --ways arrays

Each LP has small integers, free variables and dependent rows, and `certify` gives its status and value.
Its rows are then multiplied by powers of two up to 2^±20, its columns up to 2^±10 and its objective up to
2^±10, and infinite limits are replaced by ones that are never active.
"""

import argparse
import warnings
from collections import Counter
from typing import NamedTuple

import cvxpy as cp
import numpy as np

import scalinglp

from .measure import OURS, solve_arguments

WAYS = "arrays", "cvxpy"
ROW_EXPONENT = 20
COLUMN_EXPONENT = 10
OBJECTIVE_EXPONENT = 10
LOOSE_SIZES = 1e4, 1e5, 1e6, 1e6, 1e7, 1e9, 1e12, 1e15, 1e20, 1e30
# A limit counts as loose if it is this many times the certified point's own value.
LOOSE_MARGIN = 10
VALUE_TOLERANCE = 1e-6
PROVED = "optimal", "infeasible", "unbounded"


class Case(NamedTuple):
    lp: scalinglp.LinearProgram
    status: str
    #: The optimal value, if there is one, and what an error in it is measured against.
    value: float
    value_size: float


def integer_lp(rng):
    """Its limits lie round a point, and many are active there. Some are then moved, which may cut it off."""
    m, n = rng.integers(2, 11, 2)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.choice([0.35, 0.6, 1.0]))
    for _ in range(rng.integers(3)):
        dependent, first, second = rng.integers(m, size=3)
        A[dependent] = rng.integers(-2, 3) * A[first] + rng.integers(-1, 2) * A[second]
    point = rng.integers(-3, 4, n) * (rng.random(n) < 0.8)
    activities = A @ point + rng.integers(-3, 4, m) * (rng.random(m) < rng.choice([0, 0, 0.5]))
    row_room = rng.choice([0, 0, 0, 1, 4, np.inf, np.inf], (2, m))
    column_room = rng.choice([0, 1, 3, np.inf, np.inf], (2, n))
    column_room[:, rng.random(n) < rng.choice([0.1, 0.4, 0.9])] = np.inf
    # Costs that are a combination of the rows tie along whole faces.
    costs = rng.integers(-5, 6, n) if rng.random() < 0.6 else rng.integers(-2, 3, m) @ A
    return scalinglp.LinearProgram(
        costs,
        A,
        row_lower=activities - row_room[0],
        row_upper=activities + row_room[1],
        lower=point - column_room[0],
        upper=point + column_room[1],
        sense=rng.choice(["min", "max"]).item(),
    )


def loosened(lower, upper, point, ray, loose):
    """The limits, with `loose` for each infinite one that neither the point nor the ray comes near."""
    is_far = loose > LOOSE_MARGIN * abs(point)
    lower = np.where(np.isinf(lower) & is_far & (ray >= 0), -loose, lower)
    upper = np.where(np.isinf(upper) & is_far & (ray <= 0), loose, upper)
    return lower, upper


def make_case(seed):
    rng = np.random.default_rng(seed)
    lp = integer_lp(rng)
    proof = scalinglp.certify(lp)
    m, n = lp.shape
    A = lp.A.toarray()
    point = np.zeros(n, int) if proof.x is None else np.array(proof.x)
    ray = np.array(proof.ray) if proof.status == "unbounded" else np.zeros(n, int)
    row_factors = 2.0 ** rng.integers(-ROW_EXPONENT, ROW_EXPONENT + 1, m)
    column_factors = 2.0 ** rng.integers(-COLUMN_EXPONENT, COLUMN_EXPONENT + 1, n)
    cost_factor = 2.0 ** rng.integers(-OBJECTIVE_EXPONENT, OBJECTIVE_EXPONENT + 1)

    # Loose limits are written before the change of units or after it, on the variables or on the rows too.
    size = rng.choice([np.inf, np.inf, *LOOSE_SIZES])
    is_written_after = rng.random() < 0.5
    loose_bounds = size * (column_factors if is_written_after else np.ones(n))
    loose_limits = size / (row_factors if is_written_after else np.ones(m))
    lower, upper = loosened(lp.lower, lp.upper, point, ray, loose_bounds)
    row_lower, row_upper = lp.row_lower, lp.row_upper
    if rng.random() < 0.3:
        exact = A.astype(int)
        row_lower, row_upper = loosened(row_lower, row_upper, exact @ point, exact @ ray, loose_limits)

    changed = scalinglp.LinearProgram(
        cost_factor * lp.c * column_factors,
        row_factors[:, None] * A * column_factors,
        row_lower=row_factors * row_lower,
        row_upper=row_factors * row_upper,
        lower=lower / column_factors,
        upper=upper / column_factors,
        sense=lp.sense,
    )
    value = cost_factor * float(proof.lower)
    return Case(changed, proof.status.value, value, max(1.0, cost_factor) + abs(value))


def answer(problem, method):
    """The status and the value."""
    if isinstance(problem, scalinglp.LinearProgram):
        result = scalinglp.solve(problem, method)
        return result.status.value, result.objective
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(**solve_arguments(method))
    except cp.SolverError:
        return "stalled", np.nan
    return problem.status, problem.value


def verdict(case, status, value):
    if status not in PROVED:
        return "miss"
    has_value = status != "optimal" or abs(value - case.value) <= VALUE_TOLERANCE * case.value_size
    return "right" if status == case.status and has_value else "wrong"


def failures(case, methods=OURS, ways=WAYS):
    """(verdict, method, way) for each solve that is not right."""
    for way in ways:
        problem = case.lp if way == "arrays" else case.lp.to_cvxpy()
        for method in methods:
            if (found := verdict(case, *answer(problem, method))) != "right":
                yield found, method, way


def main(arguments=None):
    parser = argparse.ArgumentParser(
        "python -m benchmarks.units", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("count", type=int, nargs="?", default=1000, help="how many LPs (1000)")
    parser.add_argument("--first", type=int, default=0, help="the first LP's seed (0)")
    parser.add_argument("--methods", nargs="+", choices=OURS, default=OURS)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    args = parser.parse_args(arguments)
    statuses = Counter()
    verdicts = Counter()
    for seed in range(args.first, args.first + args.count):
        case = make_case(seed)
        statuses[case.status] += 1
        for found, method, way in failures(case, args.methods, args.ways):
            verdicts[found] += 1
            print(f"seed {seed}, {case.status}: {found} by {method} through {way}", flush=True)
    kinds = ", ".join(f"{statuses[status]:,} {status}" for status in PROVED)
    solves = args.count * len(args.methods) * len(args.ways)
    failed = f"{verdicts['miss']} misses, {verdicts['wrong']} wrong"
    print(f"{args.count:,} LPs ({kinds}), {solves:,} solves: {failed}")


if __name__ == "__main__":
    main()
