"""What `start=` saves, after every cost has changed by up to 1%."""

import copy
import statistics

import numpy as np

import scalinglp
from scalinglp.validation.references import as_rows

CHANGE = 0.01


def warm_and_cold(lp, method, rng):
    old, changed = scalinglp.solve(lp, method), copy.copy(lp)
    changed.c = lp.c * (1 + rng.uniform(-CHANGE, CHANGE, len(lp.c)))
    return scalinglp.solve(changed, method, start=old), scalinglp.solve(changed, method)


def agree(warm, cold):
    return warm.status == cold.status and np.isclose(warm.objective, cold.objective, rtol=1e-7, atol=1e-7)


def warm_table(problems, methods, seed):
    """Medians are over the LPs that still have an optimum, and that presolve does not solve alone."""
    pairs = {method: [] for method in methods}
    for build in problems.values():
        lp = as_rows(build())
        for method in methods:
            pairs[method].append(warm_and_cold(lp, method, np.random.default_rng(seed)))
    lines = [f"{'method':12} {'iterations / cold':>17} {'time / cold':>11} {'no iteration':>12} {'agree':>8}"]
    for method, runs in pairs.items():
        solved = [(warm, cold) for warm, cold in runs if cold.status == "optimal" and cold.iterations]
        if not solved:
            continue
        iterations = statistics.median(warm.iterations / cold.iterations for warm, cold in solved)
        seconds = statistics.median(warm.solve_time / cold.solve_time for warm, cold in solved)
        at_once = f"{sum(warm.iterations == 0 for warm, _ in solved)}/{len(solved)}"
        agreeing = f"{sum(agree(*pair) for pair in runs)}/{len(runs)}"
        lines.append(f"{method:12} {iterations:17.2f} {seconds:11.2f} {at_once:>12} {agreeing:>8}")
    return "\n".join(lines)
