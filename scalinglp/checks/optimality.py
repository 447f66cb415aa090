"""The proof behind "optimal", checked on the user's own data.

Each error is relative to the terms that it is made of, row by row and column by column, plus a floor.
The floor is 1, or less where the data are smaller than that, so that tiny data are not waved through.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cython

from ..forms.compiled import Program, program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.compensated import EPSILON
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.sparse import Matrix
from ..kernels.vectors import abs_dot, abs_total, add_product, dot, fill, norm_inf
from ..problem import LinearProgram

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
class OptimalityChecker(Owner):
    """It has work arrays, so each thread needs its own."""

    lp: Program
    _model: GeneralForm | None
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
    sums: Floats
    sum_errors: Floats
    row_sizes: Floats
    column_sums: Floats
    column_errors: Floats
    column_sizes: Floats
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

    def __init__(self, model: GeneralForm | LinearProgram) -> None:
        self._model, self.least_entry = model if isinstance(model, GeneralForm) else None, INF
        lp = self.lp = program_of(model)
        m, n = lp.A.m, lp.A.n
        self.x, self.y, self.row_floors = self.floats(n), self.floats(m), self.floats(m)
        self.sums, self.sum_errors, self.row_sizes = self.floats(m), self.floats(m), self.floats(m)
        self.column_sums, self.column_errors, self.column_sizes = (
            self.floats(n),
            self.floats(n),
            self.floats(n),
        )
        limits = _finite_total(lp.row_lower, m) + _finite_total(lp.row_upper, m)
        limits += _finite_total(lp.lower, n) + _finite_total(lp.upper, n)
        self.limit_floor, self._cost_floor = _floor(limits), _floor(norm_inf(lp.c, n))
        for k in range(lp.A.nonzeros()):
            self.row_floors[lp.A.row[k]] = max(self.row_floors[lp.A.row[k]], abs(lp.A.value[k]))
            self.least_entry = min(self.least_entry, abs(lp.A.value[k]))
        for i in range(m):
            self.row_floors[i] = self.limit_floor * _floor(self.row_floors[i])

    @property
    def model(self) -> GeneralForm:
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
        read_floats(x, self.x, self.lp.A.n)
        self._clip_to_bounds()
        return to_vector(self.x, self.lp.A.n)

    def with_valid_signs(self, y: Vector) -> Vector:
        """Zero each multiplier that prices an infinite limit."""
        read_floats(y, self.y, self.lp.A.m)
        self.clip_signs()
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
        lp.A.transposed_times(self.y, self.column_sums)
        for i in range(lp.A.m):
            self.y[i] = sign * self.y[i] + 0.0
        for j in range(lp.A.n):
            self.column_sums[j] = sign * (lp.c[j] - self.column_sums[j]) + 0.0
        return to_vector(self.y, lp.A.m), to_vector(self.column_sums, lp.A.n)

    @cython.cfunc
    @cython.nogil
    def check(self, tol: float) -> Bool:
        """Move x within its bounds and give y valid signs, and say whether they prove an optimum."""
        self._clip_to_bounds()
        self.clip_signs()
        self._measure(self.lp, self.lp.A)
        return _are_within(tol, self._primal, self._dual, self._gap, self._rounding + self._y_rounding)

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
    def _clip_to_bounds(self) -> None:
        for j in range(self.lp.A.n):
            self.x[j] = min(max(self.x[j], self.lp.lower[j]), self.lp.upper[j])

    @cython.cfunc
    @cython.nogil
    def clip_signs(self) -> None:
        for i in range(self.lp.A.m):
            self.y[i] = carried_price(self.y[i], self.lp.row_lower[i], self.lp.row_upper[i], INF)

    @cython.cfunc
    @cython.nogil
    def multiply(self, A: Matrix) -> None:
        fill(self.sums, 0.0, A.m)
        fill(self.sum_errors, 0.0, A.m)
        fill(self.row_sizes, 0.0, A.m)
        for j in range(A.n):
            priced, size = 0.0, 0.0
            for k in range(A.start[j], A.start[j + 1]):
                i, value = A.row[k], A.value[k]
                self.sums[i] += value * self.x[j]
                self.row_sizes[i] += abs(value * self.x[j])
                priced, size = priced + value * self.y[i], size + abs(value * self.y[i])
            self.column_sums[j], self.column_errors[j], self.column_sizes[j] = priced, 0.0, size

    @cython.cfunc
    @cython.nogil
    def compensate(self, A: Matrix) -> None:
        """Take those products again, with twice the digits."""
        fill(self.sums, 0.0, A.m)
        fill(self.column_sums, 0.0, A.n)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if self.x[j]:
                    add_product(self.sums, self.sum_errors, A.row[k], A.value[k], self.x[j])
                if self.y[A.row[k]]:
                    add_product(self.column_sums, self.column_errors, j, A.value[k], self.y[A.row[k]])

    @cython.cfunc
    @cython.nogil
    def _measure(self, lp: Program, A: Matrix) -> None:
        x, y, value = self.x, self.y, 0.0
        self.multiply(A)
        value = dot(lp.c, x, A.n)
        # A large offset must not hide the gap, nor a cancelling one be lost in it.
        scale = self._cost_floor * self.limit_floor + min(abs(value), abs(value + lp.offset))
        rounding = EPSILON * (abs_dot(self.column_sizes, x, A.n) + abs_dot(lp.c, x, A.n))
        cancels = rounding > CANCELLATION * scale
        if cancels:
            self.column_sums[0] = self.column_errors[0] = 0.0
            for j in range(A.n):
                add_product(self.column_sums, self.column_errors, 0, lp.c[j], x[j])
            value, self.column_errors[0] = self.column_sums[0] + self.column_errors[0], 0.0
            self.compensate(A)

        # The two objectives differ by a sum whose terms all vanish at an optimum, so none cancel.
        # Residuals move the two objectives too, and can bring them together far from the optimum.
        difference, unpriced, primal_shift, dual_shift, y_rounding = 0.0, 0.0, 0.0, 0.0, 0.0
        self._primal = self._dual = 0.0
        self._primal_is_sharp = self._dual_is_sharp = True
        for i in range(A.m):
            low, high, total, rest = lp.row_lower[i], lp.row_upper[i], self.sums[i], self.sum_errors[i]
            violation = max((low - total) - rest, (total - high) + rest, 0.0)
            reference = self.row_floors[i] + abs(min(max(total + rest, low), high))
            self._primal = max(self._primal, violation / (reference + self.row_sizes[i]))
            self._primal_is_sharp &= violation <= SHARP * reference + 1e-14 * self.row_sizes[i]
            difference += y[i] * ((total - priced_limit(y[i], low, high)) + rest)
            primal_shift += violation * abs(y[i])
        for j in range(A.n):
            z = (lp.c[j] - self.column_sums[j]) - self.column_errors[j]
            carried = carried_price(z, lp.lower[j], lp.upper[j], abs(x[j]))
            residual, reference = abs(z - carried), self._cost_floor + abs(lp.c[j])
            self._dual = max(self._dual, residual / (reference + self.column_sizes[j]))
            self._dual_is_sharp &= residual <= SHARP * reference
            distance = x[j] - priced_limit(carried, lp.lower[j], lp.upper[j])
            difference, unpriced = difference + carried * distance, unpriced + (z - carried) * x[j]
            dual_shift += residual * abs(x[j])
            y_rounding += self.column_sizes[j] * abs(distance) if carried else 0.0
        difference += unpriced

        self._objective = value + lp.offset
        self._primal_bound = self._objective + primal_shift
        self._dual_bound = (
            self._objective - difference - dual_shift - (EPSILON * abs(value) if cancels else rounding)
        )
        self._gap = max(abs(difference), primal_shift, abs(unpriced), dual_shift - rounding) / scale
        self._rounding, self._y_rounding = rounding / scale, EPSILON * y_rounding / scale
        if not isfinite(difference + value + primal_shift + dual_shift + abs_total(self.row_sizes, A.m)):
            self._primal = self._dual = self._gap = INF
            self._primal_is_sharp = self._dual_is_sharp = False


@cython.cfunc
@cython.nogil
def _are_within(tol: float, primal: float, dual: float, gap: float, rounding: float) -> Bool:
    return primal <= tol and dual <= tol and gap <= min(tol + rounding, GAP_ALLOWANCE * tol)


@cython.cfunc
@cython.nogil
def priced_limit(price: float, lower: float, upper: float) -> float:
    """The one that a multiplier prices."""
    return lower if price > 0 else upper if price < 0 else 0.0


@cython.cfunc
@cython.nogil
def carried_price(price: float, lower: float, upper: float, size: float) -> float:
    """The multiplier, or zero if its limit is infinite, or huge beside a point of that size.

    A huge limit far from the point would magnify rounding errors, and a proof that does without it is as
    good.
    """
    if price > 0:
        return 0.0 if lower == -INF or abs(lower) > HUGE_LIMIT * (1 + size) else price
    return 0.0 if price < 0 and (upper == INF or abs(upper) > HUGE_LIMIT * (1 + size)) else price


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
