"""The remedies that settle whether an LP is infeasible or unbounded.

A diverging iterate is often a ray itself, or nearly one. If not, an auxiliary LP that always has an optimum
decides: one minimises the violation of the rows, and the other the cost of a direction.
"""

from __future__ import annotations

import numpy as np

from ..forms.elastic import elastic_form
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, dot
from ..methods.choice import follows_the_paper
from ..methods.parameters import WELL_WITHIN_TOL
from ..reductions.standard_form import Form
from ..result import LIMIT_STATUSES, Status
from .driver import Search
from .outcome import MeasuredPoint, Outcome, measured
from .polish import polished_farkas_ray, polished_improving_ray
from .runs import EndRun, solve_auxiliary

# A direction in the unit box with |c'd| below this gains nothing. The form's costs are near 1.
_NO_GAIN = 1e-10
# Directions are tried from this error on. One short of the best is inside the cone of rays, where rounding
# matters less.
_EARLY_ERROR = 1e-2


def may_be_infeasible(search: Search) -> bool:
    return search.feasible_point is None


def try_y_as_farkas_ray(search: Search) -> Outcome | None:
    _, y = search.run.iteration.iterate.point()
    return _infeasible_by(y, search)


def may_minimise_violation(search: Search) -> bool:
    return may_be_infeasible(search) and not search.run.has_minimised_violation


def minimise_violation(search: Search) -> Outcome | None:
    """Solve the elastic LP, until its y is a Farkas ray or its x is feasible."""
    search.run.has_minimised_violation = True
    form = search.chain.form
    constraints = _constraints_of(form)
    m, n = constraints.A.shape
    feasible_points: list[MeasuredPoint] = []

    def judge(x: Vector, y: Vector) -> Outcome | EndRun | None:
        if outcome := _infeasible_by(np.append(y, np.zeros(form.boxed)), search):
            return outcome
        partners = (constraints.upper - x[:n])[n - form.boxed :]
        point = search.as_feasible_point(np.append(x[:n], partners))
        if point is None:
            return None
        feasible_points.append(point)
        # A point that is only just within tol leaves room for a ray, which would show what to widen.
        return EndRun() if point.errors.primal <= WELL_WITHIN_TOL * search.tol else None

    every_row = np.arange(m)
    outcome = solve_auxiliary(elastic_form(constraints, every_row, every_row), judge, search.context)
    if outcome is not None:
        return outcome
    return search.accept_feasible(feasible_points[-1]) if feasible_points else None


def may_be_unbounded(search: Search) -> bool:
    if search.feasible_point is None or search.is_bounded or search.chain.guessed:
        return False
    if follows_the_paper(search.context.method, search.options):
        return bool(search.run.iteration.has_ray)  # the paper's own test, d_AFF >= 0
    return bool(search.checker.model.c.any())


def try_x_as_improving_ray(search: Search) -> Outcome | None:
    """Try the last direction, if no bound stopped it. A point that has run far off is nearly a ray too."""
    iteration = search.run.iteration
    if iteration.has_ray and (outcome := _unbounded_along(iteration.last_direction(), search)):
        return outcome
    x, _ = iteration.iterate.point()
    return _unbounded_along(x, search)


def may_solve_for_direction(search: Search) -> bool:
    return may_be_unbounded(search) and not search.run.has_solved_for_direction


def solve_for_direction(search: Search) -> Outcome | None:
    search.run.has_solved_for_direction = True
    form = search.chain.form
    directions = _directions_of(form)

    def judge(d: Vector, y: Vector) -> Outcome | EndRun | None:
        if abs(dot(directions.c, d)) < _NO_GAIN:
            return EndRun()
        return _unbounded_along(np.append(d, np.zeros(2 * form.boxed)), search)

    return solve_auxiliary(directions, judge, search.context, _EARLY_ERROR)


def needs_feasible_point(search: Search) -> bool:
    """Even if a huge limit stops presolve's ray, infeasibility is best looked for away from that limit."""
    return search.presolve_ray is not None or bool(search.chain.guessed)


def solve_without_costs(search: Search) -> Outcome | None:
    """Presolve's ray proves the LP unbounded if it has a feasible point."""
    with search.monitor.auxiliary():
        outcome = search.answer_for(search.checker.model.without_costs(), search.context.for_auxiliary())
    if outcome.x is None or outcome.y is None:
        return outcome
    if outcome.status == Status.OPTIMAL and search.presolve_ray is not None:
        return Outcome(Status.UNBOUNDED, outcome.x, ray=search.presolve_ray)
    search.remember(measured(search.checker, outcome.x, outcome.y))
    return Outcome(outcome.status) if outcome.status in LIMIT_STATUSES else None


def _infeasible_by(form_y: Vector, search: Search) -> Outcome | None:
    chain = search.chain
    _, y = chain.restored(np.zeros(chain.form.n), form_y, is_ray=True)
    ray = polished_farkas_ray(y, search.checker, search.context)
    return None if ray is None else Outcome(Status.INFEASIBLE, ray=ray)


def _unbounded_along(form_d: Vector, search: Search) -> Outcome | None:
    chain = search.chain
    d, _ = chain.restored(form_d, np.zeros(chain.form.m), is_ray=True)
    ray = polished_improving_ray(d, search.checker, search.context)
    return None if ray is None else Outcome(Status.UNBOUNDED, search.feasible_point, ray=ray)


def _constraints_of(form: Form) -> GeneralForm:
    """The form with no costs, and with an upper bound in place of each partner and its row."""
    A = form.core.A.entries()
    m, n = A.shape
    b, _ = form.data()
    lower = np.zeros(n)
    lower[: form.free] = -np.inf
    upper = np.full(n, np.inf)
    upper[n - form.boxed :] = b[m:]
    return GeneralForm(A, np.zeros(n), b[:m], b[:m], lower, upper)


def _directions_of(form: Form) -> GeneralForm:
    """Minimise c'd, with Ad = 0 and |d| <= 1. Variables with one bound only rise, and boxed ones stay."""
    A = form.core.A.entries()
    m, n = A.shape
    _, c = form.data()
    movable = n - form.boxed
    lower = np.zeros(movable)
    lower[: form.free] = -1.0
    columns = A.columns(np.arange(n) < movable)
    return GeneralForm(columns, c[:movable], np.zeros(m), np.zeros(m), lower, np.ones(movable))
