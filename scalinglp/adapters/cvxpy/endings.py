"""How a cvxpy user hears that a model was refused, or why a solve proved nothing. cvxpy names no cause."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys

from ...checks.round_off import round_off_remark
from ...result import LIMIT_STATUSES, PROVED_STATUSES, Result, Status
from . import internals

CVXPY_STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.INACCURATE: keys.OPTIMAL_INACCURATE,
    **dict.fromkeys(LIMIT_STATUSES, keys.USER_LIMIT),
}

_CONE_SOURCES = {
    "SOC": "second-order cones, which come from squares, 2-norms, roots and the like",
    "ExpCone": "exponential cones, which come from exp, log, entropy and posynomial sums",
    **dict.fromkeys(("PSD", "SvecPSD"), "semidefinite cones, which come from PSD matrices and eigenvalues"),
    **dict.fromkeys(("PowCone3D", "PowConeND"), "power cones, which come from powers and p-norms"),
}
#: The user's line is above this module, the solver's method, and four of cvxpy's calls.
_USER_LEVEL = 7


class SolverMemoryError(cp.SolverError, MemoryError):
    """`solver_path` moves on only after a SolverError."""


def why_not_linear(program: Any) -> str | None:
    if not (parts := internals.nonlinear_parts(program)):
        return None
    if "integer" in parts:
        return "it is mixed-integer, and the solver takes only continuous linear programs."
    sources = ", and ".join(sorted({_CONE_SOURCES.get(cone, f"{cone} cones") for cone in parts}))
    hint = " If only parameters enter nonlinearly, pass ignore_dpp=True." if program.parameters else ""
    return f"it is not a linear program. It needs {sources}.{hint}"


def heard(error: cp.SolverError, may_be_bisecting: bool) -> cp.SolverError:
    """The bisection of `qcp=True` swallows a solver's error, and at last raises one with no cause."""
    if may_be_bisecting:
        warnings.warn(str(error), stacklevel=2)
    return error


def require_usable(result: Result, solver_name: str, may_be_bisecting: bool) -> None:
    """cvxpy has no status for a stall, and its bisection takes a step that reached a limit as feasible."""
    if result.status == Status.STALLED:
        advice = "Try another method, or verbose=True."
        raise heard(cp.SolverError(f"{solver_name} stalled: {result.message}. {advice}"), may_be_bisecting)
    if result.status in LIMIT_STATUSES and may_be_bisecting:
        raise heard(cp.SolverError(_ending(result, solver_name)), may_be_bisecting)


def warn_of_doubts(result: Result, solver_name: str) -> None:
    if result.status not in PROVED_STATUSES:
        # It starts as cvxpy's does, so that one filter serves for both.
        warnings.warn(f"Solution may be inaccurate. {_ending(result, solver_name)}", stacklevel=_USER_LEVEL)
    elif remark := round_off_remark(result):
        warnings.warn(f"{solver_name}: {remark}.", stacklevel=_USER_LEVEL)


def _ending(result: Result, solver_name: str) -> str:
    return f"{solver_name} ended with the status {result.status}: {result.message}."
