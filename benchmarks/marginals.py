"""A planner's questions about a production plan, each timed against what it replaces.

python -m benchmarks.marginals --products 10 --weeks 70
"""

import argparse

import numpy as np

import scalinglp

from .plans import production_plan
from .system import processor_time

_STEP = 1e-3


def timed(function, repeats=1):
    """The least CPU seconds, and the answer."""
    times = []
    for _ in range(repeats):
        started = processor_time()
        answer = function()
        times.append(processor_time() - started)
    return min(times), answer


def against_solving_again(problem, parameter, sample):
    """Seconds for all the marginals; that in re-solves; the kinks; and how far re-solves differ."""
    solver, start = scalinglp.PrimalDualScaling(), parameter.value
    base = problem.solve(solver=solver, vertex=True)
    problem.solve(solver=solver)
    seconds, rates = timed(lambda: scalinglp.marginals(problem, parameter))
    entries = np.random.default_rng(0).permutation(parameter.size)[:sample]

    def slope(k, **options):
        parameter.value = start + _STEP * (np.arange(start.size) == k).reshape(start.shape)
        return (problem.solve(solver=solver, **options) - base) / _STEP

    each = timed(lambda: [slope(k) for k in entries])[0] / len(entries)
    error = max(abs(slope(k, vertex=True) - rates.right.flat[k]) for k in entries)
    parameter.value = start
    return seconds, seconds / each, np.count_nonzero(~np.isclose(rates.left, rates.right)), error


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--products", type=int, default=10)
    parser.add_argument("--weeks", type=int, default=70)
    parser.add_argument("--sample", type=int, default=30, help="entries that are solved again")
    arguments = parser.parse_args(argv)

    plan = production_plan(arguments.products, arguments.weeks)
    print("marginals  entries  with a kink  seconds  in re-solves  largest difference")
    for parameter in plan.capacity, plan.demand, plan.cost:
        seconds, solves, kinks, error = against_solving_again(plan.problem, parameter, arguments.sample)
        print(
            f"{parameter.name():9} {parameter.size:8} {kinks:12} {seconds:8.3f} {solves:13.1f} {error:19.1e}"
        )

    short = production_plan(arguments.products, arguments.weeks, is_short=True).problem
    lp = scalinglp.from_cvxpy(short)
    arrays, _ = timed(lambda: scalinglp.conflict(lp), 3)
    seconds, found = timed(lambda: scalinglp.conflict(short), 3)
    print(
        f"conflict of {len(found.constraints)} entries: {seconds:.3f} s, {seconds / arrays:.2f} x as arrays"
    )


if __name__ == "__main__":
    main()
