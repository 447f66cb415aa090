"""A run of small questions about one polyhedron, each answered by a few pivots from the last one's vertex."""

from __future__ import annotations

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Mask, Vector, dot, noise, norm_inf, power_of_two
from ..problem import LinearProgram
from ..vertex.simplex import INFEASIBLE, OPTIMAL, UNBOUNDED, Simplex
from ..vertex.system import SlackForm
from .deadline import Deadline


class PivotError(ArithmeticError):
    """The pivots lost their accuracy, or did not end. A solve must answer the question."""


class Pivots:
    """Over v = (x, Ax), in the LP's own units. The caller may edit `lower` and `upper` between questions."""

    def __init__(self, lp: LinearProgram, v: Vector, basic: Indices, size: float, deadline: Deadline) -> None:
        """The basis is made from `basic`. The limits' tolerance is 1e-9 times `size`, in the scaled LP."""
        self._system = system = SlackForm(GeneralForm.of(lp))
        self.lower, self.upper = np.append(lp.lower, lp.row_lower), np.append(lp.upper, lp.row_upper)
        if not size:
            limits = abs(np.append(system.lower, system.upper))
            size = (
                float(np.median(limits)) if len(limits := limits[(limits > 0) & (limits < np.inf)]) else 1.0
            )
        self._units, self._cost_unit = system.units * power_of_two(np.array(size)), 1.0
        deadline.check()
        self._simplex = Simplex(system.scaled, deadline.clock())
        deadline.check()
        self._simplex.start_at(v / self._units, basic)
        self._deadline, self._most_pivots = deadline, 1000 + 3 * system.m

    def basic(self) -> Indices:
        return self._simplex.lu.basic()

    def point(self) -> Vector:
        return self._simplex.values() * self._units

    def reduced_costs(self) -> Vector:
        """With zeros for those within the tolerance."""
        d = self._simplex.reduced_costs()
        return np.where(abs(d) > 1e-13, d, 0.0) * self._cost_unit / self._units

    def farkas_ray(self) -> Vector:
        """After a minimum of inf: a weight for each limit, which is positive for a lower one."""
        j, ray = self._simplex.blocked, np.zeros(len(self._units))
        places, rates = self._simplex.lu.row(j)
        ray[places], ray[j] = rates, 1.0
        return ray / self._units * (1.0 if self.point()[j] < self.lower[j] else -1.0)

    def completed(self, v: Vector) -> Vector:
        """With its basic entries solved for, and refined once."""
        v = v / self._units
        for _ in range(2):
            v -= self._simplex.lu.solve(self._system.K @ v)
        return v * self._units

    def may_move(self) -> Mask:
        """The entries that a generic move of the nonbasic ones changes."""
        is_open = self.lower < self.upper
        step = is_open * noise(len(is_open))
        step[self.basic()] = 0.0
        return is_open & (abs(self.completed(step * self._units) / self._units) > 1e-14)

    def minimum(self, c: Vector) -> float:
        """Of c'v: inf if no point is feasible, and -inf if a checked ray shows that there is no end."""
        self._deadline.check()
        simplex, c = self._simplex, c * self._units
        # A reduced cost can exceed the tolerance and yet be too small to pivot on. A second try ignores it.
        for factor in 1, 32:
            self._cost_unit = factor * norm_inf(c)
            simplex.set_data(c / self._cost_unit, self.lower / self._units, self.upper / self._units)
            status = simplex.optimise(self._most_pivots)
            if status == OPTIMAL:
                return dot(c, simplex.values())
            if status == INFEASIBLE:
                return np.inf
            if status == UNBOUNDED and self._is_a_ray(c):
                return -np.inf
        raise PivotError

    def _is_a_ray(self, c: Vector) -> bool:
        j, ray, K = self._simplex.blocked, np.zeros(len(c)), self._system.K
        places, rates = self._simplex.lu.column(j)
        ray[places], ray[j] = rates, 1.0
        ray *= -np.sign(dot(c, ray))
        ray[np.where(ray > 0, self.upper < np.inf, self.lower > -np.inf)] = 0.0
        return dot(c, ray) < -1e-10 * dot(abs(c), abs(ray)) and norm_inf(K @ ray) <= 1e-11 * norm_inf(ray)
