"""LPs that are infeasible by very little, as when data were rounded to single precision."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import GAP_ALLOWANCE
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector
from ..result import Status
from .outcome import MeasuredPoint, Outcome, measured

# Rows are widened by up to this share of tol. The rest is for the solve's own residuals.
_USABLE_SHARE = 0.9
# A sum of single-precision numbers can be off by this much.
_SINGLE_ROUNDING = 1e-6
# A ray gives only the least that the rows miss by, so they are widened by this many times more.
_HEADROOM = 2.0
_MAX_ROUNDS = 12
_WITHIN_TOL = "the rows are not met exactly, but miss by {:.2g}, which is within tol"


def settle_near_miss(
    checker: Checker, infeasible: Outcome, tol: float, search: Callable[[GeneralForm], Outcome]
) -> Outcome:
    """Solve the LP if its rows can be met within tol. Otherwise say by how much they miss.

    Only the limits that a ray prices are widened, and each further ray adds its own.
    """
    assert infeasible.ray is not None
    usable, outcome = _USABLE_SHARE * tol, infeasible
    miss, relative_miss = checker.miss(infeasible.ray)
    lowered, raised, width, advice = infeasible.ray > 0, infeasible.ray < 0, 0.0, ""
    for _ in range(_MAX_ROUNDS):
        if outcome.status != Status.INFEASIBLE or outcome.ray is None:
            break
        if (found := checker.miss(outcome.ray))[1] > relative_miss:
            infeasible, (miss, relative_miss) = outcome, found
        if relative_miss > max(usable, _SINGLE_ROUNDING):
            break
        lowered, raised = lowered | (outcome.ray > 0), raised | (outcome.ray < 0)
        width = _HEADROOM * max(relative_miss, width)
        if relative_miss < usable:
            width = min(width, usable)
        wider = _widened(checker, np.where(lowered, width, 0.0), np.where(raised, width, 0.0))
        outcome = search(wider if width <= usable else wider.without_costs())

    if outcome.status != Status.INFEASIBLE and width <= usable:
        return _on_the_users_rows(outcome, checker, tol, miss)
    if outcome.status == Status.OPTIMAL:
        enough = 10.0 ** np.ceil(np.log10(width / _USABLE_SHARE))
        advice = f". That is within single-precision rounding, and tol={enough:.0e} would accept it"
    message = f"a weighted sum of the rows cannot be met: some row misses by {miss:.2g} or more{advice}"
    return infeasible._replace(message=message)


def optimum_of_nearest_rows(point: MeasuredPoint, model: GeneralForm, tol: float) -> Outcome | None:
    """The point, if it is optimal once the limits that it misses by less than tol are moved to meet it.

    The gap on the user's own limits must stay small too, or the misses would be what made the answer.
    """
    if point.errors.primal > tol or not point.errors.gap <= GAP_ALLOWANCE * tol:
        return None
    nearest, miss = model.nearest_rows(point.x)
    errors = Checker(nearest).errors(point.x, point.y)
    if not errors.prove_optimum(tol):
        return None
    errors = point.errors._replace(gap=errors.gap)
    return Outcome(Status.OPTIMAL, point.x, point.y, errors, remark=_WITHIN_TOL.format(miss))


def _widened(checker: Checker, down: Vector, up: Vector) -> GeneralForm:
    model = checker.model
    lower, upper = model.row_lower, model.row_upper
    return model._replace(
        row_lower=np.where(down > 0, lower - down * checker.row_scales(lower), lower),
        row_upper=np.where(up > 0, upper + up * checker.row_scales(upper), upper),
    )


def _on_the_users_rows(outcome: Outcome, checker: Checker, tol: float, miss: float) -> Outcome:
    """The LP has no optimum of its own, so the gap stays that of the wider one."""
    if outcome.x is None:
        return outcome
    point = measured(checker, outcome.x, np.zeros(len(checker.row_floor)) if outcome.y is None else outcome.y)
    if outcome.errors:
        outcome = outcome._replace(errors=outcome.errors._replace(primal=point.errors.primal))
    if outcome.status in (Status.OPTIMAL, Status.UNBOUNDED) and point.errors.primal > tol:
        return Outcome(Status.INACCURATE, *point)
    return outcome._replace(remark=_WITHIN_TOL.format(miss))
