"""The remedies for LPs that are infeasible by very little, as when data were rounded to single precision."""

from __future__ import annotations

import decimal
import math

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import GAP_ALLOWANCE
from ..forms.general import GeneralForm
from ..kernels.arrays import Mask, Vector
from ..result import MESSAGES, Status
from .driver import Search
from .outcome import Outcome, measured
from .runs import Run

# Rows are widened by up to this share of tol. The rest is for the solve's own residuals.
_USABLE_SHARE = 0.9
# A sum of single-precision numbers can be off by this much.
_SINGLE_ROUNDING = 1e-6
# A ray gives only the least that the rows miss by, so they are widened by this many times more.
_HEADROOM = 2.0
_MOST_ROUNDS = 12
_ROUND_DOWN = decimal.Context(prec=2, rounding=decimal.ROUND_FLOOR)
_WITHIN_TOL = "the rows are not met exactly, but miss by {:.2g}, which is within tol"


def miss_message(checker: Checker, ray: Vector) -> str:
    """For a Farkas ray. The miss is a lower bound, so it is rounded down."""
    miss, _ = checker.miss(ray)
    rounded = float(_ROUND_DOWN.create_decimal(f"{miss:.12g}"))
    return f"{MESSAGES[Status.INFEASIBLE]}: some row misses by {rounded:.2g} or more"


def may_move_limits(search: Search) -> bool:
    if search.options.x0 is not None:
        return False
    return search.restored(*search.run.iteration.iterate.point()).errors.primal <= search.tol


def move_limits(search: Search) -> Outcome | None:
    """Solve the form again, for the right-hand side that the last iterate meets."""
    form = search.chain.form
    last_x, _ = search.run.iteration.iterate.point()
    b, _ = form.data()
    form.set_b(b - form.residual(last_x))
    try:
        run = Run(form, search.context, lambda x, y: _optimum_of_nearest_rows(x, y, search), search.chain)
        return run.from_cold()
    finally:
        form.set_b(b)


def _optimum_of_nearest_rows(form_x: Vector, form_y: Vector, search: Search) -> Outcome | None:
    """The point, if it is optimal once the limits that it misses by less than tol are moved to meet it.

    The gap on the user's own limits must stay small too, or the misses would be what made the answer.
    """
    x, y, errors = search.restored(form_x, form_y)
    if not (errors.primal <= search.tol and errors.gap <= GAP_ALLOWANCE * search.tol):
        return None
    nearest, miss = search.checker.model.nearest_rows(x)
    nearest_errors = Checker(nearest).errors(x, y)
    if not nearest_errors.prove_optimum(search.tol):
        return None
    errors = errors._replace(gap=nearest_errors.gap)
    return Outcome(Status.OPTIMAL, x, y, errors, remark=_WITHIN_TOL.format(miss))


def misses_by_little(search: Search) -> bool:
    _, relative_miss = search.checker.miss(search.farkas_ray)
    return _is_little(relative_miss, search.tol)


def _is_little(relative_miss: float, tol: float) -> bool:
    return relative_miss <= max(_USABLE_SHARE * tol, _SINGLE_ROUNDING)


def widen_rows(search: Search) -> Outcome:
    """Solve the LP if its rows can be met within tol. Otherwise name a tol that would do, if it is small.

    Only the limits that a Farkas ray prices are widened. If the wider LP has a ray too, that adds its own.
    """
    checker = search.checker
    ray = search.farkas_ray
    usable = _USABLE_SHARE * search.tol
    miss, relative_miss = checker.miss(ray)
    strongest_ray = ray
    lowered = ray > 0
    raised = ray < 0
    relaxation = 0.0
    for _ in range(_MOST_ROUNDS):
        relaxation = _HEADROOM * max(relative_miss, relaxation)
        if relative_miss < usable:
            relaxation = min(relaxation, usable)
        outcome = _solve_wider(search, _widened(checker, lowered, raised, relaxation), relaxation <= usable)
        if outcome.status != Status.INFEASIBLE or outcome.ray is None:
            break

        lowered |= outcome.ray > 0
        raised |= outcome.ray < 0
        new_miss, new_relative_miss = checker.miss(outcome.ray)
        if new_relative_miss > relative_miss:
            strongest_ray = outcome.ray
            miss = new_miss
            relative_miss = new_relative_miss
        if not _is_little(relative_miss, search.tol):
            break

    if outcome.status != Status.INFEASIBLE and relaxation <= usable:
        return _on_the_users_rows(outcome, search, miss)
    advice = _advice(relaxation) if outcome.status == Status.OPTIMAL else ""
    message = miss_message(checker, strongest_ray) + advice
    return Outcome(Status.INFEASIBLE, ray=strongest_ray, message=message)


def _solve_wider(search: Search, wider: GeneralForm, is_within_tol: bool) -> Outcome:
    if is_within_tol:
        return search.answer_for(wider, search.context)
    with search.monitor.auxiliary():  # it is no longer the user's LP, and only its feasibility matters
        return search.answer_for(wider.without_costs(), search.context)


def _advice(relaxation: float) -> str:
    enough = 10.0 ** math.ceil(math.log10(relaxation / _USABLE_SHARE))
    return f". That is within single-precision rounding, and tol={enough:.0e} would accept it"


def _widened(checker: Checker, lowered: Mask, raised: Mask, relaxation: float) -> GeneralForm:
    """Those limits, moved outwards by a relative `relaxation`."""
    lower = checker.model.row_lower
    upper = checker.model.row_upper
    return checker.model._replace(
        row_lower=np.where(lowered, lower - relaxation * checker.row_scales(lower), lower),
        row_upper=np.where(raised, upper + relaxation * checker.row_scales(upper), upper),
    )


def _on_the_users_rows(outcome: Outcome, search: Search, miss: float) -> Outcome:
    """The wider LP's outcome, with the user's residual. The gap stays: the LP has no optimum of its own."""
    if outcome.x is None:
        return outcome
    y = np.zeros(search.checker.shape[0]) if outcome.y is None else outcome.y
    point = measured(search.checker, outcome.x, y)
    if outcome.status in (Status.OPTIMAL, Status.UNBOUNDED) and point.errors.primal > search.tol:
        return Outcome(Status.INACCURATE, *point)
    if outcome.errors is not None:
        outcome = outcome._replace(errors=outcome.errors._replace(primal=point.errors.primal))
    return outcome._replace(remark=_WITHIN_TOL.format(miss))
