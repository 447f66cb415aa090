"""Runs cvxpy's other solvers for `validate`, without touching the user's problem."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ..adapters.cvxpy.compilation import twin
from ..adapters.cvxpy.internals import takes_bounds
from ..problem import LinearProgram
from .report import Run
from .verdicts import Checked, Evidence, recheck

_INFERRED_BOUNDS = (
    "Here it was called on the model as written, for which cvxpy infers variable bounds that can be false."
)


def as_rows(lp: LinearProgram) -> LinearProgram:
    """The same LP with only equations and rows Ax <= b, for which every solver gives duals."""
    A = sp.vstack([lp.A, sp.eye_array(lp.shape[1])], format="csr")
    lower = np.append(lp.row_lower, lp.lower)
    upper = np.append(lp.row_upper, lp.upper)
    # Few solvers take a limit of +inf from below or -inf from above, so it becomes 0 <= -1.
    is_hopeless = (lower == np.inf) | (upper == -np.inf)
    is_equation = (lower == upper) & ~is_hopeless
    has_upper = np.isfinite(upper) & ~is_equation
    has_lower = np.isfinite(lower) & ~is_equation
    hopeless = sp.csr_array((int(is_hopeless.any()), lp.shape[1]))
    rows = sp.vstack([A[is_equation], A[has_upper], -A[has_lower], hopeless])
    b = np.concatenate([upper[is_equation], upper[has_upper], -lower[has_lower], -np.ones(hopeless.shape[0])])
    row_lower = np.where(np.arange(len(b)) < is_equation.sum(), b, -np.inf)
    return LinearProgram(
        lp.c, rows, row_lower=row_lower, row_upper=b, lower=-np.inf, offset=lp.offset, sense=lp.sense
    )


def solve_compiled(lp: LinearProgram, solver: str, options: Mapping[str, Any]) -> Checked:
    """A reference's rechecked answer to an LP from `as_rows`."""
    sign = 1.0 if lp.sense == "min" else -1.0
    A = lp.A.tocsr()
    b = lp.row_upper
    x = cp.Variable(len(lp.c))
    equal = lp.row_lower == b
    constraints = [
        (rows, A[rows] @ x == b[rows] if is_equation else A[rows] @ x <= b[rows])
        for rows, is_equation in ((equal, True), (~equal & (b < np.inf), False))
        if rows.any()
    ]
    problem = cp.Problem(cp.Minimize(sign * lp.c @ x), [constraint for _, constraint in constraints])
    try:
        run, solution = _run(problem, solver, options, label=solver)
    except Exception as error:  # each solver fails in its own way
        return _failure(solver, error)
    y = np.zeros(len(b))
    for rows, constraint in constraints:
        dual = solution.dual_vars.get(constraint.id)
        y[rows] = np.nan if dual is None else -np.ravel(dual)
    point = solution.primal_vars.get(x.id)
    point = None if point is None else np.ravel(point)
    if np.isnan(y).any():
        return recheck(run, Evidence(lp, point))
    return recheck(run, Evidence(lp, ray=y) if point is None else Evidence(lp, point, sign * y))


def solve_as_written(problem: cp.Problem, solver: str, options: Mapping[str, Any]) -> Checked | None:
    """What `problem.solve(solver)` would claim, if cvxpy hands that solver other bounds than ours."""
    expressions = [problem.objective.expr, *(arg for c in problem.constraints for arg in c.args)]
    if not takes_bounds(solver) or all(expression.is_affine() for expression in expressions):
        return None
    label = f"{solver} direct"
    try:
        run, solution = _run(twin(problem), solver, options, label)
    except Exception as error:
        return _failure(label, error)
    claimed = math.nan if solution.opt_val is None else float(solution.opt_val)
    return Checked(replace(run, objective=claimed, note=_INFERRED_BOUNDS))


def _run(problem: cp.Problem, solver: str, options: Mapping[str, Any], label: str) -> tuple[Run, Any]:
    """Solve without storing values in the variables and constraints."""
    options = dict(options)
    verbose = options.pop("verbose", False)
    with np.errstate(all="ignore"):
        data, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    started = time.perf_counter()
    raw = chain.solve_via_data(problem, data, False, verbose, options)
    seconds = time.perf_counter() - started
    solution = chain.invert(raw, inverse)
    iterations = solution.attr.get(cp.settings.NUM_ITERS)
    run = Run(
        solver=label,
        is_reference=True,
        status=solution.status,
        iterations=None if iterations is None else int(iterations),
        seconds=seconds,
    )
    return run, solution


def _failure(label: str, error: Exception) -> Checked:
    note = f"raised {type(error).__name__}: {error}"
    return Checked(Run(solver=label, is_reference=True, status="error", note=note))
