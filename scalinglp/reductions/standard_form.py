"""The last reduction, and its undo: to the paper's (P), with free variables allowed.

    minimise c'x,   Ax = b,   x[free:] >= 0

An inequality gets a slack, which is its activity, and so one more variable with bounds. Each variable v
becomes origin + scale * x, where the origin is its bound nearer to zero. One with two bounds is boxed: it
gets a partner w, and a row x + w = width. The columns come in the order [free | one bound | boxed |
partners], and the boxes' rows come last, so that the linear algebra can leave them out.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..forms.scaling import UNSCALED, Scales, geometric_mean
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, require_size, to_vector
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import add, dot, scale
from ..linalg.products import Operator
from .workspace import ERROR_OF_A_SUM, sum_or_zero

# A narrower box is widened to this, since x^-2 would overflow in it. The answer is clipped to the user's.
_LEAST_WIDTH = 1e-30
# A gap relative to less than this, in the form's units, is beyond the methods' precision.
_LEAST_OBJECTIVE_SIZE = 1e-5


@cython.cclass
class Form(Owner):
    #: The numbers of rows and columns, with the partners and their rows.
    m: Int
    n: Int
    free: Int
    boxed: Int
    #: A without the partners and their rows.
    core: Operator
    b: Floats
    c: Floats
    #: The user's objective is unit * c'x + offset.
    unit: float
    offset: float
    #: What counts as 1 in x and in y: less than 1 only for tiny data that must stay unscaled.
    x_size: float
    y_size: float
    _lp: Program
    #: For each column, the program's variable, or its number of variables plus the row of a slack.
    _source: Ints
    _origin: Floats
    _far_bound: Floats
    _x_scale: Floats
    _y_scale: Floats

    def __init__(self, lp: Program, scaling: Int, scales: Scales | None = None) -> None:
        """`scales` are of that kind, for a caller that has them already."""
        if scales is None:
            scales = Scales(lp.A, scaling)
        self._lp = lp
        self._order_columns(lp)
        rows = lp.A.m
        columns = self.n - self.boxed
        self.b = self.floats(self.m)
        self.c = self.floats(self.n)
        self._origin = self.floats(columns)
        self._far_bound = self.floats(columns)
        self._x_scale = self.floats(columns)
        self._y_scale = self.floats(rows)
        core = Matrix(rows, columns, lp.A.nonzeros() + rows)
        with cython.nogil:
            self._choose_origins(lp, scales)
            self._set_matrix(lp, scales, core)
            self._set_costs(lp)
        self._set_right_hand_side(lp, scales)
        with cython.nogil:
            self._normalise(scales, scaling != UNSCALED)
        self.core = Operator(core)

    def data(self) -> tuple[Vector, Vector]:
        """b and c"""
        return to_vector(self.b, self.m), to_vector(self.c, self.n)

    def set_b(self, b: Vector) -> None:
        read_floats(b, self.b, self.m)

    def residual(self, x: Vector) -> Vector:
        """b - Ax"""
        scratch = Owner()
        residual = scratch.floats(self.m)
        self.primal_residual(scratch.floats_from(x, self.n), residual)
        return to_vector(residual, self.m)

    def restored(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The program's point for the form's."""
        scratch = Owner()
        A = self._lp.A
        lp_x = scratch.floats(A.n)
        lp_y = scratch.floats(A.m)
        self.restore(scratch.floats_from(x, self.n), scratch.floats_from(y, self.m), False, lp_x, lp_y)
        return to_vector(lp_x, A.n), to_vector(lp_y, A.m)

    @cython.cfunc
    @cython.nogil
    def objective_size(self, value: float) -> float:
        """What a gap is relative to: the objective plus 1 in the user's units, if that is within reach."""
        one = min(1.0, max(_LEAST_OBJECTIVE_SIZE, 1.0 / self.unit)) * self.x_size * self.y_size
        return one + abs(value + self.offset / self.unit)

    @cython.cfunc
    @cython.nogil
    def objective(self, x: Floats) -> float:
        return dot(self.c, x, self.n - self.boxed)

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        """Ax"""
        first_box_row = self.m - self.boxed
        first_partner = self.n - self.boxed
        first_boxed = first_partner - self.boxed
        self.core.times(x, result)
        for k in range(self.boxed):
            result[first_box_row + k] = x[first_boxed + k] + x[first_partner + k]

    @cython.cfunc
    @cython.nogil
    def transposed_times(self, y: Floats, result: Floats) -> None:
        """A'y"""
        first_box_row = self.m - self.boxed
        first_partner = self.n - self.boxed
        first_boxed = first_partner - self.boxed
        self.core.transposed_times(y, result)
        for k in range(self.boxed):
            result[first_boxed + k] += y[first_box_row + k]
            result[first_partner + k] = y[first_box_row + k]

    @cython.cfunc
    @cython.nogil
    def primal_residual(self, x: Floats, result: Floats) -> None:
        """b - Ax"""
        self.times(x, result)
        add(result, self.b, -1.0, result, self.m)

    @cython.cfunc
    @cython.nogil
    def reduced_costs(self, y: Floats, result: Floats) -> None:
        """c - A'y"""
        self.transposed_times(y, result)
        add(result, self.c, -1.0, result, self.n)

    @cython.cfunc
    @cython.nogil
    def restore(self, x: Floats, y: Floats, is_ray: Bool, lp_x: Floats, lp_y: Floats) -> None:
        """The program's point for the form's."""
        columns = self.n - self.boxed
        for k in range(columns):
            j = self._source[k]
            if j >= self._lp.A.n:
                continue
            if is_ray:
                lp_x[j] = x[k] * self._x_scale[k]
            elif k >= columns - self.boxed and x[k + self.boxed] < x[k]:
                # Measured from the nearer bound, a variable at that bound lands on it exactly.
                move = -x[k + self.boxed] * self._x_scale[k]
                lp_x[j] = sum_or_zero(move, self._far_bound[k], ERROR_OF_A_SUM)
            else:
                lp_x[j] = sum_or_zero(x[k] * self._x_scale[k], self._origin[k], ERROR_OF_A_SUM)
        for i in range(self._lp.A.m):
            lp_y[i] = y[i] * self._y_scale[i]

    @cython.cfunc
    def embed(self, lp_x: Floats, lp_y: Floats) -> tuple[Vector, Vector]:
        """The form's point for the program's. A far bound takes any reduced cost that points to it."""
        scratch = Owner()
        A = self._lp.A
        x = scratch.floats(self.n)
        y = scratch.floats(self.m)
        z = scratch.floats(self.n)
        activities = scratch.floats(A.m)
        A.times(lp_x, activities)
        for i in range(A.m):
            y[i] = lp_y[i] / self._y_scale[i]
        self.reduced_costs(y, z)
        columns = self.n - self.boxed
        for k in range(columns):
            j = self._source[k]
            value = lp_x[j] if j < A.n else activities[j - A.n]
            x[k] = (value - self._origin[k]) / self._x_scale[k]
            if k >= columns - self.boxed:
                x[k + self.boxed] = (self._far_bound[k] - value) / self._x_scale[k]
                y[self.m - columns + k] = min(z[k], 0.0)
        return to_vector(x, self.n), to_vector(y, self.m)

    @cython.cfunc
    def _order_columns(self, lp: Program) -> None:
        require_size(lp.A.m + lp.A.n)
        self._source = self.ints(lp.A.m + lp.A.n)
        self.free = self._list_columns(lp, 0, 0)
        first_boxed = self._list_columns(lp, 1, self.free)
        columns = self._list_columns(lp, 2, first_boxed)
        self.boxed = columns - first_boxed
        self.m = lp.A.m + self.boxed
        self.n = columns + self.boxed

    @cython.cfunc
    @cython.nogil
    def _list_columns(self, lp: Program, bounds: Int, listed: Int) -> Int:
        """Append the variables and slacks with that many bounds. Returns the list's new length."""
        for j in range(lp.A.n):
            if _count_bounds(lp.lower[j], lp.upper[j]) == bounds:
                self._source[listed] = j
                listed += 1
        for i in range(lp.A.m):
            has_slack = lp.row_lower[i] != lp.row_upper[i]
            if has_slack and _count_bounds(lp.row_lower[i], lp.row_upper[i]) == bounds:
                self._source[listed] = lp.A.n + i
                listed += 1
        return listed

    @cython.cfunc
    @cython.nogil
    def _choose_origins(self, lp: Program, scales: Scales) -> None:
        for k in range(self.n - self.boxed):
            j = self._source[k]
            if j < lp.A.n:
                lower = lp.lower[j]
                upper = lp.upper[j]
                unit = scales.columns[j]
            else:
                lower = lp.row_lower[j - lp.A.n]
                upper = lp.row_upper[j - lp.A.n]
                unit = 1.0 / scales.rows[j - lp.A.n]
            if abs(upper) < abs(lower):
                self._origin[k] = upper
                self._far_bound[k] = lower
                self._x_scale[k] = -unit
            else:
                self._origin[k] = 0.0 if k < self.free else lower
                self._far_bound[k] = upper
                self._x_scale[k] = unit

    @cython.cfunc
    @cython.nogil
    def _set_matrix(self, lp: Program, scales: Scales, core: Matrix) -> None:
        """An inequality's row is a'v - slack = 0."""
        used = 0
        for k in range(core.n):
            j = self._source[k]
            if j < lp.A.n:
                for entry in range(lp.A.start[j], lp.A.start[j + 1]):
                    i = lp.A.row[entry]
                    core.row[used] = i
                    core.value[used] = lp.A.value[entry] * scales.rows[i] * self._x_scale[k]
                    used += 1
            else:
                i = j - lp.A.n
                core.row[used] = i
                core.value[used] = -scales.rows[i] * self._x_scale[k]
                used += 1
            core.start[k + 1] = used

    @cython.cfunc
    @cython.nogil
    def _set_costs(self, lp: Program) -> None:
        self.offset = lp.offset
        for k in range(self.n - self.boxed):
            j = self._source[k]
            if j < lp.A.n:
                self.c[k] = lp.c[j] * self._x_scale[k]
                self.offset += lp.c[j] * self._origin[k]

    @cython.cfunc
    def _set_right_hand_side(self, lp: Program, scales: Scales) -> None:
        """b is what the rows lack with every variable at its origin, and then the boxes' widths."""
        scratch = Owner()
        activities = scratch.floats(lp.A.m)
        term_sizes = scratch.floats(lp.A.m)
        columns = self.n - self.boxed
        with cython.nogil:
            for k in range(columns):
                j = self._source[k]
                origin = self._origin[k]
                if j >= lp.A.n:
                    activities[j - lp.A.n] -= origin
                    term_sizes[j - lp.A.n] += abs(origin)
                elif origin:
                    for entry in range(lp.A.start[j], lp.A.start[j + 1]):
                        activities[lp.A.row[entry]] += lp.A.value[entry] * origin
                        term_sizes[lp.A.row[entry]] += abs(lp.A.value[entry] * origin)
            for i in range(lp.A.m):
                target = lp.row_upper[i] if lp.row_lower[i] == lp.row_upper[i] else 0.0
                lack = target - activities[i]
                self.b[i] = 0.0 if abs(lack) < ERROR_OF_A_SUM * term_sizes[i] else lack * scales.rows[i]
            for k in range(columns - self.boxed, columns):
                self.b[self.m - columns + k] = (self._far_bound[k] - self._origin[k]) / self._x_scale[k]

    @cython.cfunc
    @cython.nogil
    def _normalise(self, scales: Scales, may_scale: Bool) -> None:
        """Divide b and c by their typical sizes. If they must stay as they are, note those sizes instead."""
        rows = self.m - self.boxed
        columns = self.n - self.boxed
        b_size = geometric_mean(self.b, self.m)
        c_size = geometric_mean(self.c, columns)
        primal_unit = b_size if may_scale else 1.0
        dual_unit = c_size if may_scale else 1.0
        self.x_size = min(1.0, b_size / primal_unit)
        self.y_size = min(1.0, c_size / dual_unit)
        self.unit = primal_unit * dual_unit
        scale(self.b, 1.0 / primal_unit, self.m)
        scale(self._x_scale, primal_unit, columns)
        scale(self.c, 1.0 / dual_unit, columns)
        for i in range(rows):
            self._y_scale[i] = dual_unit * scales.rows[i]
        if may_scale:
            for i in range(rows, self.m):
                self.b[i] = max(self.b[i], _LEAST_WIDTH)


@cython.cfunc
@cython.nogil
def _count_bounds(lower: float, upper: float) -> Int:
    return (1 if lower > -INF else 0) + (1 if upper < INF else 0)
