"""Two auxiliary LPs that settle whether an LP is infeasible or unbounded.

One minimises the violation of its rows, and the other the cost of a direction. Both always have an
optimum, and both are solved by the method that the user picked.
"""

from __future__ import annotations

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Vector, dot, where
from ..methods.parameters import RESIDUAL_SLACK, WELL_WITHIN_TOL
from ..methods.termination import NEAR_MISS
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from ..result import Status
from .outcome import Outcome, measured
from .polish import polished_ray
from .runs import Context, Run, solve_auxiliary

# A direction's gain below this is none.
_NO_GAIN = 1e-10
# A direction short of the best is inside the cone of rays, where rounding matters less.
_EARLY_ERROR = 1e-2


def settle_feasibility(run: Run, chain: Chain, context: Context) -> Outcome | None:
    """A Farkas ray, or a feasible point with the status "optimal": from the run, or from the first LP."""
    form, tol = run.method.form, context.options.tol
    seen = run.termination.feasible_x()
    if seen is None and (best := run.termination.best()):
        seen = best[0]
    # After a near miss the point is within tol, but only a ray shows which limits to widen.
    if seen is not None and run.reason != NEAR_MISS and (point := _feasible_point(seen, form, chain, tol)):
        return point
    if ray := _farkas_ray(run.method.iterate.point()[1], form, chain):
        return ray

    if not run.is_first_time("feasibility"):
        return None
    rows, nearly = _rows_of(form), []
    n = len(rows.c)

    def settles(x: Vector, y: Vector) -> Outcome | None:
        if ray := _farkas_ray(np.concatenate([y, np.zeros(form.boxed)]), form, chain):
            return ray
        point = _feasible_point(
            np.concatenate([x[:n], (rows.upper - x[:n])[n - form.boxed :]]), form, chain, tol
        )
        # A point that is only just within tol leaves room for a ray, which would show what to widen.
        if point and point.errors and point.errors.primal > WELL_WITHIN_TOL * tol:
            nearly.append(point)
            return None
        return point

    context.monitor.log.say("looking for a feasible point, or a proof that there is none")
    return solve_auxiliary(_least_violation(rows), settles, context) or (nearly[-1] if nearly else None)


def settle_boundedness(run: Run, chain: Chain, context: Context) -> Outcome | None:
    """An improving ray: from the run, or from the second LP. It proves nothing without a feasible point."""
    form = run.method.form

    def ray_along(d: Vector) -> Outcome | None:
        ray = polished_ray(chain.restored(d, np.zeros(form.m), True)[0], chain.checker, context)
        return None if ray is None else Outcome(Status.UNBOUNDED, ray=ray)

    def settles(d: Vector, y: Vector) -> Outcome | None:
        if abs(dot(directions.c, d)) < _NO_GAIN:
            return Outcome(Status.STALLED)
        return ray_along(np.concatenate([d, np.zeros(2 * form.boxed)]))

    if run.method.has_ray and (outcome := ray_along(run.method.last_direction())):
        return outcome
    # A point that has run far off is itself almost a ray.
    if outcome := ray_along(run.method.iterate.point()[0]):
        return outcome
    if not run.is_first_time("boundedness"):
        return None
    context.monitor.log.say("looking for a ray along which the cost falls")
    directions = _directions_of(form)
    outcome = solve_auxiliary(directions, settles, context, _EARLY_ERROR)
    return outcome if outcome and outcome.is_final else None


def _feasible_point(x: Vector, form: Form, chain: Chain, tol: float) -> Outcome | None:
    # The user's residuals are relative to their terms, which a diverging point inflates.
    if not (abs(form.residual(x)) <= RESIDUAL_SLACK * tol * (form.x_size + abs(form.data()[0]))).all():
        return None
    point = measured(chain.checker, *chain.restored(x, np.zeros(form.m)))
    return Outcome(Status.OPTIMAL, *point) if point.errors.primal <= tol else None


def _farkas_ray(y: Vector, form: Form, chain: Chain) -> Outcome | None:
    ray = chain.checker.farkas_ray(chain.restored(np.zeros(form.n), y, True)[1])
    return None if ray is None else Outcome(Status.INFEASIBLE, ray=ray)


def _rows_of(form: Form) -> GeneralForm:
    """The form's constraints, with upper bounds as bounds."""
    A, b = form.core.A.entries(), form.data()[0]
    m, n = A.shape
    lower, upper = np.zeros(n), np.full(n, np.inf)
    lower[: form.free] = -np.inf
    upper[n - form.boxed :] = b[m:]
    return GeneralForm(A, np.zeros(n), b[:m], b[:m], lower, upper)


def _directions_of(form: Form) -> GeneralForm:
    """Minimise c'd over the directions that nothing stops, within a box."""
    A, count = form.core.A.entries(), form.n - 2 * form.boxed
    m, n = A.shape
    lower = np.where(np.arange(count) < form.free, -1.0, 0.0)
    return GeneralForm(
        A.columns(np.arange(n) < count),
        form.data()[1][:count],
        np.zeros(m),
        np.zeros(m),
        lower,
        np.ones(count),
    )


def _least_violation(model: GeneralForm) -> GeneralForm:
    """Minimise the sum of the rows' violations. Then x is feasible, or y is a Farkas ray."""
    row, col, val, (m, n) = model.A
    short, over = where(model.row_lower > -np.inf), where(model.row_upper < np.inf)
    count = len(short) + len(over)
    A = Entries(
        np.concatenate([row, short, over]),
        np.concatenate([col, n + np.arange(count)]),
        np.concatenate([val, np.ones(len(short)), -np.ones(len(over))]),
        (m, n + count),
    )
    return model._replace(
        A=A,
        c=np.concatenate([np.zeros(n), np.ones(count)]),
        lower=np.concatenate([model.lower, np.zeros(count)]),
        upper=np.concatenate([model.upper, np.full(count, np.inf)]),
    )
