"""Time scalinglp beside cvxpy's other solvers, and recheck every answer.

  python -m benchmarks models --size 2 --plot figures/profile.png
  python -m benchmarks path/to/mps/folder --solvers primal-dual HIGHS-IPX --json runs.json
  python -m benchmarks large --solvers primal-dual HIGHS-IPX
  python -m benchmarks resolve
  python -m benchmarks path/to/mps/folder --warm

A time is one whole Problem.solve call, compilation included, in a fresh process that has solved a toy LP.
Every solver gets the same equations and inequalities, with bounds written as rows.
"""

import argparse
import json
import math
from functools import partial
from pathlib import Path

import numpy as np

import scalinglp
from scalinglp.validation.references import as_rows
from scalinglp.validation.verdicts import judge

from . import large, loops, models
from .measure import HIGHS_IPX, OURS, is_installed, lp_files, measure
from .resolve import RESOLVE_PEERS, print_resolves
from .summary import run_line, save_profile, summary_table
from .warm import warm_table

PEERS = "HIGHS", HIGHS_IPX, "CLARABEL", "PIQP"
MODEL_SETS = {
    "models": models.DENSE + models.SPARSE,
    "dense": models.DENSE,
    "sparse": models.SPARSE,
    "large": large.MODELS,
}


def make_parser():
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("set", help=f"{', '.join(MODEL_SETS)}, resolve, or a folder of MPS files")
    add("--solvers", nargs="+", help=f"{', '.join(OURS)}, {HIGHS_IPX} or cvxpy's names")
    add("--only", nargs="+", metavar="NAME", help="run just these LPs")
    add("--size", type=positive(float), default=1.0, help="size factor of the generated models (1)")
    add("--seed", type=int, default=0)
    add("--repeats", type=positive(int), help="solves of each LP, for the median (1); resolve: turns (3)")
    add("--limit", type=positive(float), default=120.0, help="seconds for one solve (120)")
    add("--tol", type=positive(float), default=1e-6, help="tolerance of the recheck (1e-6)")
    add("--json", type=Path, metavar="FILE", help="write every run here")
    add("--plot", type=Path, metavar="FILE", help="draw the performance profile here")
    add("--warm", action="store_true", help="count iterations from a warm start, after costs change by 1%%")
    return parser


def positive(kind):
    def positive_number(text):
        if not 0 < kind(text) < math.inf:
            raise ValueError(text)
        return kind(text)

    return positive_number


def find_problems(name, size, seed):
    """{name: a function that builds the LP}, or for resolve {name: job}"""
    if name == "resolve":
        return {job.__name__: job for job in loops.JOBS}
    if name in MODEL_SETS:
        return {m.__name__: partial(generated_lp, m, size, seed) for m in MODEL_SETS[name]}
    return {stem: partial(scalinglp.read, path) for stem, path in lp_files(name).items()}


def generated_lp(model, size, seed):
    return scalinglp.from_cvxpy(model(size, np.random.default_rng(seed)))


def median_measurement(lp, solver, repeats, limit):
    attempts = []
    for _ in range(repeats):
        attempts.append(measure(lp, solver, limit))
        if math.isnan(attempts[-1].answer.run.seconds):
            return attempts[-1]
    return sorted(attempts, key=lambda attempt: attempt.answer.run.seconds)[repeats // 2]


def compare(name, lp, solvers, args):
    """One row for each solver."""
    measured = [median_measurement(lp, solver, args.repeats or 1, args.limit) for solver in solvers]
    rows = judge([each.answer for each in measured], args.tol).to_dict()["runs"]
    for row, each in zip(rows, measured, strict=True):
        usage = {"peak_megabytes": each.peak_megabytes, "factor_share": each.factor_share}
        row.update({key: None if math.isnan(value) else value for key, value in usage.items()}, lp=name)
    return rows


def run_set(problems, solvers, args):
    rows = []
    for name, build in problems.items():
        try:
            lp = as_rows(build())
        except (OSError, ValueError) as error:
            print(f"{name}: skipped, since {error}")
            continue
        print(f"{name}: {lp.shape[0]} rows, {lp.shape[1]} columns, {lp.A.nnz} nonzeros", flush=True)
        rows += compare(name, lp, solvers, args)
        print("\n".join(map(run_line, rows[-len(solvers) :])), flush=True)
        if args.json:  # after each LP, so that an interrupted run keeps its figures
            args.json.parent.mkdir(parents=True, exist_ok=True)
            args.json.write_text(json.dumps(rows, indent=1), encoding="utf-8")
    return rows


def main(arguments=None):
    parser = make_parser()
    args = parser.parse_args(arguments)
    peers = RESOLVE_PEERS if args.set == "resolve" else PEERS
    solvers = list(dict.fromkeys(args.solvers or filter(is_installed, [*OURS, *peers])))
    if missing := [solver for solver in solvers if not is_installed(solver)]:
        parser.error(f"not installed: {', '.join(missing)}")
    problems = find_problems(args.set, args.size, args.seed)
    if not problems:
        parser.error(f"{args.set} is neither a set of models nor a folder with MPS files")
    if unknown := [name for name in args.only or () if name not in problems]:
        parser.error(f"not in {args.set}: {', '.join(unknown)}")
    problems = {name: problems[name] for name in args.only or problems}
    if args.set == "resolve":
        if args.json or args.plot or args.warm:
            parser.error("resolve takes no --json, --plot or --warm")
        print_resolves(problems, solvers, args)
        return
    if args.warm:
        print(warm_table(problems, [solver for solver in solvers if solver in OURS], args.seed))
        return
    rows = run_set(problems, solvers, args)
    if not rows:
        parser.error(f"no LP in {args.set} could be read")
    print(f"\n{summary_table(rows)}")
    if args.plot:
        save_profile(rows, args.plot)


if __name__ == "__main__":
    main()
