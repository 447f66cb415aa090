"""The sets X* of all optimal points and Y* of all optimal prices, and linear functions over them.

By complementary slackness, one optimal vertex describes both. X* has the feasible points that stay at each
limit which has a price there. Y* has the dual feasible prices that are zero on each limit which is slack.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Mask, Vector, sum_by, where
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.system import SlackForm
from .pivots import PivotError, Pivots
from .solves import Solves, unproved

# A slack or a reduced cost below this share of the terms that it is made of is rounding error.
_ROUNDING = 1e-11


class Face:
    """The steps z from a vertex with lower <= (z, Az) <= upper. The vertex itself is z = 0."""

    def __init__(self, A: sp.csc_array, lower: Vector, upper: Vector, is_basic: Mask, solves: Solves) -> None:
        self.A, self.lower, self.upper, self._is_basic, self._solves = A, lower, upper, is_basic, solves
        n = A.shape[1]
        self.is_a_point = not ((lower < upper) & ~is_basic).any()
        is_unlimited = (lower == -np.inf) & (upper == np.inf)
        self._is_column, self._is_row = (is_basic | (lower < upper))[:n], ~(is_basic & is_unlimited)[n:]
        self._place = self._is_column.cumsum() - 1
        self._extents: dict[int, tuple[float, float]] = {}

    @cached_property
    def _lp(self) -> LinearProgram:
        n, columns, rows = self.A.shape[1], where(self._is_column), where(self._is_row)
        limits: Any = {"row_lower": self.lower[n + rows], "row_upper": self.upper[n + rows]}
        bounds: Any = {"lower": self.lower[columns], "upper": self.upper[columns]}
        return LinearProgram(np.zeros(len(columns)), self.A[:, columns][rows], **limits, **bounds)

    @cached_property
    def _pivots(self) -> Pivots:
        is_basic = self._is_basic[np.append(self._is_column, self._is_row)]
        return Pivots(self._lp, np.zeros(len(is_basic)), where(is_basic), 0.0, self._solves.deadline)

    @cached_property
    def may_vary(self) -> Mask:
        """Each other entry of z is 0 all over the face."""
        varies = np.zeros(self.A.shape[1], bool)
        if not self.is_a_point:
            varies[self._is_column] = self._pivots.may_move()[: self._lp.shape[1]]
        return varies

    def least(self, indices: Indices, weights: Vector) -> float:
        """The minimum of the sum of weights * z[indices]: 0 or less, and perhaps -inf."""
        matters = self.may_vary[indices] & (weights != 0)
        if not matters.any():
            return 0.0
        m, n = self._lp.shape
        c = sum_by(self._place[indices[matters]], weights[matters], n + m)
        if not c.any():
            return 0.0
        with suppress(PivotError):
            if (least := self._pivots.minimum(c)) < np.inf:
                return min(least, 0.0)
        vars(self).pop("_pivots")  # the next call starts from the vertex again
        size = abs(c).max()
        self._lp.c = c[:n] / size
        result = self._solves.solve(self._lp)
        if result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            raise unproved("a rate was not proved", result)
        return min(result.objective * size, 0.0)

    def extent(self, index: int) -> tuple[float, float]:
        """The least and the greatest z[index]."""
        if index not in self._extents:
            least, most = (self.least(np.array([index]), np.array([sign])) for sign in (1.0, -1.0))
            self._extents[index] = least, -most
        return self._extents[index]


class OptimalFaces:
    """For a minimisation with the costs `c`. `primal` is X* - x, and `dual` is Y* - y."""

    def __init__(self, lp: LinearProgram, vertex: Result, solves: Solves) -> None:
        assert vertex.x is not None and vertex.y is not None and vertex.basis is not None
        n, sign = lp.shape[1], 1.0 if lp.sense == "min" else -1.0
        status = np.array(vertex.basis.columns + vertex.basis.rows)
        system, is_basic = SlackForm(GeneralForm.of(lp)), status == "basic"
        v, d = system.scaled_point(vertex.x, sign * vertex.y)
        sizes = abs(system.K)
        v_error = _ROUNDING * (np.append(abs(v[:n]), sizes @ abs(v)) + _typical(v))
        d_error = _ROUNDING * (abs(system.c) + abs(d[n:]) @ sizes + _typical(system.c))
        is_fixed = system.lower == system.upper
        #: Of the columns and then the rows.
        self.at_lower = (v - system.lower <= v_error) | (status == "lower") | is_fixed
        self.at_upper = (system.upper - v <= v_error) | (status == "upper") | is_fixed
        least_d, most_d = np.where(self.at_upper, -np.inf, 0.0), np.where(self.at_lower, np.inf, 0.0)
        d = np.where(is_basic | (abs(d) <= d_error), 0.0, d).clip(least_d, most_d) / system.units

        self.c, self.y = sign * lp.c, d[n:]
        self.x = np.where(abs(v[:n]) <= v_error[:n], 0.0, vertex.x)
        lower = np.where(self.at_lower | (d != 0), 0.0, (system.lower - v) * system.units)
        upper = np.where(self.at_upper | (d != 0), 0.0, (system.upper - v) * system.units)
        self.primal = Face(lp.A, lower, upper, is_basic, solves)
        # A step z in y moves the columns' reduced costs by -A'z. The dual basis is the primal's complement.
        least_d, most_d, is_dual_basic = (np.roll(part, -n) for part in (least_d - d, most_d - d, ~is_basic))
        self.dual = Face(sp.csc_array(-lp.A.T), least_d, most_d, is_dual_basic, solves)


def _typical(values: Vector) -> float:
    return float(np.median(abs(values[values != 0]))) if values.any() else 0.0
