"""The proofs behind "infeasible" and "unbounded", checked on the user's own data.

A Farkas ray y has a margin: the least that the rows' limits let y'Ax be, less the most that the bounds let it
be. An improving ray d has a gain, -c'd. Either has a residual wherever A'y or Ad has a sign that no limit
allows. A ray is accepted if

    its margin or gain is above RAY_MARGIN of its own terms,
    each residual is within RAY_TOLERANCE of its own terms, and
    no residual could make up the margin or gain at a point RAY_REACH times the size that the data suggest.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.compensated import EPSILON
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.vectors import abs_dot, abs_total, copy, dot, fill, norm_inf, power_of_two, scale
from .optimality import OptimalityChecker, priced_limit

RAY_TOLERANCE = 1e-10
RAY_MARGIN = 1e-9
RAY_REACH = 1e7
# A residual may exceed its tolerance by this share of the ray's largest terms: less than a rounding error.
_FORGIVEN_EXCESS = 0.1 * EPSILON
# A limit of zero may itself be a rounded result, so its size is taken to be this share of its row's floor.
_LEAST_LIMIT_SHARE = 1e-3
# x_j is also taken to be as large as 1, unless that is over this many times what the data suggest.
_MOST_OVERESTIMATE = 1e4
# A ray's entries are zeroed below each of these shares of the largest in turn: 0, 1e-15, 1e-13, ..., 1e-7.
_FIRST_THRESHOLD = 1e-15
_THRESHOLD_STEP = 100.0
_THRESHOLD_COUNT = 6


@cython.cclass
class Checker(OptimalityChecker):
    """It checks optima too."""

    def farkas_ray(self, y: Vector) -> Vector | None:
        """y, cleaned and normalised, if the rows weighted by it add up to one that the bounds cannot meet."""
        read_floats(y, self.y, self.lp.A.m)
        self.clip_signs()
        return self._cleanest(self.y, self.lp.A.m, True)

    def improving_ray(self, d: Vector) -> Vector | None:
        """d, cleaned and normalised, if the cost falls along it and no limit ever stops it."""
        read_floats(d, self.x, self.lp.A.n)
        for j in range(self.lp.A.n):
            self.x[j] -= _blocked(self.x[j], self.lp.lower[j], self.lp.upper[j])
        return self._cleanest(self.x, self.lp.A.n, False)

    def row_scales(self, limits: Vector) -> Vector:
        """The least that a row's violation is relative to, where its sum is at that limit."""
        return self.row_floor + 2 * abs(limits)

    def miss(self, ray: Vector) -> tuple[float, float]:
        """How far some row must be from its limit, by a Farkas ray: as it stands, and relatively."""
        lp = self.lp
        read_floats(ray, self.y, lp.A.m)
        self._multiply_farkas_ray(lp)
        margin: float = self._margin(lp, self._priced_size(lp), 0.0)
        scales: float = 0.0
        for i in range(lp.A.m):
            limit = priced_limit(self.y[i], lp.row_lower[i], lp.row_upper[i])
            scales += abs(self.y[i]) * (self.row_floors[i] + 2 * abs(limit))
        return margin / abs_total(self.y, lp.A.m), margin / scales

    @cython.cfunc
    def _cleanest(self, ray: Floats, count: Int, is_farkas: Bool) -> Vector | None:
        """An interior point has no zeros, so zero ever more of the smallest entries, and keep the best."""
        if not (norm_inf(ray, count) > 0 and isfinite(abs_total(ray, count))):
            return None
        scratch = Owner()
        sizes = scratch.floats(count)
        best = scratch.floats(count)
        least_excess: float = _FORGIVEN_EXCESS
        threshold: float = 0.0
        with cython.nogil:
            scale(ray, 1.0 / power_of_two(norm_inf(ray, count)), count)
            for k in range(count):  # in the LP's own units
                sizes[k] = (
                    abs(ray[k]) * self._row_unit(k) if is_farkas else abs(ray[k]) / self.units.columns[k]
                )
            largest = norm_inf(sizes, count)
            for turn in range(_THRESHOLD_COUNT):
                if _zero_small_entries(ray, sizes, threshold * largest, count) or turn == 0:
                    excess = self._farkas_excess(self.lp) if is_farkas else self._improving_excess(self.lp)
                    if excess < least_excess:
                        least_excess = excess
                        copy(best, ray, count)
                if least_excess == 0:
                    break
                threshold = max(_FIRST_THRESHOLD, _THRESHOLD_STEP * threshold)
        return to_vector(best, count) if least_excess < _FORGIVEN_EXCESS else None

    @cython.cfunc
    @cython.nogil
    def _row_unit(self, i: Int) -> float:
        return self.units.rows[i] if self.units.rows[i] > 0 else 1.0

    @cython.cfunc
    @cython.nogil
    def _multiply_farkas_ray(self, lp: Program) -> None:
        fill(self.x, 0.0, lp.A.n)
        self.multiply(lp.A)
        self.compensate(lp.A)

    @cython.cfunc
    @cython.nogil
    def _farkas_price(self, j: Int) -> float:
        """z_j = -(A'y)_j"""
        return -(self.column_sums[j] + self.column_remainders[j])

    @cython.cfunc
    @cython.nogil
    def _priced_size(self, lp: Program) -> float:
        """The largest limit that y clearly prices, in the LP's own units. It suggests the size of x."""
        largest = 0.0
        for i in range(lp.A.m):
            limit = priced_limit(self.y[i], lp.row_lower[i], lp.row_upper[i])
            largest = max(largest, abs(limit) / self._row_unit(i))
        for j in range(lp.A.n):
            z = self._farkas_price(j)
            bound = priced_limit(z, lp.lower[j], lp.upper[j])
            if z * bound > 0 and isfinite(bound):  # only those that add to the margin
                largest = max(largest, abs(bound) / self.units.columns[j])
        return largest

    @cython.cfunc
    @cython.nogil
    def _reach(self, j: Int, priced_size: float) -> float:
        """A Farkas ray must rule out every x_j up to this size."""
        suggested = priced_size * self.units.columns[j]
        return RAY_REACH * max(suggested, min(self.limit_floor, _MOST_OVERESTIMATE * suggested))

    @cython.cfunc
    @cython.nogil
    def _is_residual(self, lp: Program, j: Int, priced_size: float) -> Bool:
        """Whether z_j is no bound's price: the bound is infinite, or out of reach while z_j is rounding."""
        z = self._farkas_price(j)
        bound = priced_limit(z, lp.lower[j], lp.upper[j])
        if not isfinite(bound):
            return True
        return abs(z) <= EPSILON * self.column_sizes[j] and abs(bound) > self._reach(j, priced_size)

    @cython.cfunc
    @cython.nogil
    def _margin(self, lp: Program, priced_size: float, share: float) -> float:
        """The margin of y, or 0 if it is below that share of its terms."""
        margin = 0.0
        terms = 0.0
        for i in range(lp.A.m):
            term = self.y[i] * priced_limit(self.y[i], lp.row_lower[i], lp.row_upper[i])
            margin += term
            terms += abs(term) + _LEAST_LIMIT_SHARE * abs(self.y[i]) * self.row_floors[i]
        for j in range(lp.A.n):
            if not self._is_residual(lp, j, priced_size):
                z = self._farkas_price(j)
                term = z * priced_limit(z, lp.lower[j], lp.upper[j])
                margin += term
                terms += abs(term)
        return margin if margin > share * terms else 0.0

    @cython.cfunc
    @cython.nogil
    def _farkas_excess(self, lp: Program) -> float:
        """The most that a residual of y exceeds its tolerance by, as a share of the largest terms.

        It is infinite if y fails in another way.
        """
        self._multiply_farkas_ray(lp)
        priced_size = self._priced_size(lp)
        margin = self._margin(lp, priced_size, RAY_MARGIN)
        if not margin > 0:
            return INF

        # The share is taken both in the user's units and in the LP's own.
        largest = norm_inf(self.column_sizes, lp.A.n)
        largest_in_units = 0.0
        for j in range(lp.A.n):
            largest_in_units = max(largest_in_units, self.column_sizes[j] * self.units.columns[j])
        excess = 0.0
        for j in range(lp.A.n):
            if not self._is_residual(lp, j, priced_size):
                continue
            residual = abs(self._farkas_price(j))
            if not residual * self._reach(j, priced_size) <= margin:
                return INF
            over = residual - RAY_TOLERANCE * self.column_sizes[j]
            if over > 0:
                excess = max(excess, over / largest, over * self.units.columns[j] / largest_in_units)
        return excess

    @cython.cfunc
    @cython.nogil
    def _improving_excess(self, lp: Program) -> float:
        """The same for x as an improving ray."""
        d = self.x
        gain = -dot(lp.c, d, lp.A.n)
        if not gain > RAY_MARGIN * abs_dot(lp.c, d, lp.A.n):
            return INF
        fill(self.y, 0.0, lp.A.m)
        self.multiply(lp.A)
        self.compensate(lp.A)
        self._suggest_prices(lp)

        largest_in_units = 0.0
        for j in range(lp.A.n):
            largest_in_units = max(largest_in_units, abs(d[j]) / self.units.columns[j])
        excess = 0.0
        for i in range(lp.A.m):
            residual = abs(self._row_residual(lp, i))
            # The gain must not be owed to the residuals, even where they are mere rounding errors.
            if not RAY_REACH * self.y[i] * residual <= gain:
                return INF
            over = residual - RAY_TOLERANCE * self.row_sizes[i]
            if over > 0:
                excess = max(excess, over / (self._row_unit(i) * largest_in_units))
        return excess

    @cython.cfunc
    @cython.nogil
    def _row_residual(self, lp: Program, i: Int) -> float:
        return _blocked(self.row_sums[i] + self.row_remainders[i], lp.row_lower[i], lp.row_upper[i])

    @cython.cfunc
    @cython.nogil
    def _suggest_prices(self, lp: Program) -> None:
        """Set y to the sizes of the rows' prices, as the costs of the variables that move suggest them."""
        d = self.x
        cost = 0.0
        for j in range(lp.A.n):
            if d[j]:
                cost = max(cost, abs(lp.c[j]) * self.units.columns[j])
        for i in range(lp.A.m):
            self.y[i] = cost / self._row_unit(i)

        # A column with one entry bounds its row's price, if it could take up the residual with room to spare.
        for j in range(lp.A.n):
            k = lp.A.start[j]
            if lp.A.start[j + 1] == k + 1:
                i = lp.A.row[k]
                moved = d[j] - 2 * self._row_residual(lp, i) / lp.A.value[k]
                if not _blocked(moved, lp.lower[j], lp.upper[j]):
                    self.y[i] = min(self.y[i], abs(lp.c[j] / lp.A.value[k]))


@cython.cfunc
@cython.nogil
def _blocked(change: float, lower: float, upper: float) -> float:
    """The change, if a limit would stop it in the end, and otherwise 0."""
    return change if (change < 0 and lower > -INF) or (change > 0 and upper < INF) else 0.0


@cython.cfunc
@cython.nogil
def _zero_small_entries(ray: Floats, sizes: Floats, least: float, count: Int) -> Bool:
    """Returns whether there were any."""
    has_changed: Bool = False
    for k in range(count):
        if ray[k] and not sizes[k] > least:
            ray[k] = 0.0
            has_changed = True
    return has_changed
