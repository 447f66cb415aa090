"""Two auxiliary LPs that settle whether an LP is infeasible or unbounded.

They minimise the violation of its rows, and of its dual's. Both always have an optimum, and both
are solved by the method that the user picked.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Entries, Vector, dot, where
from ..methods.iterate import Iterate
from ..methods.termination import Judge
from ..model import Model
from ..options import Options
from ..reductions.chain import Chain
from ..reductions.standard_form import Form, Standardization
from ..result import Status
from .proofs import Proofs
from .runs import Run, Setting


class Diagnosis:
    def __init__(self, proofs: Proofs, setting: Setting) -> None:
        self._proofs = proofs
        # The user's start, bound and tolerance are for the user's LP.
        options = replace(setting.options, x0=None, lower_bound=None, tol=Options.tol)
        self._setting = replace(setting, options=options)
        self._is_bounded = False

    def look_for_rays(self, chain: Chain, judge: Judge, caution: int) -> Status | None:
        """After a run that diverged or stalled. Returns a limit, if one is reached."""
        proofs, form, last = self._proofs, chain.form, judge.best
        no_x, no_y = np.zeros(len(form.c)), np.zeros(len(form.b))

        def is_feasible(x: Vector) -> bool:
            point = proofs.measure(*chain.restore(x, no_y))
            holds = judge.is_near_rows(x) and proofs.offer_feasible_point(point)
            if holds and not form.c.any():
                proofs.offer_optimum(point)
            return holds

        def is_improving(direction: Vector) -> bool:
            return proofs.offer_improving_ray(chain.restore(direction, no_y, is_ray=True)[0])

        def settles_feasibility(x: Vector, y: Vector) -> bool:
            if proofs.offer_farkas_ray(chain.restore(no_x, y, is_ray=True)[1]):
                return True
            return is_feasible(_with_partners(form, x))

        def settles_boundedness(x: Vector, y: Vector) -> bool:
            direction = np.concatenate([-y, np.zeros(2 * form.boxed)])
            self._is_bounded = dot(form.c, direction) > -1e-10
            return is_improving(direction) or self._is_bounded

        limit = None
        if proofs.feasible_point is None and not (last and is_feasible(last.x)):
            purpose = "a feasible point, or a proof that there is none"
            limit = self._solve(_rows_of(form), purpose, settles_feasibility, caution)
        if proofs.feasible_point is None or proofs.proved or self._is_bounded or chain.dropped_limits:
            return limit
        if last and last.ray is not None and is_improving(last.ray):
            return None
        purpose = "a ray along which the cost falls"
        return self._solve(_dual_rows_of(form), purpose, settles_boundedness, caution)

    def _solve(
        self, model: Model, purpose: str, settles: Callable[[Vector, Vector], bool], caution: int
    ) -> Status | None:
        self._setting.monitor.log.say(f"looking for {purpose}")
        standardization = Standardization(_least_violation(model), scaling=None)
        # The least violation can lie far out, and only the primal-dual method gets there from a small start.
        caution += self._setting.method != "primal-dual"

        def prove(iterate: Iterate) -> bool:
            return settles(*standardization.restore(iterate.x, iterate.y))

        ending = Run(standardization.form, self._setting, prove, None, None, caution).iterate()
        return ending if isinstance(ending, Status) else None


def _rows_of(form: Form) -> Model:
    """The form's constraints, with upper bounds as bounds."""
    m, n = form.core.shape
    lower, upper = np.zeros(n), np.full(n, np.inf)
    lower[: form.free] = -np.inf
    upper[n - form.boxed :] = form.b[m:]
    return Model(form.core, np.zeros(n), form.b[:m], form.b[:m], lower, upper)


def _dual_rows_of(form: Form) -> Model:
    """A'y <= c, with equality for free variables. A variable with two bounds asks nothing of y."""
    m, n = form.core.shape
    costs = form.c[: n - form.boxed]
    At = form.core.columns(np.arange(n) < len(costs)).transposed()
    row_lower = np.where(np.arange(len(costs)) < form.free, costs, -np.inf)
    return Model(At, np.zeros(m), row_lower, costs, np.full(m, -np.inf), np.full(m, np.inf))


def _least_violation(model: Model) -> Model:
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


def _with_partners(form: Form, x: Vector) -> Vector:
    """The form's point for the first columns of an auxiliary LP's."""
    m, n = form.core.shape
    return np.concatenate([x[:n], form.b[m:] - x[n - form.boxed : n]])
