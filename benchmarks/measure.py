"""One timed solve through cvxpy, in a process of its own, with its answer rechecked."""

import math
import re
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import psutil

import scalinglp
from scalinglp.validation.report import Run
from scalinglp.validation.verdicts import Checked, Evidence, recheck

from .system import fresh_processes, peak_resident_bytes

OURS = {
    "affine": scalinglp.AffineScaling,
    "projective": scalinglp.ProjectiveScaling,
    "primal-dual": scalinglp.PrimalDualScaling,
}
HIGHS_IPX = "HIGHS-IPX"
_LP_SUFFIX = re.compile(r"\.(mps|lp)(\.gz|\.bz2)?$", re.IGNORECASE)


class Measurement(NamedTuple):
    answer: Checked
    #: How far the solve raised the process's resident memory.
    peak_megabytes: float = math.nan
    #: Of the whole `Problem.solve` call. Only scalinglp reports it.
    factor_share: float = math.nan


def lp_files(folder):
    """{name: path}"""
    paths = sorted(path for path in Path(folder).glob("*") if _LP_SUFFIX.search(path.name))
    return {_LP_SUFFIX.sub("", path.name): path for path in paths}


def is_installed(solver):
    return solver in OURS or ("HIGHS" if solver == HIGHS_IPX else solver) in cp.installed_solvers()


def solve_arguments(solver):
    if solver == HIGHS_IPX:
        # Crossover to a vertex is work that no other interior-point solver here does.
        return {"solver": "HIGHS", "highs_options": {"solver": "ipx", "run_crossover": "choose"}}
    return {"solver": OURS[solver]() if solver in OURS else solver}


def measure(lp, solver, limit):
    """`lp` has equations, then rows Ax <= b, and no bounds. A crash or a stall costs only this solve."""
    context = fresh_processes(__name__)
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(lp, solver, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()  # warmed up
        return receiver.recv() if receiver.poll(limit) else _failure(solver, "time_limit")
    except EOFError:
        return _failure(solver, "crash")
    finally:
        process.kill()
        process.join()
        receiver.close()


def _child(lp, solver, sender):
    warnings.simplefilter("ignore")
    x = cp.Variable(3, nonneg=True)
    warm_up = cp.Problem(cp.Maximize(cp.sum(x)), [(np.eye(3) + 1) @ x <= [3, 4, 5]])
    warm_up.solve(**solve_arguments(solver))
    sender.send(None)
    try:
        sender.send(_timed_solve(lp, solver))
    except Exception as error:
        sender.send(_failure(solver, "error", f"{type(error).__name__}: {error}"))


def _timed_solve(lp, solver):
    problem, arguments = lp.to_cvxpy(), solve_arguments(solver)
    resident = psutil.Process().memory_info().rss
    started = time.perf_counter()
    problem.solve(**arguments)
    seconds = time.perf_counter() - started
    peak = peak_resident_bytes()

    stats = problem.solver_stats
    run = Run(
        solver=solver,
        is_reference=solver not in OURS,
        status=problem.status,
        iterations=None if stats.num_iters is None else int(stats.num_iters),
        seconds=seconds,
    )
    result = stats.extra_stats if solver in OURS else None
    return Measurement(
        recheck(run, _evidence(lp, problem, result)),
        max(0, peak - resident) / 1e6,
        result.factor_time / seconds if result else math.nan,
    )


def _evidence(lp, problem, result):
    if result and problem.status == cp.UNBOUNDED:
        return Evidence(lp, result.x, ray=result.ray)
    x, duals = problem.variables()[0].value, [constraint.dual_value for constraint in problem.constraints]
    if any(dual is None for dual in duals):
        return Evidence(lp, x)
    y = -np.hstack([[], *duals])
    return Evidence(lp, ray=y) if x is None else Evidence(lp, x, y if lp.sense == "min" else -y)


def _failure(solver, status, note=""):
    return Measurement(Checked(Run(solver=solver, is_reference=solver not in OURS, status=status, note=note)))
