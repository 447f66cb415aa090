"""The general LP that the checks and the reductions work on.

    minimise c'x + offset,   row_lower <= Ax <= row_upper,   lower <= x <= upper

A dual point is y, with reduced costs z = c - A'y. A positive y_i or z_j prices a lower limit, and a
negative one an upper limit. Rays are points of the same LP with c, or every finite limit, set to zero.
"""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.arrays import Entries, Vector, norm_inf
from ..problem import LinearProgram


class GeneralForm(NamedTuple):
    A: Entries
    c: Vector
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    offset: float = 0.0

    @classmethod
    def of(cls, lp: LinearProgram) -> GeneralForm:
        """A maximisation becomes the minimisation of -c'x - offset."""
        sign = 1.0 if lp.sense == "min" else -1.0
        return cls(
            A=Entries.of(lp.A),
            c=sign * lp.c,
            row_lower=lp.row_lower,
            row_upper=lp.row_upper,
            lower=lp.lower,
            upper=lp.upper,
            offset=sign * lp.offset,
        )

    def without_costs(self) -> GeneralForm:
        return self._replace(c=0.0 * self.c, offset=0.0)

    def nearest_rows(self, x: Vector) -> tuple[GeneralForm, float]:
        """The LP with each row's limits moved just far enough to meet x, and the largest such move."""
        activities = self.A.times(x)
        shift = activities - activities.clip(self.row_lower, self.row_upper)
        moved = self._replace(row_lower=self.row_lower + shift, row_upper=self.row_upper + shift)
        return moved, norm_inf(shift)
