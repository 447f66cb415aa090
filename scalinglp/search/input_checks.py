"""Checks that need both the LP and the options, made before any work."""

from __future__ import annotations

import numpy as np

from ..checks.limits import are_impossible
from ..kernels.arrays import Vector, where
from ..options import FalseBoundError, Options
from ..problem import LinearProgram, describe_column, describe_row
from ..result import Status
from .outcome import Outcome

# However small `tol` is, x0 need meet an equation only to this share of its terms.
_LEAST_TOL = 1e-12
# The rounding error of c'x0, as a share of its terms.
_ROUNDING = 1e-14


def least_objective(lp: LinearProgram, options: Options) -> float | None:
    """The given bound, as a lower bound on the objective of the LP as a minimisation."""
    if options.upper_bound is not None:
        if lp.sense == "min" and not lp._is_negated():
            raise ValueError("upper_bound is for a maximisation; give lower_bound for a minimisation")
        return -options.upper_bound
    if options.lower_bound is not None and lp.sense == "max":
        raise ValueError("lower_bound is for a minimisation; give upper_bound for a maximisation")
    return options.lower_bound


def check_given_start(lp: LinearProgram, options: Options) -> None:
    """Raise a ValueError that names the row, entry or value at fault."""
    x0 = options.x0
    if x0 is None:
        return
    if len(x0) != len(lp.c):
        raise ValueError(f"x0 has {len(x0)} entries, but the LP has {len(lp.c)} variables")
    _check_strictly_feasible(lp, x0, max(options.tol, _LEAST_TOL))
    if (bound := options.lower_bound) is not None:
        sign = 1.0 if lp.sense == "min" else -1.0
        value = sign * (float(lp.c @ x0) + lp.offset)
        rounding = _ROUNDING * (1 + float(abs(lp.c) @ abs(x0)) / (1 + abs(bound)))
        require_true_bound(bound, value, rounding, "x0")


def require_true_bound(bound: float, value: float, tol: float, point: str) -> None:
    if value < bound - tol * (1 + abs(bound)):
        raise FalseBoundError(
            f"lower_bound = {bound:.12g} is false: {point} has the objective value {value:.12g}"
        )


def _check_strictly_feasible(lp: LinearProgram, x0: Vector, tol: float) -> None:
    is_fixed = lp.lower == lp.upper
    is_inside = np.where(is_fixed, x0 == lp.lower, (lp.lower < x0) & (x0 < lp.upper))
    if not is_inside.all():
        j = int(is_inside.argmin())
        raise ValueError(
            f"x0 is not strictly feasible: entry {j}, x0[{j}] = {x0[j]:.12g}, must "
            f"{_requirement(lp.lower[j], lp.upper[j])}"
        )

    sums = lp.A @ x0
    sizes = abs(lp.A) @ abs(x0)
    is_equation = lp.row_lower == lp.row_upper
    meets_equation = abs(sums - lp.row_upper) <= tol * (sizes + abs(lp.row_upper))
    is_inside = np.where(is_equation, meets_equation, (lp.row_lower < sums) & (sums < lp.row_upper))
    # An empty row that zero satisfies has no inside, and is dropped.
    is_empty = abs(lp.A).sum(axis=1) == 0
    is_inside |= is_empty & (lp.row_lower <= 0) & (lp.row_upper >= 0)
    if not is_inside.all():
        i = int(is_inside.argmin())
        raise ValueError(
            f"x0 is not strictly feasible: {describe_row(lp, i)} of A x0 is {sums[i]:.12g}, but must "
            f"{_requirement(lp.row_lower[i], lp.row_upper[i])}"
        )


def _requirement(lower: float, upper: float) -> str:
    if lower == upper:
        return f"equal {lower:.12g}"
    if upper == np.inf:
        return f"be above {lower:.12g}"
    if lower == -np.inf:
        return f"be below {upper:.12g}"
    return f"be strictly between {lower:.12g} and {upper:.12g}"


def impossible_limits(lp: LinearProgram) -> Outcome | None:
    """Limits that no number meets prove infeasibility by themselves."""
    ray = np.zeros(lp.shape[0])
    if len(rows := where(are_impossible(lp.row_lower, lp.row_upper))):
        i = int(rows[0])
        ray[i] = -1.0 if lp.row_upper[i] == -np.inf else 1.0
        return _impossible(describe_row(lp, i), lp.row_lower[i], lp.row_upper[i], ray)
    if len(columns := where(are_impossible(lp.lower, lp.upper))):
        j = int(columns[0])
        return _impossible(describe_column(lp, j), lp.lower[j], lp.upper[j], ray)
    return None


def _impossible(name: str, lower: float, upper: float, ray: Vector) -> Outcome:
    message = f"{name} must lie between {lower:.12g} and {upper:.12g}, which is impossible"
    return Outcome(Status.INFEASIBLE, ray=ray, message=message)
