"""Iterative refinement of the LP itself (Gleixner, Steffy and Wolter, 2016).

Where a run's precision ends, what is left of its errors is magnified into a new LP for the correction.
"""

from __future__ import annotations

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, norm_inf, power_of_two
from ..kernels.compensated import compensated_sums
from ..reductions.standard_form import Form

#: Magnified limits and costs are cut to each of these sizes in turn, or the correction would be as hard as
#: the LP was. The first suits rounding errors, and the second an optimum that tiny residuals hide.
REACHES = 1e2, 1e6
_GREATEST_MAGNIFICATION = 1e10


class Correction:
    def __init__(self, form: Form, x: Vector, y: Vector, reach: float) -> None:
        core, (b, c) = form.core.A.entries(), form.data()
        row, col, val, (m, n) = core
        first_box, widths = n - form.boxed, b[m:]
        x, y = x[:n].copy(), y[:m]
        x[first_box:] = np.minimum(x[first_box:], widths)
        sums, remainder = compensated_sums(row, val, x[col], m)
        residual = (b[:m] - sums) - remainder
        sums, remainder = compensated_sums(col, val, y[row], n)
        costs = (c[:n] - sums) - remainder

        down, up = x.copy(), np.full(n, np.inf)
        down[: form.free], up[first_box:] = np.inf, widths - x[first_box:]
        # A reduced cost and the room that it points to should not both be positive. The smaller is the error.
        room = np.where(costs > 0, down, up)
        primal_error = max(norm_inf(residual), norm_inf(room[room < abs(costs)]))
        dual_error = norm_inf(costs[room >= abs(costs)])
        errors = np.maximum([primal_error, dual_error], 1 / _GREATEST_MAGNIFICATION)
        self._x_unit, self._y_unit = power_of_two(errors)
        self._x, self._y, self._widths = x, y, widths
        down, up = (
            np.where(side < np.inf, np.minimum(side / self._x_unit, reach), side) for side in (down, up)
        )
        rhs = residual / self._x_unit
        self.model = GeneralForm(core, np.clip(costs / self._y_unit, -reach, reach), rhs, rhs, -down, up)

    def applied(self, dx: Vector, dy: Vector) -> tuple[Vector, Vector]:
        """The form's x and y, after the model's."""
        x = self._x + self._x_unit * dx
        partners = self._widths - x[len(x) - len(self._widths) :]
        return np.concatenate([x, partners]), np.concatenate([self._y + self._y_unit * dy, 0 * partners])
