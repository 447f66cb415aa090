"""The proofs behind "optimal", "infeasible" and "unbounded", checked on the user's own data.

Each error is relative to the terms that it is made of, row by row and column by column, plus a floor.
The floor is 1, or less where the data are smaller than that, so that tiny data are not waved through.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cython
import numpy as np

from .arrays import Vector
from .compensated import EPSILON
from .kernels.buffers import Owner, read_floats, to_vector
from .kernels.native import INF, Bool, Floats, Int, isfinite
from .kernels.sparse import Matrix
from .kernels.vectors import abs_dot, abs_total, add_product, copy, dot, fill, largest, power_of_two
from .model import Model
from .problem import LinearProgram
from .program import Program, program_of

# A ray must be exact for a matrix this close to A, entry by entry.
RAY_TOLERANCE = 1e-10
# Its proof must survive a change of this relative size in the limits or costs.
RAY_MARGIN = 1e-9
# It must also rule out every point (or dual point) up to this many times the size that the data suggest.
RAY_REACH = 1e7
# From this size, a limit may be standing in for infinity.
HUGE_LIMIT = 1e7
# A point gives a bound by itself if its residuals are within this, relative to the data alone.
SHARP = 1e-9
# Rounding errors that could add up to this share of the objective call for compensated sums.
CANCELLATION = 1e-11
# What rounding x and y to double precision costs may exceed tol, but not by more than this factor.
GAP_ALLOWANCE = 50.0


class Errors(NamedTuple):
    """How far a primal and dual pair is from proving optimality."""

    objective: float
    #: The objective and the dual objective, less what residuals and rounding could add to them.
    primal_bound: float
    dual_bound: float
    #: Whether each point is feasible by the standard of the data alone, as a bound on its own needs.
    primal_is_sharp: bool
    dual_is_sharp: bool
    primal: float
    dual: float
    gap: float
    #: The gap that rounding x to double precision could cause by itself.
    rounding: float = 0.0
    #: The same for y. It leaves reduced costs that should be zero, each charged all the way to a bound.
    y_rounding: float = 0.0

    def prove_optimum(self, tol: float) -> bool:
        return _are_within(tol, self.primal, self.dual, self.gap, self.rounding + self.y_rounding)

    @property
    def worst(self) -> float:
        errors = self.primal, self.dual, self.gap
        return max(errors) if math.isfinite(sum(errors)) else math.inf


@cython.cclass
class Checker(Owner):
    """It has work arrays, so each thread needs its own."""

    lp: Program
    _model: Model | None
    #: The size of A's smallest entry.
    least_entry: float
    #: 1, or the sum of the finite limits' sizes if that is smaller.
    limit_floor: float
    #: That times each row's largest coefficient, if that is below 1.
    row_floors: Floats
    _cost_floor: float
    #: The point or ray that is being checked.
    x: Floats
    y: Floats
    # Ax and A'y: their leading parts, their remainders, and the sums of their terms' sizes.
    _sums: Floats
    _sum_errors: Floats
    _row_sizes: Floats
    _priced: Floats
    _priced_errors: Floats
    _column_sizes: Floats
    # The fields of `Errors`, for the point that was last measured.
    _objective: float
    _primal_bound: float
    _dual_bound: float
    _primal_is_sharp: Bool
    _dual_is_sharp: Bool
    _primal: float
    _dual: float
    _gap: float
    _rounding: float
    _y_rounding: float

    def __init__(self, model: Model | LinearProgram) -> None:
        self._model, self.least_entry = model if isinstance(model, Model) else None, INF
        lp = self.lp = program_of(model)
        m, n = lp.A.m, lp.A.n
        self.x, self.y, self.row_floors = self.floats(n), self.floats(m), self.floats(m)
        self._sums, self._sum_errors, self._row_sizes = self.floats(m), self.floats(m), self.floats(m)
        self._priced, self._priced_errors, self._column_sizes = self.floats(n), self.floats(n), self.floats(n)
        limits = _finite_total(lp.row_lower, m) + _finite_total(lp.row_upper, m)
        limits += _finite_total(lp.lower, n) + _finite_total(lp.upper, n)
        self.limit_floor, self._cost_floor = _floor(limits), _floor(largest(lp.c, n))
        for k in range(lp.A.nonzeros()):
            self.row_floors[lp.A.row[k]] = max(self.row_floors[lp.A.row[k]], abs(lp.A.value[k]))
            self.least_entry = min(self.least_entry, abs(lp.A.value[k]))
        for i in range(m):
            self.row_floors[i] = self.limit_floor * _floor(self.row_floors[i])

    @property
    def model(self) -> Model:
        if self._model is None:
            self._model = self.lp.model()
        return self._model

    @property
    def row_floor(self) -> Vector:
        return to_vector(self.row_floors, self.lp.A.m)

    def has_possible_limits(self) -> bool:
        """Whether some number meets each row's limits, and each column's."""
        lp = self.lp
        crossed: Int = 0
        for i in range(lp.A.m):
            crossed += not lp.row_upper[i] - lp.row_lower[i] >= 0
        for j in range(lp.A.n):
            crossed += not lp.upper[j] - lp.lower[j] >= 0
        return crossed == 0

    def within_bounds(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.model.lower), self.model.upper)

    def with_valid_signs(self, y: Vector) -> Vector:
        """Zero each multiplier that prices an infinite limit."""
        read_floats(y, self.y, self.lp.A.m)
        self._clip_signs()
        return to_vector(self.y, self.lp.A.m)

    def errors(self, x: Vector, y: Vector) -> Errors:
        """For an x within its bounds and a y with valid signs."""
        read_floats(x, self.x, self.lp.A.n)
        read_floats(y, self.y, self.lp.A.m)
        with cython.nogil:
            self._measure(self.lp, self.lp.A)
        return self._errors()

    def point(self) -> tuple[Vector, Vector, Errors]:
        """The one that `check` was last called for."""
        return to_vector(self.x, self.lp.A.n), to_vector(self.y, self.lp.A.m), self._errors()

    def prices(self, y: Vector, sign: float) -> tuple[Vector, Vector]:
        """y and c - A'y, both times the sign, and with no negative zeros."""
        lp = self.lp
        read_floats(y, self.y, lp.A.m)
        lp.A.transposed_times(self.y, self._priced)
        for i in range(lp.A.m):
            self.y[i] = sign * self.y[i] + 0.0
        for j in range(lp.A.n):
            self._priced[j] = sign * (lp.c[j] - self._priced[j]) + 0.0
        return to_vector(self.y, lp.A.m), to_vector(self._priced, lp.A.n)

    @cython.cfunc
    @cython.nogil
    def check(self, tol: float) -> Bool:
        """Move x within its bounds and give y valid signs, and say whether they prove an optimum."""
        for j in range(self.lp.A.n):
            self.x[j] = min(max(self.x[j], self.lp.lower[j]), self.lp.upper[j])
        self._clip_signs()
        self._measure(self.lp, self.lp.A)
        return _are_within(tol, self._primal, self._dual, self._gap, self._rounding + self._y_rounding)

    def farkas_ray(self, y: Vector) -> Vector | None:
        """y, cleaned and normalised, if the rows weighted by it add up to one that the bounds cannot meet."""
        read_floats(y, self.y, self.lp.A.m)
        self._clip_signs()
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
                self.row_floors[i] + 2 * abs(_limit(y[i], lp.row_lower[i], lp.row_upper[i]))
            )
        return margin / abs_total(y, lp.A.m), margin / scales

    @cython.cfunc
    def _errors(self) -> Errors:
        return Errors(
            float(self._objective),
            float(self._primal_bound),
            float(self._dual_bound),
            bool(self._primal_is_sharp),
            bool(self._dual_is_sharp),
            float(self._primal),
            float(self._dual),
            float(self._gap),
            float(self._rounding),
            float(self._y_rounding),
        )

    @cython.cfunc
    @cython.nogil
    def _clip_signs(self) -> None:
        for i in range(self.lp.A.m):
            self.y[i] = _carried(self.y[i], self.lp.row_lower[i], self.lp.row_upper[i], INF)

    @cython.cfunc
    @cython.nogil
    def _multiply(self, A: Matrix) -> None:
        fill(self._sums, 0.0, A.m)
        fill(self._sum_errors, 0.0, A.m)
        fill(self._row_sizes, 0.0, A.m)
        for j in range(A.n):
            priced, size = 0.0, 0.0
            for k in range(A.start[j], A.start[j + 1]):
                i, value = A.row[k], A.value[k]
                self._sums[i] += value * self.x[j]
                self._row_sizes[i] += abs(value * self.x[j])
                priced, size = priced + value * self.y[i], size + abs(value * self.y[i])
            self._priced[j], self._priced_errors[j], self._column_sizes[j] = priced, 0.0, size

    @cython.cfunc
    @cython.nogil
    def _compensate(self, A: Matrix) -> None:
        """Take those products again, with twice the digits."""
        fill(self._sums, 0.0, A.m)
        fill(self._priced, 0.0, A.n)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if self.x[j]:
                    add_product(self._sums, self._sum_errors, A.row[k], A.value[k], self.x[j])
                if self.y[A.row[k]]:
                    add_product(self._priced, self._priced_errors, j, A.value[k], self.y[A.row[k]])

    @cython.cfunc
    @cython.nogil
    def _measure(self, lp: Program, A: Matrix) -> None:
        x, y, value = self.x, self.y, 0.0
        self._multiply(A)
        value = dot(lp.c, x, A.n)
        # A large offset must not hide the gap, nor a cancelling one be lost in it.
        scale = self._cost_floor * self.limit_floor + min(abs(value), abs(value + lp.offset))
        rounding = EPSILON * (abs_dot(self._column_sizes, x, A.n) + abs_dot(lp.c, x, A.n))
        cancels = rounding > CANCELLATION * scale
        if cancels:
            self._priced[0] = self._priced_errors[0] = 0.0
            for j in range(A.n):
                add_product(self._priced, self._priced_errors, 0, lp.c[j], x[j])
            value, self._priced_errors[0] = self._priced[0] + self._priced_errors[0], 0.0
            self._compensate(A)

        # The two objectives differ by a sum whose terms all vanish at an optimum, so none cancel.
        # Residuals move the two objectives too, and can bring them together far from the optimum.
        difference, unpriced, primal_shift, dual_shift, y_rounding = 0.0, 0.0, 0.0, 0.0, 0.0
        self._primal = self._dual = 0.0
        self._primal_is_sharp = self._dual_is_sharp = True
        for i in range(A.m):
            low, high, total, rest = lp.row_lower[i], lp.row_upper[i], self._sums[i], self._sum_errors[i]
            violation = max((low - total) - rest, (total - high) + rest, 0.0)
            reference = self.row_floors[i] + abs(min(max(total + rest, low), high))
            self._primal = max(self._primal, violation / (reference + self._row_sizes[i]))
            self._primal_is_sharp &= violation <= SHARP * reference + 1e-14 * self._row_sizes[i]
            difference += y[i] * ((total - _limit(y[i], low, high)) + rest)
            primal_shift += violation * abs(y[i])
        for j in range(A.n):
            z = (lp.c[j] - self._priced[j]) - self._priced_errors[j]
            carried = _carried(z, lp.lower[j], lp.upper[j], abs(x[j]))
            residual, reference = abs(z - carried), self._cost_floor + abs(lp.c[j])
            self._dual = max(self._dual, residual / (reference + self._column_sizes[j]))
            self._dual_is_sharp &= residual <= SHARP * reference
            distance = x[j] - _limit(carried, lp.lower[j], lp.upper[j])
            difference, unpriced = difference + carried * distance, unpriced + (z - carried) * x[j]
            dual_shift += residual * abs(x[j])
            y_rounding += self._column_sizes[j] * abs(distance) if carried else 0.0
        difference += unpriced

        self._objective = value + lp.offset
        self._primal_bound = self._objective + primal_shift
        self._dual_bound = (
            self._objective - difference - dual_shift - (EPSILON * abs(value) if cancels else rounding)
        )
        self._gap = max(abs(difference), primal_shift, abs(unpriced), dual_shift - rounding) / scale
        self._rounding, self._y_rounding = rounding / scale, EPSILON * y_rounding / scale
        if not isfinite(difference + value + primal_shift + dual_shift + abs_total(self._row_sizes, A.m)):
            self._primal = self._dual = self._gap = INF
            self._primal_is_sharp = self._dual_is_sharp = False

    @cython.cfunc
    def _cleanest(self, ray: Floats, count: Int, is_farkas: Bool) -> Vector | None:
        """Zero more and more of a ray's smallest entries, since an interior point has no zeros.

        Keep the best.

        An excess below the last digit is forgiven.
        """
        A, scratch, size = self.lp.A, Owner(), largest(ray, count)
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
            size = largest(effects, count)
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
        """By how much the rows weighted by y cannot be met. Leaves each column's residual in `_priced`."""
        y, margin, sizes = self.y, 0.0, 0.0
        fill(self.x, 0.0, lp.A.n)
        self._multiply(lp.A)
        self._compensate(lp.A)
        for i in range(lp.A.m):
            term = y[i] * _limit(y[i], lp.row_lower[i], lp.row_upper[i])
            margin, sizes = margin + term, sizes + abs(term) + 1e-3 * abs(y[i]) * self.row_floors[i]
        for j in range(lp.A.n):
            z = -(self._priced[j] + self._priced_errors[j])
            # Where the sum is more than rounding error, x may go as far as any bound.
            carried = _carried(
                z, lp.lower[j], lp.upper[j], INF if abs(z) > EPSILON * self._column_sizes[j] else 0.0
            )
            term, self._priced[j] = carried * _limit(carried, lp.lower[j], lp.upper[j]), abs(z - carried)
            margin, sizes = margin + term, sizes + abs(term)
        return margin if not must_be_clear or margin > RAY_MARGIN * sizes else 0.0

    @cython.cfunc
    @cython.nogil
    def _farkas_excess(self, least: Floats, greatest: Floats) -> float:
        """The largest residual beyond RAY_TOLERANCE of its own terms. Infinite if y proves nothing anyway."""
        margin, m, limit, excess = self._farkas_margin(self.lp, True), self.lp.A.m, 0.0, 0.0
        if not (margin > 0 and isfinite(abs_total(self._priced, self.lp.A.n))):
            return INF
        for i in range(m):
            limit = max(limit, abs(_limit(self.y[i], self.lp.row_lower[i], self.lp.row_upper[i])))
        for j in range(self.lp.A.n):
            likely_x = max(limit / _unit(least[m + j], greatest[m + j]), self.limit_floor)
            if not RAY_REACH * likely_x * self._priced[j] <= margin:
                return INF
            excess = max(excess, self._priced[j] - RAY_TOLERANCE * self._column_sizes[j])
        return excess / largest(self._column_sizes, self.lp.A.n) if excess else 0.0

    @cython.cfunc
    @cython.nogil
    def _ray_excess(self, least: Floats, greatest: Floats) -> float:
        """The same for x as an improving ray."""
        c, n, cost, excess = self.lp.c, self.lp.A.n, 0.0, 0.0
        gain = -dot(c, self.x, n)
        if not gain > RAY_MARGIN * abs_dot(c, self.x, n):
            return INF
        fill(self.y, 0.0, self.lp.A.m)
        self._multiply(self.lp.A)
        self._compensate(self.lp.A)
        for j in range(n):
            cost = max(cost, abs(c[j]) if self.x[j] else 0.0)
        residuals, likely_y, start = self._sums, self._sum_errors, self.lp.A.start
        for i in range(self.lp.A.m):
            change = self._sums[i] + self._sum_errors[i]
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
                excess, (abs(residuals[i]) - RAY_TOLERANCE * self._row_sizes[i]) / power_of_two(greatest[i])
            )
        return excess


@cython.cfunc
@cython.nogil
def _are_within(tol: float, primal: float, dual: float, gap: float, rounding: float) -> Bool:
    return primal <= tol and dual <= tol and gap <= min(tol + rounding, GAP_ALLOWANCE * tol)


@cython.cfunc
@cython.nogil
def _limit(price: float, lower: float, upper: float) -> float:
    """The one that a multiplier prices."""
    return lower if price > 0 else upper if price < 0 else 0.0


@cython.cfunc
@cython.nogil
def _carried(price: float, lower: float, upper: float, size: float) -> float:
    """The multiplier, or zero if its limit is infinite, or huge beside a point of that size.

    A huge limit far from the point would magnify rounding errors, and a proof that does without it is as
    good.
    """
    if price > 0:
        return 0.0 if lower == -INF or abs(lower) > HUGE_LIMIT * (1 + size) else price
    return 0.0 if price < 0 and (upper == INF or abs(upper) > HUGE_LIMIT * (1 + size)) else price


@cython.cfunc
@cython.nogil
def _in_recession_cone(change: float, lower: float, upper: float) -> float:
    return 0.0 if (change < 0 and lower > -INF) or (change > 0 and upper < INF) else change


@cython.cfunc
@cython.nogil
def _unit(least: float, greatest: float) -> float:
    """The size nearest to 1 within the range of a row's or column's coefficients."""
    return min(greatest, max(least, 1.0)) if greatest > 0 else 1.0


@cython.cfunc
@cython.nogil
def _floor(size: float) -> float:
    return size if 0 < size < 1 else 1.0


@cython.cfunc
@cython.nogil
def _finite_total(values: Floats, n: Int) -> float:
    total = 0.0
    for k in range(n):
        total += abs(values[k]) if isfinite(values[k]) else 0.0
    return total
