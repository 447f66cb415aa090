"""The proof behind "optimal", checked on the user's own data.

Take x within its bounds, and z = c - A'y. A positive y_i or z_j is the multiplier, or price, of the lower
limit, and a negative one of the upper. No y_i may price an infinite limit. The residuals are

    r_i = the distance from a_i'x to row i's limits
    e_j = z_j if the bound that it would price is infinite or too far away (see `_is_bound_price`), and else 0

The dual objective D sums each y_i and z_j - e_j times the limit that it prices. The three errors are

    primal = max of r_i / (row floor + |nearest value within the limits| + sum of |a_ij x_j|)
    dual   = max of |e_j| / (cost floor + |c_j| + sum of |a_ij y_i|), raised if y cancels (see `_hidden_gap`)
    gap    = max(|c'x - D|, r'|y|, |e'x|, |e|'|x| less its rounding error) / scale

where scale = gap floor + min(|c'x|, |c'x + offset|). A floor is 1, or the size that the data suggest if that
is less, so that small units excuse no error. In the last term, the way to a bound that is stated as a row
can take the place of |x_j| (see `_may_be_a_cost`). The pair proves an optimum if

    primal <= tol,   dual <= tol,   gap <= min(tol + what rounding x and y could cause, GAP_ALLOWANCE tol)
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
from .units import STANDS_FOR_INFINITY, DataUnits

#: A limit this many times larger than 1 + |x_j| may be standing in for infinity.
HUGE_LIMIT = 1e7
#: What rounding x and y to double precision costs may exceed tol, but not by more than this factor.
GAP_ALLOWANCE = 50.0
# A point gives a bound by itself if its residuals are within this, relative to the data alone.
_FEASIBLE = 1e-9
# A row's residual may also be this share of its terms, which a few dozen rounding errors can make up.
_ROUNDING_SHARE = 1e-14
# A reduced cost below this share of the costs is an error, which a far bound would only magnify.
_NOISE_SHARE = 1e-12
# Rounding errors that could add up to this share of the objective call for compensated sums.
_CANCELLATION = 1e-11
# Cancellation may hide a real residual e_j if |a_j|'|y| is above the first of these times the costs, while
# |e_j| is above the second times them.
_CANCELLING_RATIO = 1e4
_REAL_RESIDUAL_SHARE = 1e-3
# What such residuals could add to the objective must be within this share of it.
_MOST_HIDDEN_GAP = 1e-3
# A factor above this would overflow in Dekker's split, so _FACTOR_SHIFT of it is moved to the matrix's entry.
_LARGEST_FACTOR = 1e290
_FACTOR_SHIFT = 1099511627776.0  # 2^40


class Errors(NamedTuple):
    """How far a primal and dual pair is from proving optimality."""

    objective: float
    #: The objective and the dual objective, less what residuals and rounding could add to them.
    primal_bound: float
    dual_bound: float
    #: Whether each point is feasible by the standard of the data alone, as a bound on its own needs.
    primal_is_feasible: bool
    dual_is_feasible: bool
    primal: float
    dual: float
    gap: float
    #: The gap that rounding x to double precision could cause by itself.
    rounding: float = 0.0
    #: The same for y. It leaves reduced costs that should be zero, each charged all the way to a bound.
    y_rounding: float = 0.0
    #: The gap without the parts that dual residuals and the rounding of y cause.
    complementarity: float = math.inf
    #: What the gap is relative to.
    scale: float = 1.0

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
    units: DataUnits
    _model: GeneralForm | None
    #: 1, or the sum of the finite limits' sizes if that is less.
    limit_floor: float
    row_floors: Floats
    _cost_floors: Floats
    _gap_floor: float

    #: The point or ray that is being checked.
    x: Floats
    y: Floats
    # Ax and A'y: their leading parts, their remainders, and the sums of their terms' sizes.
    row_sums: Floats
    row_remainders: Floats
    row_sizes: Floats
    column_sums: Floats
    column_remainders: Floats
    column_sizes: Floats
    #: c'x as a leading part and a remainder, each in an array of one.
    _cost_sum: Floats
    _cost_remainder: Floats

    # The fields of `Errors`, for the point that was last measured.
    _objective: float
    _primal_bound: float
    _dual_bound: float
    _primal_is_feasible: Bool
    _dual_is_feasible: Bool
    _primal: float
    _dual: float
    _gap: float
    _rounding: float
    _y_rounding: float
    _complementarity: float
    _scale: float
    # The parts of its gap: each price times its limit's slack, summed; r'|y|; e'x; and |e|'|x|.
    _priced_slacks: float
    _priced_violations: float
    _priced_residuals: float
    _priced_residual_sizes: float
    #: What the first of them owes to reduced costs that are only rounding errors of their terms.
    _priced_noise: float

    def __init__(self, model: GeneralForm | LinearProgram) -> None:
        self._model = model if isinstance(model, GeneralForm) else None
        self.lp = program_of(model)
        self.units = DataUnits(self.lp)
        m = self.lp.A.m
        n = self.lp.A.n
        self.x = self.floats(n)
        self.y = self.floats(m)
        self.row_sums = self.floats(m)
        self.row_remainders = self.floats(m)
        self.row_sizes = self.floats(m)
        self.column_sums = self.floats(n)
        self.column_remainders = self.floats(n)
        self.column_sizes = self.floats(n)
        self._cost_sum = self.floats(1)
        self._cost_remainder = self.floats(1)
        self.row_floors = self.floats(m)
        self._cost_floors = self.floats(n)
        self._set_floors(self.lp, self.units, self.floats(m))

    @cython.cfunc
    @cython.nogil
    def _set_floors(self, lp: Program, units: DataUnits, largest_entries: Floats) -> None:
        """Each is held both to the data as they stand, and to the data in their own units.

        `largest_entries` is zero, and has room for each row's.
        """
        m = lp.A.m
        n = lp.A.n
        limits = _finite_total(lp.row_lower, m) + _finite_total(lp.row_upper, m)
        limits += _finite_total(lp.lower, n) + _finite_total(lp.upper, n)
        self.limit_floor = _at_most(1.0, limits)
        cost_floor = _at_most(1.0, norm_inf(lp.c, n))
        self._gap_floor = _at_most(self.limit_floor * cost_floor, units.limit * units.cost)
        for j in range(n):
            self._cost_floors[j] = _at_most(cost_floor, units.cost / units.columns[j])

        for k in range(lp.A.nonzeros()):
            i = lp.A.row[k]
            largest_entries[i] = max(largest_entries[i], abs(lp.A.value[k]))
        for i in range(m):
            as_it_stands = self.limit_floor * _at_most(1.0, largest_entries[i])
            self.row_floors[i] = _at_most(as_it_stands, units.limit * units.rows[i])

    @property
    def model(self) -> GeneralForm:
        if self._model is None:
            self._model = self.lp.model()
        return self._model

    @property
    def shape(self) -> tuple[int, int]:
        return self.lp.A.m, self.lp.A.n

    @property
    def least_entry(self) -> float:
        return self.units.least_entry

    @property
    def row_floor(self) -> Vector:
        """`row_floors`, for callers in Python."""
        return to_vector(self.row_floors, self.lp.A.m)

    @property
    def bound_floor(self) -> Vector:
        """The floor that each variable's bounds would have as rows."""
        suggested = self.units.limit * to_vector(self.units.columns, self.lp.A.n)
        return suggested.clip(max=self.limit_floor)

    def has_possible_limits(self) -> bool:
        """Whether `limits.are_impossible` is false everywhere. This is far quicker on a small LP."""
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
            self._measure(self.lp)
        return self._errors()

    def point(self) -> tuple[Vector, Vector, Errors]:
        """The one that `check` was last called for."""
        return to_vector(self.x, self.lp.A.n), to_vector(self.y, self.lp.A.m), self._errors()

    def prices(self, y: Vector, sign: float) -> tuple[Vector, Vector]:
        """y and c - A'y, both times the sign, and with no negative zeros."""
        lp = self.lp
        scratch = Owner()
        prices = scratch.floats_from(y, lp.A.m)
        reduced_costs = scratch.floats(lp.A.n)
        lp.A.transposed_times(prices, self.column_sums)
        for i in range(lp.A.m):
            prices[i] = sign * prices[i] + 0.0
        for j in range(lp.A.n):
            reduced_costs[j] = sign * (lp.c[j] - self.column_sums[j]) + 0.0
        return to_vector(prices, lp.A.m), to_vector(reduced_costs, lp.A.n)

    @cython.cfunc
    @cython.nogil
    def check(self, tol: float) -> Bool:
        """Move x within its bounds and give y valid signs, and say whether they prove an optimum."""
        self._clip_to_bounds()
        self.clip_signs()
        self._measure(self.lp)
        return _are_within(tol, self._primal, self._dual, self._gap, self._rounding + self._y_rounding)

    @cython.cfunc
    def _errors(self) -> Errors:
        return Errors(
            float(self._objective),
            float(self._primal_bound),
            float(self._dual_bound),
            bool(self._primal_is_feasible),
            bool(self._dual_is_feasible),
            float(self._primal),
            float(self._dual),
            float(self._gap),
            float(self._rounding),
            float(self._y_rounding),
            float(self._complementarity),
            float(self._scale),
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
            if not isfinite(priced_limit(self.y[i], self.lp.row_lower[i], self.lp.row_upper[i])):
                self.y[i] = 0.0

    @cython.cfunc
    @cython.nogil
    def multiply(self, A: Matrix) -> None:
        """Ax and A'y, with the sizes of their terms."""
        fill(self.row_sums, 0.0, A.m)
        fill(self.row_remainders, 0.0, A.m)
        fill(self.row_sizes, 0.0, A.m)
        fill(self.column_remainders, 0.0, A.n)
        for j in range(A.n):
            column_sum = 0.0
            column_size = 0.0
            for k in range(A.start[j], A.start[j + 1]):
                i = A.row[k]
                row_term = A.value[k] * self.x[j]
                column_term = A.value[k] * self.y[i]
                self.row_sums[i] += row_term
                self.row_sizes[i] += abs(row_term)
                column_sum += column_term
                column_size += abs(column_term)
            self.column_sums[j] = column_sum
            self.column_sizes[j] = column_size

    @cython.cfunc
    @cython.nogil
    def compensate(self, A: Matrix) -> None:
        """After `multiply`, take those products again with twice the digits."""
        fill(self.row_sums, 0.0, A.m)
        fill(self.column_sums, 0.0, A.n)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                i = A.row[k]
                _add_exactly(self.row_sums, self.row_remainders, i, A.value[k], self.x[j])
                _add_exactly(self.column_sums, self.column_remainders, j, A.value[k], self.y[i])

    @cython.cfunc
    @cython.nogil
    def _compensated_cost(self, lp: Program) -> float:
        self._cost_sum[0] = 0.0
        self._cost_remainder[0] = 0.0
        for j in range(lp.A.n):
            _add_exactly(self._cost_sum, self._cost_remainder, 0, lp.c[j], self.x[j])
        return self._cost_sum[0] + self._cost_remainder[0]

    @cython.cfunc
    @cython.nogil
    def _measure(self, lp: Program) -> None:
        n = lp.A.n
        self.multiply(lp.A)
        cost = dot(lp.c, self.x, n)
        # A large offset must not hide the gap, nor a cancelling one be lost in it.
        scale = self._gap_floor + min(abs(cost), abs(cost + lp.offset))
        # eps (|y|'|A| + |c|')|x|
        rounding = EPSILON * (abs_dot(self.column_sizes, self.x, n) + abs_dot(lp.c, self.x, n))
        sums_error = rounding
        if rounding > _CANCELLATION * scale:
            self.compensate(lp.A)
            cost = self._compensated_cost(lp)
            sums_error = EPSILON * abs(cost)

        self._priced_slacks = 0.0
        self._measure_rows(lp)
        self._measure_columns(lp, scale)
        slackness = abs(self._priced_slacks - self._priced_noise)
        self._complementarity = max(slackness, self._priced_violations) / scale
        # c'x - D, from terms that all vanish at an optimum, so that none cancel.
        difference = self._priced_slacks + self._priced_residuals

        # Residuals move the two objectives too, and can bring them together far from the optimum.
        moved = max(self._priced_violations, abs(self._priced_residuals))
        moved = max(moved, self._priced_residual_sizes - rounding)
        self._gap = max(abs(difference), moved) / scale
        self._rounding = rounding / scale
        self._scale = scale
        self._objective = cost + lp.offset
        self._primal_bound = self._objective + self._priced_violations
        self._dual_bound = self._objective - difference - self._priced_residual_sizes - sums_error
        if not isfinite(self._primal_bound + self._dual_bound + abs_total(self.row_sizes, lp.A.m)):
            self._primal = INF
            self._dual = INF
            self._gap = INF
            self._primal_is_feasible = False
            self._dual_is_feasible = False

    @cython.cfunc
    @cython.nogil
    def _measure_rows(self, lp: Program) -> None:
        self._primal = 0.0
        self._primal_is_feasible = True
        self._priced_violations = 0.0
        for i in range(lp.A.m):
            lower = lp.row_lower[i]
            upper = lp.row_upper[i]
            leading = self.row_sums[i]
            remainder = self.row_remainders[i]
            violation = max((lower - leading) - remainder, (leading - upper) + remainder, 0.0)
            nearest = min(max(leading + remainder, lower), upper)
            data_size = self.row_floors[i] + abs(nearest)
            self._primal = max(self._primal, violation / (data_size + self.row_sizes[i]))
            if violation > _FEASIBLE * data_size + _ROUNDING_SHARE * self.row_sizes[i]:
                self._primal_is_feasible = False

            slack = (leading - priced_limit(self.y[i], lower, upper)) + remainder
            self._priced_slacks += self.y[i] * slack
            self._priced_violations += violation * abs(self.y[i])

    @cython.cfunc
    @cython.nogil
    def _measure_columns(self, lp: Program, scale: float) -> None:
        self._dual = 0.0
        self._dual_is_feasible = True
        self._priced_residuals = 0.0
        self._priced_residual_sizes = 0.0
        self._priced_noise = 0.0
        sizes_times_slacks = 0.0
        hidden_gap = 0.0
        for j in range(lp.A.n):
            x = self.x[j]
            z = (lp.c[j] - self.column_sums[j]) - self.column_remainders[j]
            bound = priced_limit(z, lp.lower[j], lp.upper[j])
            data_size = self._cost_floors[j] + abs(lp.c[j])
            size = data_size + self.column_sizes[j]
            # What the LP's largest cost comes to in this column's units, and the column's own.
            costs = self.units.cost / self.units.columns[j] + data_size
            if self._is_bound_price(j, z, bound, min(size, costs)):
                self._priced_slacks += z * (x - bound)
                sizes_times_slacks += self.column_sizes[j] * abs(x - bound) if z else 0.0
                if abs(z) <= _NOISE_SHARE * self.column_sizes[j]:
                    self._priced_noise += z * (x - bound)
                continue

            self._dual = max(self._dual, abs(z) / size)
            if abs(z) > _FEASIBLE * data_size:
                self._dual_is_feasible = False
            self._priced_residuals += z * x
            reach: float = abs(x)
            if self._may_be_a_cost(j, z):
                reach = max(reach, self._room_in_rows(lp, j, z))
            self._priced_residual_sizes += abs(z) * reach
            hidden_gap += self._hidden_gap(j, z, costs)
        self._y_rounding = EPSILON * sizes_times_slacks / scale
        if hidden_gap > _MOST_HIDDEN_GAP * scale:
            self._dual = max(self._dual, min(hidden_gap / scale, 1.0))

    @cython.cfunc
    @cython.nogil
    def _is_bound_price(self, j: Int, z: float, bound: float, cost_size: float) -> Bool:
        """Whether the reduced cost z is taken as that bound's price, rather than as a residual.

        A far bound would magnify an error in z, and a proof that does without the bound is as good.
        """
        x = self.x[j]
        if self._may_be_a_cost(j, z) and abs(bound) < STANDS_FOR_INFINITY:
            return True
        if not abs(bound) <= HUGE_LIMIT * (1 + abs(x)):
            return False
        return abs(z) > _NOISE_SHARE * cost_size or abs(x - bound) <= abs(x)

    @cython.cfunc
    @cython.nogil
    def _may_be_a_cost(self, j: Int, z: float) -> Bool:
        """A z that is not small beside the least cost may be that cost, which a long way can make count."""
        least_cost = self.units.least_cost / self.units.columns[j]
        return abs(z) > max(_REAL_RESIDUAL_SHARE * least_cost, _FEASIBLE * self.column_sizes[j])

    @cython.cfunc
    @cython.nogil
    def _room_in_rows(self, lp: Program, j: Int, z: float) -> float:
        """How far x_j can move against z before a row with no other entry stops it, or 0 if none does.

        cvxpy states bounds as such rows.
        """
        room = INF
        for k in range(lp.A.start[j], lp.A.start[j + 1]):
            i = lp.A.row[k]
            if self.units.row_counts[i] == 1:
                limit = priced_limit(z / lp.A.value[k], lp.row_lower[i], lp.row_upper[i])
                room = min(room, abs(limit / lp.A.value[k] - self.x[j]))
        return room if room < STANDS_FOR_INFINITY else 0.0

    @cython.cfunc
    @cython.nogil
    def _hidden_gap(self, j: Int, residual: float, costs: float) -> float:
        """What a residual could add to the objective, if it is small only beside prices that cancel.

        Such prices would "prove" any x. They are believed only where the objective is huge too, as at the end
        of a long chain. x_j might be 0 by chance, so the size that the data suggest for it counts as well.
        """
        if abs(residual) > _REAL_RESIDUAL_SHARE * costs and self.column_sizes[j] > _CANCELLING_RATIO * costs:
            return abs(residual) * (abs(self.x[j]) + self._gap_floor / costs)
        return 0.0


@cython.cfunc
@cython.nogil
def _are_within(tol: float, primal: float, dual: float, gap: float, rounding: float) -> Bool:
    return primal <= tol and dual <= tol and gap <= min(tol + rounding, GAP_ALLOWANCE * tol)


@cython.cfunc
@cython.nogil
def priced_limit(price: float, lower: float, upper: float) -> float:
    """The one that a multiplier prices."""
    if price > 0:
        return lower
    return upper if price < 0 else 0.0


@cython.cfunc
@cython.nogil
def _add_exactly(sums: Floats, remainders: Floats, k: Int, entry: float, factor: float) -> None:
    """Add entry * factor, even if the factor is near overflow, as prices at the end of a chain can be."""
    if abs(factor) > _LARGEST_FACTOR:
        add_product(sums, remainders, k, entry * _FACTOR_SHIFT, factor / _FACTOR_SHIFT)
    elif factor:
        add_product(sums, remainders, k, entry, factor)


@cython.cfunc
@cython.nogil
def _at_most(floor: float, size: float) -> float:
    """A size of zero means that the data suggest none."""
    return size if 0 < size < floor else floor


@cython.cfunc
@cython.nogil
def _finite_total(values: Floats, n: Int) -> float:
    total = 0.0
    for k in range(n):
        if isfinite(values[k]):
            total += abs(values[k])
    return total
