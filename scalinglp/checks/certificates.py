"""The proofs behind "infeasible" and "unbounded", checked on the user's own data.

`Checker` does optima too.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.compensated import EPSILON
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.vectors import abs_dot, abs_total, copy, dot, fill, norm_inf, power_of_two
from .optimality import OptimalityChecker, carried_price, priced_limit

# A ray must be exact for a matrix this close to A, entry by entry.
RAY_TOLERANCE = 1e-10
# Its proof must survive a change of this relative size in the limits or costs.
RAY_MARGIN = 1e-9
# It must also rule out every point (or dual point) up to this many times the size that the data suggest.
RAY_REACH = 1e7


@cython.cclass
class Checker(OptimalityChecker):
    def farkas_ray(self, y: Vector) -> Vector | None:
        """y, cleaned and normalised, if the rows weighted by it add up to one that the bounds cannot meet."""
        read_floats(y, self.y, self.lp.A.m)
        self.clip_signs()
        return self._cleanest(self.y, self.lp.A.m, True)

    def improving_ray(self, d: Vector) -> Vector | None:
        """d, cleaned and normalised, if the cost falls along it and no limit ever stops it."""
        read_floats(d, self.x, self.lp.A.n)
        for j in range(self.lp.A.n):
            self.x[j] = _in_recession_cone(self.x[j], self.lp.lower[j], self.lp.upper[j])
        return self._cleanest(self.x, self.lp.A.n, False)

    def row_scales(self, limits: Vector) -> Vector:
        """The least that a row's violation is relative to, where its sum is at that limit."""
        return self.row_floor + 2 * abs(limits)

    def miss(self, ray: Vector) -> tuple[float, float]:
        """How far some row must be from its limit, by a Farkas ray: as it stands, and relatively."""
        lp, y = self.lp, self.y
        read_floats(ray, y, lp.A.m)
        margin: float = self._farkas_margin(lp, False)
        scales: float = 0.0
        for i in range(lp.A.m):
            scales += abs(y[i]) * (
                self.row_floors[i] + 2 * abs(priced_limit(y[i], lp.row_lower[i], lp.row_upper[i]))
            )
        return margin / abs_total(y, lp.A.m), margin / scales

    @cython.cfunc
    def _cleanest(self, ray: Floats, count: Int, is_farkas: Bool) -> Vector | None:
        """Zero more and more of a ray's smallest entries, since an interior point has no zeros.

        Keep the best.

        An excess below the last digit is forgiven.
        """
        A, scratch, size = self.lp.A, Owner(), norm_inf(ray, count)
        if not (size > 0 and isfinite(abs_total(ray, count))):
            return None
        # The range of the coefficients, in each row and then in each column.
        least, greatest = scratch.floats(A.m + A.n), scratch.floats(A.m + A.n)
        effects, best = scratch.floats(count), scratch.floats(count)
        least_excess, threshold, first = 0.1 * EPSILON, 0.0, 0 if is_farkas else A.m
        with cython.nogil:
            fill(least, INF, A.m + A.n)
            for j in range(A.n):
                for k in range(A.start[j], A.start[j + 1]):
                    i, value = A.row[k], abs(A.value[k])
                    least[i], greatest[i] = min(least[i], value), max(greatest[i], value)
                    least[A.m + j], greatest[A.m + j] = (
                        min(least[A.m + j], value),
                        max(greatest[A.m + j], value),
                    )
            size = power_of_two(size)
            for k in range(count):
                ray[k] /= size
                effects[k] = abs(ray[k]) * (greatest[first + k] if greatest[first + k] else 1.0)
            size = norm_inf(effects, count)
            while threshold < 2e-7 and least_excess > 0:
                is_new = threshold == 0
                for k in range(count):
                    if ray[k] and not effects[k] > threshold * size:
                        ray[k], is_new = 0.0, True
                if is_new:
                    excess = (
                        self._farkas_excess(least, greatest)
                        if is_farkas
                        else self._ray_excess(least, greatest)
                    )
                    if excess < least_excess:
                        least_excess = excess
                        copy(best, ray, count)
                threshold = 100 * threshold if threshold else 1e-15
        return to_vector(best, count) if least_excess < 0.1 * EPSILON else None

    @cython.cfunc
    @cython.nogil
    def _farkas_margin(self, lp: Program, must_be_clear: Bool) -> float:
        """By how much the rows weighted by y cannot be met.

        Leaves each column's residual in `column_sums`.
        """
        y, margin, sizes = self.y, 0.0, 0.0
        fill(self.x, 0.0, lp.A.n)
        self.multiply(lp.A)
        self.compensate(lp.A)
        for i in range(lp.A.m):
            term = y[i] * priced_limit(y[i], lp.row_lower[i], lp.row_upper[i])
            margin, sizes = margin + term, sizes + abs(term) + 1e-3 * abs(y[i]) * self.row_floors[i]
        for j in range(lp.A.n):
            z = -(self.column_sums[j] + self.column_errors[j])
            # Where the sum is more than rounding error, x may go as far as any bound.
            carried = carried_price(
                z, lp.lower[j], lp.upper[j], INF if abs(z) > EPSILON * self.column_sizes[j] else 0.0
            )
            term, self.column_sums[j] = (
                carried * priced_limit(carried, lp.lower[j], lp.upper[j]),
                abs(z - carried),
            )
            margin, sizes = margin + term, sizes + abs(term)
        return margin if not must_be_clear or margin > RAY_MARGIN * sizes else 0.0

    @cython.cfunc
    @cython.nogil
    def _farkas_excess(self, least: Floats, greatest: Floats) -> float:
        """The largest residual beyond RAY_TOLERANCE of its own terms. Infinite if y proves nothing anyway."""
        margin, m, limit, excess = self._farkas_margin(self.lp, True), self.lp.A.m, 0.0, 0.0
        if not (margin > 0 and isfinite(abs_total(self.column_sums, self.lp.A.n))):
            return INF
        for i in range(m):
            limit = max(limit, abs(priced_limit(self.y[i], self.lp.row_lower[i], self.lp.row_upper[i])))
        for j in range(self.lp.A.n):
            likely_x = max(limit / _unit(least[m + j], greatest[m + j]), self.limit_floor)
            if not RAY_REACH * likely_x * self.column_sums[j] <= margin:
                return INF
            excess = max(excess, self.column_sums[j] - RAY_TOLERANCE * self.column_sizes[j])
        return excess / norm_inf(self.column_sizes, self.lp.A.n) if excess else 0.0

    @cython.cfunc
    @cython.nogil
    def _ray_excess(self, least: Floats, greatest: Floats) -> float:
        """The same for x as an improving ray."""
        c, n, cost, excess = self.lp.c, self.lp.A.n, 0.0, 0.0
        gain = -dot(c, self.x, n)
        if not gain > RAY_MARGIN * abs_dot(c, self.x, n):
            return INF
        fill(self.y, 0.0, self.lp.A.m)
        self.multiply(self.lp.A)
        self.compensate(self.lp.A)
        for j in range(n):
            cost = max(cost, abs(c[j]) if self.x[j] else 0.0)
        residuals, likely_y, start = self.sums, self.sum_errors, self.lp.A.start
        for i in range(self.lp.A.m):
            change = self.sums[i] + self.sum_errors[i]
            residuals[i] = change - _in_recession_cone(change, self.lp.row_lower[i], self.lp.row_upper[i])
            likely_y[i] = cost / _unit(least[i], greatest[i])
        for j in range(n):  # a singleton column that could take up the residual bounds its row's price
            if start[j + 1] - start[j] == 1:
                row, value = self.lp.A.row[start[j]], self.lp.A.value[start[j]]
                moved = self.x[j] - 2 * residuals[row] / value
                if moved == _in_recession_cone(moved, self.lp.lower[j], self.lp.upper[j]):
                    likely_y[row] = min(likely_y[row], abs(c[j] / value))
        for i in range(self.lp.A.m):
            # The gain must not be owed to the residuals, even where they are mere rounding errors.
            if not RAY_REACH * likely_y[i] * abs(residuals[i]) <= gain:
                return INF
            excess = max(
                excess, (abs(residuals[i]) - RAY_TOLERANCE * self.row_sizes[i]) / power_of_two(greatest[i])
            )
        return excess


@cython.cfunc
@cython.nogil
def _in_recession_cone(change: float, lower: float, upper: float) -> float:
    return 0.0 if (change < 0 and lower > -INF) or (change > 0 and upper < INF) else change


@cython.cfunc
@cython.nogil
def _unit(least: float, greatest: float) -> float:
    """The size nearest to 1 within the range of a row's or column's coefficients."""
    return min(greatest, max(least, 1.0)) if greatest > 0 else 1.0
