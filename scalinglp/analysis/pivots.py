"""A run of questions about one polyhedron, each answered by a few pivots from the last one's vertex."""

from __future__ import annotations

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import (
    Entries,
    Indices,
    Mask,
    Vector,
    dot,
    max_by,
    median_size,
    noise,
    norm_inf,
    power_of_two,
)
from ..kernels.sparse import matrix_of
from ..problem import LinearProgram
from ..vertex.factors import NEGLIGIBLE
from ..vertex.minima import Minima
from ..vertex.simplex import INFEASIBLE, OPTIMAL, Simplex
from ..vertex.slack_form import SlackForm
from .deadline import Deadline

# One question may take this many pivots, and a few more for each row.
_LEAST_PIVOTS = 1000
_PIVOTS_PER_ROW = 3
# Beside a largest cost of 1, a smaller reduced cost is rounding error.
_LEAST_REDUCED_COST = 1e-13
# A reduced cost can exceed the tolerance and yet be too small to pivot on. A second try, with the costs this
# many times smaller, ignores it.
_SECOND_TRY = 32.0


class PivotError(ArithmeticError):
    """The pivots lost their accuracy, or did not end. A solve must answer the question."""


class Pivots:
    """Over v = (x, Ax), in the LP's own units. The caller may edit `lower` and `upper` between questions."""

    def __init__(
        self, lp: LinearProgram, v: Vector, basic: Indices, deadline: Deadline, size: float | None = None
    ) -> None:
        """The basis is made from `basic`. Tolerances suit scaled values of that size, or the limits'."""
        system = SlackForm(GeneralForm.of(lp))
        size = size or median_size(np.append(system.lower, system.upper), 1.0)
        self.lower = np.append(lp.lower, lp.row_lower)
        self.upper = np.append(lp.upper, lp.row_upper)
        #: v is this times the values of the simplex.
        self.units = system.units * power_of_two(np.array(size))
        self.most_pivots = _LEAST_PIVOTS + _PIVOTS_PER_ROW * system.m
        self._K = system.K
        self._cost_unit = 1.0
        self._deadline = deadline
        deadline.check()
        self.simplex = Simplex(system.scaled, deadline.clock())
        deadline.check()
        self.simplex.start_at(v / self.units, basic)

    def basic(self) -> Indices:
        return self.simplex.lu.basic()

    def point(self) -> Vector:
        return self.simplex.values() * self.units

    def reduced_costs(self) -> Vector:
        d = self.simplex.reduced_costs()
        return np.where(abs(d) > _LEAST_REDUCED_COST, d, 0.0) * self._cost_unit / self.units

    def dependence(self, basic: int) -> Vector:
        """The weights w with w'v = 0 for every v, which are 1 at this basic entry and 0 at the others."""
        weights = np.zeros(len(self.units))
        nonbasic, rates = self.simplex.lu.row(basic)
        weights[nonbasic] = rates
        weights[basic] = 1.0
        return weights * self.units[basic] / self.units

    def farkas_ray(self) -> Vector:
        """After a minimum of inf: a weight for each limit, which is positive for a lower one."""
        violated = self.simplex.blocked
        sign = 1.0 if self.point()[violated] < self.lower[violated] else -1.0
        return sign * self.dependence(violated)

    def completed(self, v: Vector) -> Vector:
        """With its basic entries solved for."""
        v = v / self.units
        v -= self.simplex.lu.solve(self._K @ v)
        v -= self.simplex.lu.solve(self._K @ v)  # one step of refinement
        return v * self.units

    def may_move(self) -> Mask:
        """The entries that a generic move of the nonbasic ones changes."""
        is_open = self.lower < self.upper
        step = is_open * noise(len(is_open))
        step[self.basic()] = 0.0
        move = self.completed(step * self.units) / self.units
        return is_open & (abs(move) > NEGLIGIBLE)

    def minimum(self, c: Vector) -> float:
        """Of c'v, which must be bounded. It is inf if no point is feasible."""
        self._deadline.check()
        c = c * self.units
        for factor in 1.0, _SECOND_TRY:
            self._cost_unit = factor * norm_inf(c)
            self._load(c / self._cost_unit)
            status = self.simplex.optimise(self.most_pivots)
            if status == OPTIMAL:
                return dot(c, self.simplex.values())
            if status == INFEASIBLE:
                return np.inf
        raise PivotError

    def minima(self, objectives: Entries, group_ends: list[int]) -> Vector:
        """Of each column times v, from a feasible vertex. A group's objectives should tend to agree.

        It is -inf where a checked ray shows that there is no end. Once the pivots fail, the rest are inf.
        """
        self._deadline.check()
        costs = objectives.val * self.units[objectives.row]
        sizes = power_of_two(max_by(objectives.col, abs(costs), objectives.shape[1]))
        scaled = matrix_of(objectives._replace(val=costs / sizes[objectives.col]))
        self._load(np.zeros(len(self.units)))
        search = Minima(self.simplex, scaled, self.most_pivots)
        for first, end in zip([0, *group_ends], group_ends, strict=False):
            if not search.find(first, end):
                break
        return search.values() * sizes

    def _load(self, c: Vector) -> None:
        self.simplex.set_data(c, self.lower / self.units, self.upper / self.units)
