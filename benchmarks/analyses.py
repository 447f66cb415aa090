"""How the analyses grow: CPU seconds on chains, grids and independent blocks, at a size and at ten times it.

With a file, it also times `ranges` there against the solve.
"""

import argparse

import numpy as np
import scipy.sparse as sp

import scalinglp
from scalinglp import LinearProgram

from .marginals import timed


def differences(n):
    return sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)


def chain(n):
    """Variables in rising order, between 0 and 1. Every row binds but one."""
    return LinearProgram(np.random.default_rng(1).normal(size=n), differences(n), row_upper=0, upper=1)


def grid(n):
    """A flow from one side of a square grid to the other, with about n arcs."""
    side = round((n / 4) ** 0.5)
    same = sp.eye_array(side)
    arcs = sp.vstack([sp.kron(differences(side), same), sp.kron(same, differences(side))]).T
    supply = np.zeros(side * side)
    supply[:side] = 1
    supply[-side:] = -1
    costs = np.random.default_rng(1).integers(1, 10, 2 * arcs.shape[1])
    return LinearProgram(costs, sp.hstack([arcs, -arcs]), row_lower=supply, row_upper=supply, upper=5)


def blocks(n):
    """Pairs of variables, each with two rows that bind together."""
    return LinearProgram(
        np.ones(n), sp.kron(sp.eye_array(n // 2), [[1, 1], [2, 2]]), row_lower=[1, 2] * (n // 2)
    )


def over_budget(lp, optimum):
    """With a row that asks for a cost 1% below the optimum."""
    return LinearProgram(
        lp.c,
        sp.vstack([lp.A, lp.c[None]]),
        row_lower=np.append(lp.row_lower, -np.inf),
        row_upper=np.append(lp.row_upper, optimum - 0.01 * abs(optimum)),
        upper=lp.upper,
    )


def seconds_of(lp):
    """Each job includes its solve."""
    solving, result = timed(lambda: scalinglp.solve(lp), 2)
    short = over_budget(lp, result.objective)
    crossing, vertex = timed(lambda: scalinglp.solve(lp, vertex=True), 2)
    pricing, rates = timed(lambda: scalinglp.marginals(lp))
    shrinking, found = timed(lambda: scalinglp.conflict(short))
    if vertex.basis is None or not rates.exact.all() or not found.irreducible:
        raise RuntimeError("an analysis did not finish")
    return np.array([solving, crossing, pricing, shrinking])


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.analyses", description=__doc__)
    parser.add_argument("file", nargs="?", help="an LP for ranges, such as a year of an energy system")
    parser.add_argument("--columns", type=int, default=4000)
    arguments = parser.parse_args(argv)

    seconds_of(blocks(10))  # the first call loads the modules
    print(f"{'':16}" + "".join(f"{job:>12}" for job in ("solve", "vertex=True", "marginals", "conflict")))
    for kind in chain, grid, blocks:
        small = seconds_of(kind(arguments.columns))
        large = seconds_of(kind(10 * arguments.columns))
        growth = large / np.maximum(small, 1e-9)
        print(f"{kind.__name__:6} {10 * arguments.columns:9,}" + "".join(f"{s:10.3f} s" for s in large))
        print(f"{'  over a tenth':16}" + "".join(f"{ratio:10.1f} x" for ratio in growth), flush=True)
    if arguments.file:
        lp = scalinglp.read(arguments.file)
        solving, result = timed(lambda: scalinglp.solve(lp))
        everything, _ = timed(lambda: scalinglp.ranges(lp, result))
        four, _ = timed(lambda: scalinglp.ranges(lp, result, of=[("column", j) for j in range(4)]))
        print(f"solve {solving:.2f} s; then all ranges {everything:.2f} s, or four costs' {four:.2f} s")


if __name__ == "__main__":
    main()
