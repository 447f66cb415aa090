"""How time and memory grow when each large model becomes ten times as large.

  python -m benchmarks.growth --size 0.05 --limit 10

Each figure is of one whole Problem.solve, as in `python -m benchmarks`. PIQP joins in if it is installed.
"""

import argparse

import numpy as np

import scalinglp
from scalinglp.validation.references import as_rows

from . import large
from .measure import HIGHS_IPX, is_installed, measure

_GROWTH = 10


def line(solver, small, big):
    runs = small.answer.run, big.answer.run
    if failures := [run.status for run in runs if run.status != "optimal"]:
        return f"  {solver:12} {failures[0]}"
    seconds = f"{runs[0].seconds:7.2f} s {runs[1].seconds:7.2f} s {runs[1].seconds / runs[0].seconds:6.1f}x"
    return f"  {solver:12} {seconds} {small.peak_megabytes:7.0f} MB {big.peak_megabytes:7.0f} MB"


def main(arguments=None):
    models = {model.__name__: model for model in large.MODELS}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--solvers", nargs="+", default=["primal-dual", HIGHS_IPX, "PIQP"])
    parser.add_argument("--only", nargs="+", choices=models, default=list(models), metavar="NAME")
    parser.add_argument("--size", type=float, default=0.1, help="the smaller size factor (0.1)")
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for one solve (60)")
    options = parser.parse_args(arguments)
    for name in options.only:
        sizes = options.size, _GROWTH * options.size
        lps = [as_rows(scalinglp.from_cvxpy(models[name](size, np.random.default_rng(0)))) for size in sizes]
        print(f"{name}: {lps[0].A.nnz:,} and {lps[1].A.nnz:,} nonzeros")
        for solver in filter(is_installed, options.solvers):
            print(line(solver, *(measure(lp, solver, options.limit) for lp in lps)), flush=True)


if __name__ == "__main__":
    main()
