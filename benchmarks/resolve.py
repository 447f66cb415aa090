"""The time to solve a small parametrised LP again, where overhead outweighs arithmetic."""

import statistics
import time

import cvxpy as cp
import numpy as np

from .measure import solve_arguments

VARIABLES, ROWS = 20, 10


def resolve_table(solvers, repeats, seed):
    """Solvers take turns on each draw of the parameters, so that noise reaches them all alike."""
    rng = np.random.default_rng(seed)
    x, prices, limits = cp.Variable(VARIABLES, nonneg=True), cp.Parameter(VARIABLES), cp.Parameter(ROWS)
    usage = rng.uniform(0.1, 1, (ROWS, VARIABLES))
    rows = usage @ x <= limits
    # One problem each, since a change of solver makes cvxpy compile again.
    problems = {name: cp.Problem(cp.Maximize(prices @ x), [rows]) for name in ["CLARABEL", *solvers]}
    seconds = {name: [] for name in problems}
    verified = dict.fromkeys(problems, 0)
    for draw in range(repeats + 1):
        prices.value, limits.value = rng.uniform(1, 2, VARIABLES), rng.uniform(1, 2, ROWS)
        for name, problem in problems.items():
            started = time.perf_counter()
            problem.solve(**solve_arguments(name))
            if draw:  # the first one compiles
                seconds[name].append(time.perf_counter() - started)
                verified[name] += is_optimal(usage, limits.value, prices.value, x.value, rows.dual_value)

    medians = {name: statistics.median(values) for name, values in seconds.items()}
    lines = [f"{'solver':12} {'median ms':>9} {'/ CLARABEL':>10} {'verified':>10}"]
    for name, median in medians.items():
        count = f"{verified[name]}/{repeats}"
        lines.append(f"{name:12} {1e3 * median:9.2f} {median / medians['CLARABEL']:10.2f} {count:>10}")
    return "\n".join(lines)


def is_optimal(A, b, c, x, y):
    """For max c'x with Ax <= b and x >= 0, on data near 1."""
    if x is None or y is None:
        return False
    return bool(max(*(A @ x - b), *-x, *(c - A.T @ y), *-y, abs(c @ x - b @ y)) <= 1e-6)
