"""What the reductions cost, and what folding a symmetric LP saves.

  python -m benchmarks.reductions
  python -m benchmarks.reductions path/to/mps/folder

For each LP it prints the share of a primal-dual solve that goes on all the reductions, and on the search for
symmetry alone. With no folder the LPs are the large models, and then a symmetric LP is timed beside a twin
whose costs differ by a millionth.
"""

import argparse
import statistics
import time

import numpy as np
import scipy.sparse as sp

import scalinglp
from scalinglp.checks.certificates import Checker
from scalinglp.kernels.clock import Clock
from scalinglp.reductions.chain import Chain, Reductions
from scalinglp.reductions.presolve import tidy
from scalinglp.reductions.symmetry import fold_symmetry

from . import large
from .measure import lp_files

REPEATS = 3


def least_seconds(prepare, action):
    """Of `action(prepare())`, without the preparation; and what it returned."""
    seconds = []
    for _ in range(REPEATS):
        prepared = prepare()
        started = time.perf_counter()
        returned = action(prepared)
        seconds.append(time.perf_counter() - started)
    return min(seconds), returned


def shares(lp):
    """Those of the reductions and of the search for symmetry, and whether the LP folds."""
    checker = Checker(lp)

    def tidy_workspace():
        chain = Chain(checker, Clock())
        chain.load(True)
        tidy(chain.workspace)
        return chain.workspace

    whole, _ = least_seconds(lambda: lp, scalinglp.solve)
    reducing, _ = least_seconds(lambda: Chain(checker, Clock()), lambda c: c.reduce(Reductions(guess=True)))
    folding, folds = least_seconds(tidy_workspace, fold_symmetry)
    return reducing / whole, folding / whole, folds


def as_cvxpy_gives_it(problem):
    """Equations, and then rows Ax <= b, among which are the bounds."""
    data, _, _ = problem.get_problem_data(solver=scalinglp.PrimalDualScaling())
    upper = data["b"]
    lower = np.where(np.arange(len(upper)) < data["dims"].zero, upper, -np.inf)
    return scalinglp.LinearProgram(data["c"], data["A"], row_lower=lower, row_upper=upper, lower=-np.inf)


def covered_grid(side, costs):
    """Guard each cell of a square from itself or a neighbour. With equal costs it has eight symmetries."""
    neighbours = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    return scalinglp.LinearProgram(
        costs, sp.kronsum(neighbours, neighbours) + sp.eye_array(side**2), row_lower=1
    )


def print_folding(side):
    twin_costs = 1 + 1e-6 * np.random.default_rng(0).random(side**2)
    folded, _ = least_seconds(lambda: covered_grid(side, np.ones(side**2)), scalinglp.solve)
    whole, _ = least_seconds(lambda: covered_grid(side, twin_costs), scalinglp.solve)
    print(f"covering a grid of {side} by {side} takes {folded / whole:.2f} of the time of its twin")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        "python -m benchmarks.reductions", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", nargs="?", help="of MPS files")
    parser.add_argument("--size", type=float, default=0.1, help="size factor of the generated models (0.1)")
    args = parser.parse_args(arguments)
    if args.folder:
        lps = ((name, scalinglp.read(path)) for name, path in lp_files(args.folder).items())
    else:
        lps = ((m.__name__, as_cvxpy_gives_it(m(args.size, np.random.default_rng(0)))) for m in large.MODELS)

    print("| LP | reductions | search for symmetry | folds |\n|---|---|---|---|")
    fruitless = []
    for name, lp in lps:
        reducing, folding, folds = shares(lp)
        print(f"| {name} | {reducing:.1%} | {folding:.1%} | {'yes' if folds else 'no'} |", flush=True)
        if not folds:
            fruitless.append(folding)
    if fruitless:
        mean = statistics.mean(fruitless)
        print(
            f"where nothing folds, the search takes {mean:.1%} on average, and {max(fruitless):.1%} at most"
        )
    if not args.folder:
        print_folding(round(300 * args.size**0.5))


if __name__ == "__main__":
    main()
