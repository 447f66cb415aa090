"""The remedy of refining the LP itself (Gleixner, Steffy and Wolter, 2016).

Where a run's precision ends, at (x, y), its errors are magnified into an LP for the correction:

    minimise (c - A'y)'dx / y_unit,   A dx = (b - Ax) / x_unit,   x + x_unit dx within its bounds

The units are the sizes of the primal and dual errors. The corrected point is (x + x_unit dx, y + y_unit dy).
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Vector, norm_inf, power_of_two
from ..kernels.compensated import compensated_sums
from ..reductions.standard_form import Form
from ..result import Status
from .driver import Search
from .outcome import Outcome
from .runs import solve_auxiliary

# Only a point with errors below this is refined.
_REFINABLE = 1e-2
# A correction is tried once its own errors are below this.
_NEARLY_CORRECTED = 1e-3
# Magnified bounds and costs are cut to each of these sizes in turn, or the correction would be as hard as
# the LP was. The first suits rounding errors, and the second an optimum that tiny residuals hide.
_CAPS = 1e2, 1e6
_LEAST_UNIT = 1e-10


def is_near_enough(search: Search) -> bool:
    if search.options.x0 is not None or search.best is None or search.run.termination.best() is None:
        return False
    return search.best.errors.worst <= _REFINABLE


def refine(search: Search) -> Outcome | None:
    def judge(correction: _Correction, dx: Vector, dy: Vector) -> Outcome | None:
        point = search.restored(*correction.applied(dx, dy))
        search.remember(point)
        return Outcome(Status.OPTIMAL, *point) if point.errors.prove_optimum(search.tol) else None

    best = search.run.termination.best()
    assert best is not None
    correction = _Correction(search.chain.form, *best)
    for cap in _CAPS:
        model = correction.model(cap)
        if outcome := solve_auxiliary(model, partial(judge, correction), search.context, _NEARLY_CORRECTED):
            return outcome
    return None


class _Correction:
    """It treats the form's upper bounds as bounds, and so leaves out the partners and their rows."""

    def __init__(self, form: Form, x: Vector, y: Vector) -> None:
        A = form.core.A.entries()
        m, n = A.shape
        b, c = form.data()
        self._A = A
        self._first_boxed = n - form.boxed
        lower = np.zeros(n)
        lower[: form.free] = -np.inf
        self._upper = np.full(n, np.inf)
        self._upper[self._first_boxed :] = b[m:]
        self._x = np.minimum(x[:n], self._upper)
        self._y = y[:m]

        self._residual = _less_sums(b[:m], A.row, A.val, self._x[A.col])  # b - Ax
        self._reduced_costs = _less_sums(c[:n], A.col, A.val, self._y[A.row])  # c - A'y
        self._room_below = self._x - lower
        self._room_above = self._upper - self._x

        # A reduced cost and the room that it points to should not both be positive. The smaller is the error.
        room = np.where(self._reduced_costs > 0, self._room_below, self._room_above)
        is_room_the_error = room < abs(self._reduced_costs)
        primal_error = max(norm_inf(self._residual), norm_inf(room[is_room_the_error]))
        dual_error = norm_inf(self._reduced_costs[~is_room_the_error])
        self._x_unit, self._y_unit = power_of_two(np.maximum([primal_error, dual_error], _LEAST_UNIT))

    def model(self, cap: float) -> GeneralForm:
        def magnified(room: Vector) -> Vector:
            return np.where(room < np.inf, np.minimum(room / self._x_unit, cap), np.inf)

        costs = np.clip(self._reduced_costs / self._y_unit, -cap, cap)
        rhs = self._residual / self._x_unit
        lower = -magnified(self._room_below)
        upper = magnified(self._room_above)
        return GeneralForm(self._A, costs, rhs, rhs, lower, upper)

    def applied(self, dx: Vector, dy: Vector) -> tuple[Vector, Vector]:
        """The form's x and y, after the model's."""
        x = self._x + self._x_unit * dx
        y = self._y + self._y_unit * dy
        partners = (self._upper - x)[self._first_boxed :]
        return np.append(x, partners), np.append(y, np.zeros(len(partners)))


def _less_sums(values: Vector, group: Indices, a: Vector, b: Vector) -> Vector:
    """Each value less its group's sum of a * b, which is taken with twice the digits."""
    sums, remainders = compensated_sums(group, a, b, len(values))
    return (values - sums) - remainders
