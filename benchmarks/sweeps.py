"""The time of `solve_many` on many small LPs in one process, beside a loop over highspy.

  python -m benchmarks.sweeps --count 2000 --rows 10 --columns 20

Both start from arrays that are ready, and end with primal and dual solutions. A time is in microseconds
of the processor for each LP, and counts the least of a few turns at each batch of 200. An answer agrees if
its status and its value are highspy's.
"""

import argparse
import math
from collections import defaultdict
from functools import partial
from itertools import product

import highspy
import numpy as np

from scalinglp import LinearProgram, solve_many

from .measure import OURS
from .system import processor_time

# Short turns let each solver meet the quiet moments of a shared machine.
BATCH = 200


def packing(rng, m, n):
    A, b = rng.uniform(0.1, 1, (m, n)), rng.uniform(1, 2, m)
    return LinearProgram(rng.uniform(1, 2, n), A, row_upper=b, sense="max")


def equations(rng, m, n):
    A = rng.normal(size=(m, n))
    b = A @ rng.uniform(0, 1, n)
    return LinearProgram(A.T @ rng.normal(size=m) + rng.uniform(0, 1, n), A, row_lower=b, row_upper=b)


def boxes(rng, m, n):
    """Every variable and every row has two limits."""
    A = rng.normal(size=(m, n))
    sums = A @ rng.uniform(0, 1, n)
    return LinearProgram(rng.normal(size=n), A, row_lower=sums - 1, row_upper=sums + 1, upper=1)


def some_infeasible(rng, m, n):
    """A tenth of these cannot meet their first row."""
    lp = packing(rng, m, n)
    if rng.random() < 0.1:
        lp.row_lower[0], lp.row_upper[0] = 100, np.inf
    return lp


def mixed_shapes(rng, m, n):
    """Each has up to 30% more or fewer rows and columns, and a tenth are infeasible."""
    return some_infeasible(rng, *(max(1, round(size * rng.uniform(0.7, 1.3))) for size in (m, n)))


FAMILIES = {family.__name__: family for family in (packing, equations, boxes, some_infeasible, mixed_shapes)}


def highs_loop(lps):
    """One solver object for all, and each model passed as arrays, which is highspy's fastest way."""
    highs, answers = highspy.Highs(), []
    highs.setOptionValue("output_flag", False)
    continuous = np.zeros(max(len(lp.c) for lp in lps), np.int32)
    for lp in lps:
        A, limits = lp.A, (lp.lower, lp.upper, lp.row_lower, lp.row_upper)
        (m, n), sense = A.shape, 1 if lp.sense == "min" else -1
        highs.passModel(
            n, m, A.nnz, 1, sense, lp.offset, lp.c, *limits, A.indptr, A.indices, A.data, continuous[:n]
        )
        highs.run()
        solution = highs.getSolution()
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        answers.append((status, highs.getObjectiveValue(), solution.col_value, solution.row_dual))
    return answers


def agrees(result, answer):
    status, value, _, _ = answer
    is_close = math.isclose(result.objective, value, rel_tol=1e-7, abs_tol=1e-7)
    return result.status == status and (status != "optimal" or is_close)


def compare(name, lps, repeats):
    """The solvers take turns, so that noise reaches them all alike."""
    solvers = {"highspy": highs_loop} | {m: partial(solve_many, method=m, progress=False) for m in OURS}
    seconds = {solver: defaultdict(lambda: math.inf) for solver in solvers}
    answers = {solver: [None] * len(lps) for solver in solvers}
    for _, first, solver in product(range(repeats), range(0, len(lps), BATCH), solvers):
        started = processor_time()
        answers[solver][first : first + BATCH] = solvers[solver](lps[first : first + BATCH])
        seconds[solver][first] = min(seconds[solver][first], processor_time() - started)
    for method in OURS:
        agreeing = sum(map(agrees, answers[method], answers["highspy"]))
        ours, theirs = (1e6 * sum(seconds[solver].values()) / len(lps) for solver in (method, "highspy"))
        print(
            f"{name:16} {method:12} {ours:6.0f} {theirs:8.0f} {ours / theirs:6.2f} {agreeing:6}",
            flush=True,
        )


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    for name, default in ("count", 2000), ("rows", 10), ("columns", 20), ("repeats", 9), ("seed", 0):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args(arguments)
    print(f"{'family':16} {'method':12} {'us':>6} {'highspy':>8} {'ratio':>6} {'agree':>6}")
    for name in options.families:
        rng = np.random.default_rng(options.seed)
        lps = [FAMILIES[name](rng, options.rows, options.columns) for _ in range(options.count)]
        compare(name, lps, options.repeats)


if __name__ == "__main__":
    main()
