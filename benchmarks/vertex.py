"""What `vertex=True` adds to a solve, and whether HiGHS's simplex method takes each basis as it is."""

import argparse
import statistics
import time
from pathlib import Path

import highspy
import numpy as np

import scalinglp
from scalinglp.options import DEFAULT_METHOD, METHODS

from .system import processor_time

_STATUSES = {
    name: getattr(highspy.HighsBasisStatus, f"k{name.title()}")
    for name in ("basic", "lower", "upper", "zero")
}


def highs_at(lp, basis, tol=1e-6):
    """HiGHS, after its simplex method has run from this basis."""
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.shape
    model.sense_ = highspy.ObjSense.kMinimize if lp.sense == "min" else highspy.ObjSense.kMaximize
    model.col_cost_, model.col_lower_, model.col_upper_ = lp.c, lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = lp.A.indptr, lp.A.indices, lp.A.data
    start = highspy.HighsBasis()
    start.col_status = [_STATUSES[name] for name in basis.columns]
    start.row_status = [_STATUSES[name] for name in basis.rows]
    start.valid, start.alien = True, False
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("primal_feasibility_tolerance", tol)
    highs.setOptionValue("dual_feasibility_tolerance", tol)
    highs.passModel(model)
    if highs.setBasis(start) != highspy.HighsStatus.kOk:
        raise ValueError("HiGHS refuses the basis")
    highs.run()
    return highs


def verdict(lp, result):
    if result.basis is None:
        return f"{result.status}, no basis"
    highs = highs_at(lp, result.basis)
    iterations = highs.getInfo().simplex_iteration_count
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and not iterations:
        return "accepted"
    return f"{iterations} more iterations"


def range_differences(lp, table):
    """How many ends of our ranges are wider than HiGHS's at the same basis, and how many narrower."""
    theirs, n = highs_at(lp, table.basis).getRanging()[1], len(lp.c)
    # HiGHS defines the others differently: it lets a limit pass its row's other limit, for one.
    columns = lp.lower < lp.upper
    rows = (np.array(table.basis.rows) != "basic") & np.isin(lp.row_upper - lp.row_lower, [0, np.inf])
    ours = np.r_[-table.cost_lower, table.cost_upper, -table.limit_lower, table.limit_upper]
    ends = np.r_[
        np.negative(theirs.col_cost_dn.value_[:n]),
        theirs.col_cost_up.value_[:n],
        np.negative(theirs.row_bound_dn.value_),
        theirs.row_bound_up.value_,
    ]
    differ = np.r_[columns, columns, rows, rows] & ~np.isclose(ours, ends, rtol=1e-5, atol=1e-6)
    return int((differ & (ours > ends)).sum()), int((differ & ~(ours > ends)).sum())


def describe_ranges(lp, result, limit):
    started = processor_time()
    try:
        table = scalinglp.ranges(lp, result, time_limit=limit)
    except TimeoutError:
        return "; ranges ran out of time"
    seconds, (wider, narrower) = processor_time() - started, range_differences(lp, table)
    return f"; ranges in {seconds:.2f} s" + (
        f", {wider} ends wider, {narrower} narrower" * (wider + narrower > 0)
    )


def timed(lp, method, limit):
    """A result, and the least seconds for the solve and for the way to a vertex. Quick LPs run five times."""
    results, started = [], time.perf_counter()
    while len(results) < 5 and time.perf_counter() < started + 1:
        results.append(scalinglp.solve(lp, method, vertex=True, time_limit=limit))
    solving = min(result.solve_time - result.vertex_time for result in results)
    return results[0], solving, min(result.vertex_time for result in results)


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.vertex", description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="MPS files, or folders of them")
    parser.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--ranges", action="store_true", help="also compare the ranges with HiGHS's")
    arguments = parser.parse_args(argv)
    files = [file for p in arguments.paths for file in (sorted(p.glob("*.mps*")) if p.is_dir() else [p])]
    print(f"{'LP':26} {'solve s':>8} {'vertex s':>8} {'adds':>6} {'pivots':>7} {'clean-up':>8}  HiGHS")
    ratios, verdicts = [], []
    for file in files:
        lp = scalinglp.read(file)
        result, solving, crossing = timed(lp, arguments.method, arguments.time_limit)
        verdicts.append(verdict(lp, result))
        if result.status == "optimal":
            ratios.append(1 + crossing / solving)
        times = f"{solving:8.3f} {crossing:8.3f} {crossing / solving:6.0%}"
        name, pivots = file.name.split(".mps")[0], f"{result.pivots:7} {result.cleanup_pivots:8}"
        more = describe_ranges(lp, result, arguments.time_limit) if arguments.ranges and result.basis else ""
        print(f"{name:26} {times} {pivots}  {verdicts[-1]}{more}", flush=True)
    print(f"{len(ratios)} of {len(files)} solved, {verdicts.count('accepted')} bases accepted")
    if ratios:
        print(f"the way to a vertex adds {statistics.geometric_mean(ratios) - 1:.0%} in the geometric mean")


if __name__ == "__main__":
    main()
