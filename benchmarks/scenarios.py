"""`sweep` on a transport model, beside a loop through `Problem.solve` with the same method.

  python -m benchmarks.scenarios --count 600

Each scenario has its own demands and prices. Both start from a model that is not yet compiled, and end with
every plan and every dual value. A time is the least processor time of a few turns. Memory is the peak that
the sweep allocates, over the size of the scenarios and the answers together.
"""

import argparse
import math
import tracemalloc

import cvxpy as cp
import numpy as np

import scalinglp

from .measure import OURS
from .system import processor_time

PLANTS = 7
MARKETS = 9


def transport():
    ship = cp.Variable((PLANTS, MARKETS), nonneg=True)
    demand = cp.Parameter(MARKETS, nonneg=True)
    price = cp.Parameter((PLANTS, MARKETS))
    capacity = cp.sum(ship, axis=1) <= np.linspace(30, 60, PLANTS)
    problem = cp.Problem(cp.Minimize(cp.vdot(price, ship)), [capacity, cp.sum(ship, axis=0) >= demand])
    return problem, ship, demand, price


def by_sweep(method, demands, prices):
    problem, ship, demand, price = transport()
    runs = scalinglp.sweep(problem, {demand: demands, price: prices}, method, progress=False)
    return runs.objective, runs[ship], *runs[problem.constraints]


def by_loop(method, demands, prices):
    problem, ship, demand, price = transport()
    solver = OURS[method]()
    answers = []
    for demand.value, price.value in zip(demands, prices, strict=True):  # noqa: B020
        value = problem.solve(solver=solver)
        answers.append((value, ship.value, *(constraint.dual_value for constraint in problem.constraints)))
    return tuple(map(np.array, zip(*answers, strict=True)))


def peak_over_data(method, demands, prices):
    tracemalloc.start()
    answers = by_sweep(method, demands, prices)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / sum(array.nbytes for array in (demands, prices, *answers))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--methods", nargs="+", choices=OURS, default=list(OURS))
    options = parser.parse_args(arguments)
    rng = np.random.default_rng(0)
    demands = rng.uniform(20, 30, MARKETS) * rng.uniform(0.8, 1.2, (options.count, MARKETS))
    prices = rng.uniform(1, 9, (PLANTS, MARKETS)) * rng.uniform(0.9, 1.1, (options.count, PLANTS, MARKETS))

    print("method        sweep    loop   ratio  memory / data  agree")
    for method in options.methods:
        seconds = dict.fromkeys((by_sweep, by_loop), math.inf)
        values = {}
        for way in [by_sweep, by_loop] * options.repeats:
            started = processor_time()
            values[way] = way(method, demands, prices)[0]
            seconds[way] = min(seconds[way], processor_time() - started)
        ratio = seconds[by_sweep] / seconds[by_loop] if seconds[by_loop] else math.nan
        agreeing = np.isclose(values[by_sweep], values[by_loop], rtol=1e-7).sum()
        print(
            f"{method:12} {seconds[by_sweep]:6.3f} {seconds[by_loop]:7.3f} {ratio:7.2f} "
            f"{peak_over_data(method, demands, prices):14.1f}  {agreeing}/{options.count}",
            flush=True,
        )


if __name__ == "__main__":
    main()
