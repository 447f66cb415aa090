"""The sets X* of all optimal points and Y* of all optimal prices, and linear functions over them.

By complementary slackness, one optimal vertex describes both. X* has the feasible points that stay at each
limit which has a price there. Y* has the dual feasible prices that are zero on each limit which is slack.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Indices, Mask, Vector, marks, norm_inf, sum_by, where
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.slack_form import AT_LOWER, AT_UPPER, BASIC, SlackForm, statuses_of
from .pivots import Pivots
from .solves import Solves, unproved


class Face:
    """The steps z from a vertex with lower <= (z, Az) <= upper. The vertex itself is z = 0."""

    def __init__(self, A: sp.csc_array, lower: Vector, upper: Vector, is_basic: Mask, solves: Solves) -> None:
        n = A.shape[1]
        self.A = A
        self.lower = lower
        self.upper = upper
        self._is_basic = is_basic
        self._solves = solves
        # The pivots do without the nonbasic columns that are fixed, and the basic rows that are free.
        self._keeps_column = (is_basic | (lower < upper))[:n]
        self._keeps_row = ~(is_basic & (lower == -np.inf) & (upper == np.inf))[n:]

    @cached_property
    def may_vary(self) -> Mask:
        """Each other entry of z is 0 all over the face."""
        varies = np.zeros(self.A.shape[1], bool)
        if ((self.lower < self.upper) & ~self._is_basic).any():
            varies[self._keeps_column] = self._pivots.may_move()[: self._lp.shape[1]]
        return varies

    def extents(self, slopes: sp.csr_array) -> tuple[Vector, Vector]:
        """The least and the greatest value of each row of `slopes` times z. They may be infinite."""
        count = slopes.shape[0]
        least = np.zeros(count)
        greatest = np.zeros(count)
        functions, varying = self._varying(slopes)
        if not len(varying):
            return least, greatest
        self._solves.deadline.check()
        row, col, val, (height, width) = functions
        signs = np.where(sum_by(col, val * self._orientation[row], width) >= 0, 1.0, -1.0)
        val = val * signs[col]
        both_ways = Entries(
            np.tile(row, 2), np.append(col, width + col), np.append(val, -val), (height, 2 * width)
        )
        minima = self._minima(both_ways, [width, 2 * width])
        least[varying] = np.where(signs > 0, minima[:width], minima[width:])
        greatest[varying] = -np.where(signs > 0, minima[width:], minima[:width])
        return least, greatest

    def least(self, indices: Indices, weights: Vector) -> float:
        """The minimum of the sum of weights * z[indices]: 0 or less, and perhaps -inf."""
        slopes = sp.csr_array((weights, (np.zeros_like(indices), indices)), shape=(1, self.A.shape[1]))
        function, varying = self._varying(slopes)
        return float(self._minima(function, [1])[0]) if len(varying) else 0.0

    def _varying(self, slopes: sp.csr_array) -> tuple[Entries, Indices]:
        """The rows that may vary, as columns over the variables of the pivots; and their numbers."""
        self._solves.deadline.check()
        slopes.sum_duplicates()
        terms = Entries.of(slopes.T)
        if len(terms.val):
            terms = terms.select(self.may_vary[terms.row] & (terms.val != 0))
        is_varying = marks(terms.col, slopes.shape[0])
        if not is_varying.any():
            return terms, where(is_varying)
        terms = terms.columns(is_varying)
        places = self._keeps_column.cumsum() - 1
        return terms._replace(row=places[terms.row], shape=(sum(self._lp.shape), terms.shape[1])), where(
            is_varying
        )

    def _minima(self, objectives: Entries, group_ends: list[int]) -> Vector:
        """Where the pivots fail, a solve settles one objective, and they start from the vertex again."""
        minima = self._pivots.minima(objectives, group_ends)
        while len(unsettled := where(minima == np.inf)):
            del self._pivots
            minima[unsettled[0]] = self._solved_minimum(objectives.select(objectives.col == unsettled[0]))
            if len(others := unsettled[1:]):
                rest = objectives.columns(marks(others, len(minima)))
                minima[others] = self._pivots.minima(rest, [len(others)])
        return np.minimum(minima, 0.0)

    def _solved_minimum(self, objective: Entries) -> float:
        size = norm_inf(objective.val)
        self._lp.c = sum_by(objective.row, objective.val / size, self._lp.shape[1])
        result = self._solves.solve(self._lp)
        if result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            raise unproved("a rate was not proved", result)
        return result.objective * size

    @cached_property
    def _lp(self) -> LinearProgram:
        n = self.A.shape[1]
        columns = where(self._keeps_column)
        rows = where(self._keeps_row)
        return LinearProgram(
            np.zeros(len(columns)),
            self.A[:, columns][rows],
            row_lower=self.lower[n + rows],
            row_upper=self.upper[n + rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
        )

    @cached_property
    def _pivots(self) -> Pivots:
        is_basic = self._is_basic[np.append(self._keeps_column, self._keeps_row)]
        return Pivots(self._lp, np.zeros(len(is_basic)), where(is_basic), self._solves.deadline)

    @cached_property
    def _orientation(self) -> Vector:
        """A sign for each column that makes rows with two entries into limits on differences, where it can.

        Such limits let all the columns rise together, and fall together. Columns that tie are found as the
        components of a graph with a node for each column, and one for its negative.
        """
        A = self._lp.A.tocsr()
        n = A.shape[1]
        starts = A.indptr[:-1][np.diff(A.indptr) == 2]
        first = A.indices[starts]
        is_sum = A.data[starts] * A.data[starts + 1] > 0
        second = A.indices[starts + 1] + n * is_sum
        ends = np.append(first, first + n), np.append(second, (second + n) % (2 * n))
        graph = sp.csr_array((np.ones(2 * len(starts)), ends), shape=(2 * n, 2 * n))
        component = connected_components(graph, directed=False)[1]
        return np.where(component[:n] <= component[n:], 1.0, -1.0)


class OptimalFaces:
    """For a minimisation with the costs `c`. `primal` is X* - x, and `dual` is Y* - y."""

    def __init__(self, lp: LinearProgram, vertex: Result, solves: Solves) -> None:
        assert vertex.x is not None and vertex.y is not None and vertex.basis is not None
        n = lp.shape[1]
        sign = 1.0 if lp.sense == "min" else -1.0
        statuses = statuses_of(vertex.basis)
        is_basic = statuses == BASIC
        solves.deadline.check()
        system = SlackForm(GeneralForm.of(lp))
        v, d = system.scaled_point(vertex.x, sign * vertex.y)
        v_error, d_error = system.rounding_errors(v, d)
        solves.deadline.check()

        is_fixed = system.lower == system.upper
        #: Of the columns and then the rows.
        self.at_lower = (v - system.lower <= v_error) | (statuses == AT_LOWER) | is_fixed
        self.at_upper = (system.upper - v <= v_error) | (statuses == AT_UPPER) | is_fixed
        least_d = np.where(self.at_upper, -np.inf, 0.0)
        most_d = np.where(self.at_lower, np.inf, 0.0)
        d = np.where(is_basic | (abs(d) <= d_error), 0.0, d).clip(least_d, most_d) / system.units
        self.c = sign * lp.c
        self.x = np.where(abs(v[:n]) <= v_error[:n], 0.0, vertex.x)
        self.y = d[n:]

        lower = np.where(self.at_lower | (d != 0), 0.0, (system.lower - v) * system.units)
        upper = np.where(self.at_upper | (d != 0), 0.0, (system.upper - v) * system.units)
        self.primal = Face(lp.A, lower, upper, is_basic, solves)

        # A step z in y moves the columns' reduced costs by -A'z, so there the rows come first. The dual's
        # basis is the complement of the primal's.
        lower = np.roll(least_d - d, -n)
        upper = np.roll(most_d - d, -n)
        self.dual = Face(sp.csc_array(-lp.A.T), lower, upper, np.roll(~is_basic, -n), solves)
