"""The time of jobs that solve again and again through cvxpy, and what the warm start saves in them."""

import contextlib
import math
import statistics
import time
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from .measure import OURS, solve_arguments
from .summary import cell

RESOLVE_PEERS = "HIGHS", "CLARABEL", "PIQP"


class Loop(NamedTuple):
    #: Of all the `Problem.solve` calls, compilation included.
    seconds: float
    iterations: int
    #: NaN where a solve did not end optimal.
    values: np.ndarray


def run(problems, solver, **options):
    arguments, seconds, iterations, values = solve_arguments(solver) | options, 0.0, 0, []
    for problem in problems:
        values.append(math.nan)
        started = time.perf_counter()
        with contextlib.suppress(cp.SolverError):
            problem.solve(**arguments)
            iterations += problem.solver_stats.num_iters or 0
            values[-1] = problem.value if problem.status == cp.OPTIMAL else math.nan
        seconds += time.perf_counter() - started
    return Loop(seconds, iterations, np.array(values))


def compare(job, solvers, args):
    """A row for each solver. They take turns, so that noise reaches them all alike."""

    def loop(solver, **options):
        return run(job(args.size, np.random.default_rng(args.seed)), solver, **options)

    reference = loop("HIGHS", warm_start=False).values

    def right(found):
        return int(np.isclose(found.values, reference, rtol=args.tol, atol=args.tol).sum())

    turns = [{solver: loop(solver) for solver in solvers} for _ in range(args.repeats or 3)]
    best = {
        solver: min((turn[solver] for turn in turns), key=lambda each: each.seconds) for solver in solvers
    }
    # A peer that misses a value still sets the time to beat. One of ours that does gets no ratio.
    fastest = min((best[solver].seconds for solver in solvers if solver not in OURS), default=None)
    for solver, warm in best.items():
        counts = fastest and (solver not in OURS or right(warm) == len(reference))
        cold = loop(solver, warm_start=False).iterations if solver in OURS else None
        yield {
            "solver": solver,
            "seconds": warm.seconds,
            "ratio": warm.seconds / fastest if counts else None,
            "right": f"{right(warm)}/{len(reference)}",
            "warm": warm.iterations,
            "cold": cold,
            "warm / cold": warm.iterations / cold if cold else None,
        }


def print_resolves(jobs, solvers, args):
    print("Seconds are the least of the turns. Right: optimal, at the value that HIGHS finds from cold.")
    print(f"{'job':19} {'solver':12} seconds / fastest peer    right iterations    cold warm / cold")
    rows = []
    for name, job in jobs.items():
        for row in compare(job, solvers, args):
            rows.append(row)
            print(
                f"{name:19} {row['solver']:12} {row['seconds']:7.3f} {cell(row['ratio'], '.2f', 14)}"
                f" {row['right']:>8} {row['warm']:10} {cell(row['cold'], 'd', 7)}"
                f" {cell(row['warm / cold'], '.2f', 11)}",
                flush=True,
            )
    print(f"\n{'solver':12} time / fastest peer, geometric mean   warm / cold iterations, worst job")
    for solver in solvers:
        ratios = [row["ratio"] for row in rows if row["solver"] == solver]
        mean = None if None in ratios else statistics.geometric_mean(ratios)
        savings = [row["warm / cold"] for row in rows if row["solver"] == solver and row["cold"]]
        print(f"{solver:12} {cell(mean, '.2f', 35)} {cell(max(savings, default=None), '.2f', 35)}")
