"""The optimal vertex that an analysis starts from: the user's result if it still holds, or else a new one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..checks.certificates import Checker
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.slack_form import AT_LOWER, AT_UPPER, BASIC, statuses_of
from .solves import Solves

# A result is still optimal if its errors have grown by no more than this factor.
_ERROR_GROWTH = 2.0
# A nonbasic variable is at its limit if it is within this share of its terms and its floor.
_AT_LIMIT = 1e-7


def is_optimal_for(lp: LinearProgram, result: Result) -> bool:
    """As nearly as it was for the LP that it came from."""
    if result.status != Status.OPTIMAL or result.x is None or result.y is None:
        return False
    if (len(result.y), len(result.x)) != lp.shape:
        return False
    x = result.x
    y = result.y if lp.sense == "min" else -result.y
    with np.errstate(all="ignore"):
        checker = Checker(lp)
        if (checker.within_bounds(x) != x).any() or (checker.with_valid_signs(y) != y).any():
            return False
        errors = checker.errors(x, y)
        if errors.worst <= Options.tol:
            return True
        # This is the LP that a vertex is judged on, if it fails on the LP as it stands.
        model = checker.model.nearest_rows(x)[0]
        error = min(errors.worst, max(errors.primal, Checker(model).errors(x, y).worst))
    old_error = max(result.primal_residual, result.dual_residual, result.gap)
    return error <= max(Options.tol, _ERROR_GROWTH * old_error)


def is_at_its_basis(lp: LinearProgram, result: Result) -> bool:
    """After an edit to the LP, a point can stay optimal and yet no longer be at the limits that fixed it."""
    if result.basis is None or result.x is None:
        return False
    x = result.x
    statuses = statuses_of(result.basis)
    lower = np.append(lp.lower, lp.row_lower)
    upper = np.append(lp.upper, lp.row_upper)
    limits = np.where(statuses == AT_LOWER, lower, np.where(statuses == AT_UPPER, upper, 0.0))
    values = np.append(x, lp.A @ x)
    terms = np.append(abs(x), abs(lp.A) @ abs(x))
    checker = Checker(lp)
    floors = np.append(checker.bound_floor, checker.row_floor)
    is_at_limit = abs(values - limits) <= _AT_LIMIT * (floors + terms)
    return bool(is_at_limit[statuses != BASIC].all())


def optimal_vertex(
    lp: LinearProgram, result: Result | None, solves: Solves, caller: str = "marginals"
) -> Result:
    """From the result, if that is still optimal. Its basis is found anew, as the LP may have been edited."""
    vertex = None
    if result is not None and is_optimal_for(lp, result):
        vertex = solves.with_basis(lp, replace(result, basis=None))
    if vertex is None or vertex.basis is None:
        solves.deadline.check()
        vertex = solves.solve(lp, vertex=True)
    require_basis(vertex, solves, caller)
    return vertex


def require_basis(result: Result, solves: Solves, caller: str) -> None:
    if result.basis is not None:
        return
    if result.status == Status.TIME_LIMIT or not solves.deadline.seconds_left:
        raise TimeoutError("time_limit was reached")
    raise ValueError(f"{caller} need an optimal basis. The solve ended {result.status}: {result.message}")
