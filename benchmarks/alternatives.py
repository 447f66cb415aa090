"""The range of every column over the optimal face, by `alternatives` and by a warm highspy loop.

  python -m benchmarks.alternatives FOLDER/flux_core.mps.gz FOLDER/flux_ecoli.mps.gz

The loop adds a row that holds the objective at its optimum. It then changes one cost at a time, and the
primal simplex method goes on from the last basis, with two solves for each column. Times are in seconds of
the processor. An end agrees if it is within 1e-6 of HiGHS's, relative to 1 plus its size.
"""

import argparse
import math
from pathlib import Path

import highspy
import numpy as np

import scalinglp

from .system import processor_time

AGREEMENT = 1e-6
PRIMAL_SIMPLEX = 4


def highs_with(lp, tolerance):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", tolerance)
    highs.setOptionValue("dual_feasibility_tolerance", tolerance)
    m, n = lp.shape
    costs = lp.c if lp.sense == "min" else -lp.c
    highs.addRows(m, lp.row_lower, lp.row_upper, 0, [], [], [])
    highs.addCols(n, costs, lp.lower, lp.upper, lp.A.nnz, lp.A.indptr[:-1], lp.A.indices, lp.A.data)
    return highs, costs


def least_value(highs):
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return highs.getObjectiveValue()
    return -math.inf if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded else math.nan


def by_highs(lp, within, tolerance):
    """The least values, and then the greatest."""
    highs, costs = highs_with(lp, tolerance)
    highs.run()
    optimum = highs.getObjectiveValue()
    offset = lp.offset if lp.sense == "min" else -lp.offset
    costed = np.flatnonzero(costs)
    highs.addRow(-math.inf, optimum + within * abs(optimum + offset), len(costed), costed, costs[costed])
    highs.changeColsCost(len(costed), costed, np.zeros(len(costed)))
    highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
    ends = []
    for sign in 1.0, -1.0:
        for j in range(len(costs)):
            highs.changeColCost(j, sign)
            least = least_value(highs)
            if math.isnan(least):  # the warm start has failed
                highs.clearSolver()
                least = least_value(highs)
            ends.append(sign * least)
            highs.changeColCost(j, 0.0)
    return np.array(ends)


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, help="MPS or LP files")
    parser.add_argument("--within", type=float, default=0.0)
    parser.add_argument("--method", default="primal-dual")
    parser.add_argument("--highs-tolerance", type=float, default=1e-9)
    options = parser.parse_args(arguments)
    scalinglp.alternatives(scalinglp.LinearProgram([1]))  # so that no import is timed
    print("LP               solves  seconds  highspy   ratio  largest difference  agree")
    for path in options.files:
        lp = scalinglp.read(path)
        started = processor_time()
        spread = scalinglp.alternatives(lp, method=options.method, within=options.within, progress=False)
        our_seconds = processor_time() - started
        started = processor_time()
        theirs = by_highs(lp, options.within, options.highs_tolerance)
        their_seconds = processor_time() - started

        ours = np.append(spread.lower, spread.upper)
        differ = ours != theirs
        differences = np.zeros(len(ours))
        differences[differ] = abs(ours[differ] - theirs[differ]) / (1 + abs(theirs[differ]))
        ratio = our_seconds / their_seconds if their_seconds else math.nan
        print(
            f"{path.name.partition('.')[0]:16} {spread.solves:6} {our_seconds:8.3f} {their_seconds:8.3f} "
            f"{ratio:7.2f} {differences.max():19.1e}  {(differences <= AGREEMENT).sum()}/{len(ours)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
