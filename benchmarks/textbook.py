"""The paper's iterates beside the default mode, and the limit theorem: iterations against p.

  python -m benchmarks.textbook FOLDER            MPS files
  python -m benchmarks.textbook models            the eight generated models
  python -m benchmarks.textbook FOLDER --limit

Times are processor seconds of `solve`. An answer counts if it is optimal and passes a recheck to 1e-6. It is
counted as the iterates' own only if their dual point proves it, and not that of a separate solve.
"""

import argparse
import statistics
from typing import NamedTuple

import numpy as np

import scalinglp
from scalinglp.validation.report import Run
from scalinglp.validation.verdicts import Evidence, judge, recheck

from . import models
from .measure import lp_files
from .system import processor_time

METHODS = "affine", "projective"
COUNTS = 1, 10**2, 10**4, 10**6, 10**9
COMPARED_ITERATE = 5
RECHECK_TOLERANCE = 1e-6
# On some systems a short run's processor time reads 0.
LEAST_SECONDS = 1e-5


class Measured(NamedTuple):
    #: `Result.proved_by`, or "" unless the answer is optimal and passes the recheck.
    proved_by: str
    iterations: int
    default_iterations: int
    relative_time: float
    preparation_share: float


def timed(lp, method, **options):
    started = processor_time()
    result = scalinglp.solve(lp, method, **options)
    return result, max(processor_time() - started, LEAST_SECONDS)


def passes_recheck(lp, result):
    run = Run(solver=result.method, is_reference=False, status=result.status.value)
    report = judge([recheck(run, Evidence(lp, result.x, result.y, result.ray))], RECHECK_TOLERANCE)
    return result.status == "optimal" and report.passed


def print_modes(lps, time_limit):
    rows = {method: [] for method in METHODS}
    for name, lp in lps:
        line = f"{name:20}"
        for method in METHODS:
            default, default_seconds = timed(lp, method, time_limit=time_limit)
            result, seconds = timed(lp, method, textbook=True, time_limit=time_limit)
            proved_by = result.proved_by if passes_recheck(lp, result) else ""
            share = result.setup_time / result.solve_time
            rows[method].append(
                Measured(proved_by, result.iterations, default.iterations, seconds / default_seconds, share)
            )
            line += f"  {method} {result.iterations:4} {seconds:7.2f} s"
            line += f" (default {default.iterations:3} {default_seconds:6.2f} s)"
            line += "" if proved_by == "iterates" else f" {result.status}: {result.message}"
        print(line, flush=True)

    print("\n| method | proved by the iterates | by a separate solve | median iterations |", end="")
    print(" the default's | relative time | of it, preparation |")
    for method, measured in rows.items():
        own = sum(row.proved_by == "iterates" for row in measured)
        solved = [row for row in measured if row.proved_by]
        line = f"| {method} | {own} of {len(measured)} | {len(solved) - own} |"
        if solved:
            line += f" {statistics.median(row.iterations for row in solved):g} |"
            line += f" {statistics.median(row.default_iterations for row in solved):g} |"
            line += f" {statistics.geometric_mean(row.relative_time for row in solved):.1f} |"
            line += f" {statistics.mean(row.preparation_share for row in solved):.0%} |"
        print(line)


def path(paper, method, time_limit, **options):
    """The iterations, or NaN if the run proves nothing, and one iterate. All runs share one step rule."""
    seen = []

    def keep(record):
        if record.iteration <= COMPARED_ITERATE:
            seen.append(record.x)

    given = {"x0": paper.x0, "lower_bound": paper.z0, "step_fraction": 0.9, "time_limit": time_limit}
    result = scalinglp.solve(paper.lp, method, callback=keep, **given, **options)
    return result.iterations if result.status == "optimal" else np.nan, seen[-1] if seen else paper.x0


def print_limit(lps, time_limit):
    counts = []
    distances = []
    print(f"{'p':20}" + "".join(f"{p:8.0e}" for p in COUNTS) + "  affine")
    for name, lp in lps:
        try:
            paper = scalinglp.theory.prepare(lp, time_limit=time_limit)
        except ValueError as error:
            print(f"{name:20} {error}")
            continue
        runs = [path(paper, "projective", time_limit, dummy_variables=p) for p in COUNTS]
        runs.append(path(paper, "affine", time_limit))
        iterations, points = map(np.array, zip(*runs, strict=True))
        print(f"{name:20}" + "".join(f"{count:8.0f}" for count in iterations), flush=True)
        if np.isfinite(iterations).all():
            counts.append(iterations)
            travelled = np.linalg.norm(points[-1] - paper.x0) or 1.0
            distances.append(np.linalg.norm(points - points[-1], axis=1) / travelled)
    print(f"\nOver the {len(counts)} LPs that every run solves:")
    if counts:
        counts = np.array(counts)
        print("| p |" + "".join(f" {p:,} |" for p in COUNTS) + " affine |")
        for heading, values, style in (
            ("mean iterations", counts.mean(axis=0), ".1f"),
            ("LPs with the affine count", (counts == counts[:, -1:]).sum(axis=0), "d"),
            (f"median distance of iterate {COMPARED_ITERATE}", np.median(distances, axis=0), ".0e"),
        ):
            print(f"| {heading} |" + "".join(f" {value:{style}} |" for value in values))


def main(argv=None):
    parser = argparse.ArgumentParser(
        "python -m benchmarks.textbook",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("set", help="models, or a folder of MPS files")
    parser.add_argument("--limit", action="store_true", help="measure the limit theorem")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run just these LPs")
    parser.add_argument("--max-nonzeros", type=float, default=np.inf, metavar="N", help="skip larger LPs")
    parser.add_argument("--size", type=float, default=1.0, help="size factor of the generated models (1)")
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each solve (300)")
    arguments = parser.parse_args(argv)
    if arguments.set == "models":
        sources = {build.__name__: build for build in models.DENSE + models.SPARSE}
    elif not (sources := lp_files(arguments.set)):
        parser.error(f"{arguments.set} holds no MPS or LP files")

    def load(source):
        if callable(source):
            return scalinglp.from_cvxpy(source(arguments.size, np.random.default_rng(0)))
        return scalinglp.read(source)

    lps = ((name, load(source)) for name, source in sources.items() if name in (arguments.only or sources))
    small = ((name, lp) for name, lp in lps if lp.A.nnz <= arguments.max_nonzeros)
    (print_limit if arguments.limit else print_modes)(small, arguments.time_limit)


if __name__ == "__main__":
    main()
