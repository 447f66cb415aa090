"""The last reduction: to the paper's (P), with free variables allowed.

    minimise c'x,   Ax = b,   x[free:] >= 0

Inequalities get slacks, and each variable is scaled and measured from a bound. A variable with two
bounds gets a partner w and a row x + w = width. The columns come in the order [free | one bound |
two bounds | partners], and those rows come last, so that the linear algebra can leave them out.
"""

from __future__ import annotations

import cython

from ..forms.compiled import Program
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, require_size, to_vector
from ..kernels.native import INF, Bool, Floats, Int, Ints
from ..kernels.sparse import Matrix
from ..kernels.vectors import add, dot, fill, scale
from ..linalg.products import Operator
from .scaling import UNSCALED, Scales, geometric_mean

# A narrower box is widened to this, since x^-2 would overflow in it. The answer is clipped to the user's.
_LEAST_WIDTH = 1e-30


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
    scales_ignore_entries: Bool
    _lp: Program
    #: For each column, the program's variable, or its number of variables plus the row of a slack.
    _source: Ints
    _origin: Floats
    _far_end: Floats
    _x_scale: Floats
    _y_scale: Floats

    def __init__(self, lp: Program, scaling: Int) -> None:
        self._lp = lp
        self._arrange(lp)
        rows, columns = lp.A.m, self.n - self.boxed
        self.b, self.c, self._y_scale = self.floats(self.m), self.floats(self.n), self.floats(rows)
        self._origin, self._far_end, self._x_scale = (
            self.floats(columns),
            self.floats(columns),
            self.floats(columns),
        )
        core, scales, scratch = Matrix(rows, columns, lp.A.nonzeros() + rows), Scales(lp.A, scaling), Owner()
        sizes, self.scales_ignore_entries = scratch.floats(rows), scales.has_ignored_entries
        with cython.nogil:
            self._fill(lp, core, scales, sizes)
            primal_unit, dual_unit = geometric_mean(self.b, self.m), geometric_mean(self.c, columns)
            self.x_size, self.y_size = 1.0, 1.0
            if scaling == UNSCALED:
                self.x_size, self.y_size, primal_unit, dual_unit = (
                    min(1.0, primal_unit),
                    min(1.0, dual_unit),
                    1.0,
                    1.0,
                )
            self.unit = primal_unit * dual_unit
            scale(self.b, 1.0 / primal_unit, self.m)
            for i in range(rows, self.m if scaling != UNSCALED else 0):
                self.b[i] = max(self.b[i], _LEAST_WIDTH)
            scale(self.c, 1.0 / dual_unit, columns)
            scale(self._x_scale, primal_unit, columns)
            add(self._y_scale, self._y_scale, dual_unit, scales.rows, rows)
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
        scratch, A = Owner(), self._lp.A
        own_x, own_y = scratch.floats(A.n), scratch.floats(A.m)
        self.restore(scratch.floats_from(x, self.n), scratch.floats_from(y, self.m), False, own_x, own_y)
        return to_vector(own_x, A.n), to_vector(own_y, A.m)

    @cython.cfunc
    @cython.nogil
    def objective_size(self, value: float) -> float:
        """What a gap is relative to: the objective plus 1 in the user's units, if that is within reach."""
        one = min(1.0, max(1e-5, 1.0 / self.unit)) * self.x_size * self.y_size
        return one + abs(value + self.offset / self.unit)

    @cython.cfunc
    @cython.nogil
    def objective(self, x: Floats) -> float:
        return dot(self.c, x, self.n - self.boxed)

    @cython.cfunc
    @cython.nogil
    def times(self, x: Floats, result: Floats) -> None:
        self.core.times(x, result)
        for k in range(self.boxed):
            result[self.m - self.boxed + k] = x[self.n - 2 * self.boxed + k] + x[self.n - self.boxed + k]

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
    def transposed_times(self, y: Floats, result: Floats) -> None:
        self.core.transposed_times(y, result)
        for k in range(self.boxed):
            result[self.n - 2 * self.boxed + k] += y[self.m - self.boxed + k]
            result[self.n - self.boxed + k] = y[self.m - self.boxed + k]

    @cython.cfunc
    @cython.nogil
    def restore(self, x: Floats, y: Floats, is_ray: Bool, own_x: Floats, own_y: Floats) -> None:
        """The program's point for the form's."""
        columns = self.n - self.boxed
        for k in range(columns):
            if self._source[k] >= self._lp.A.n:
                continue
            if is_ray:
                own_x[self._source[k]] = x[k] * self._x_scale[k]
            elif k >= columns - self.boxed and x[k + self.boxed] < x[k]:
                # Measured from the nearer bound, a variable at that bound lands on it exactly.
                own_x[self._source[k]] = self._far_end[k] - x[k + self.boxed] * self._x_scale[k]
            else:
                own_x[self._source[k]] = self._origin[k] + x[k] * self._x_scale[k]
        for i in range(self._lp.A.m):
            own_y[i] = y[i] * self._y_scale[i]

    @cython.cfunc
    def embed(self, own_x: Floats, own_y: Floats) -> tuple[Vector, Vector]:
        """The form's point for the program's.

        A variable's far bound takes any reduced cost that points to it.
        """
        A, scratch, columns = self._lp.A, Owner(), self.n - self.boxed
        x, y, sums, z = (
            scratch.floats(self.n),
            scratch.floats(self.m),
            scratch.floats(A.m),
            scratch.floats(self.n),
        )
        A.times(own_x, sums)
        for i in range(A.m):
            y[i] = own_y[i] / self._y_scale[i]
        self.reduced_costs(y, z)
        for k in range(columns):
            value = own_x[self._source[k]] if self._source[k] < A.n else sums[self._source[k] - A.n]
            x[k] = (value - self._origin[k]) / self._x_scale[k]
            if k >= columns - self.boxed:
                x[k + self.boxed] = (self._far_end[k] - value) / self._x_scale[k]
                y[self.m - columns + k] = min(z[k], 0.0)
        return to_vector(x, self.n), to_vector(y, self.m)

    @cython.cfunc
    def _arrange(self, lp: Program) -> None:
        m, n, count = lp.A.m, lp.A.n, 0
        require_size(m + n)
        self._source = self.ints(m + n)
        for bounds in range(3):
            first = count
            for j in range(n):
                if (lp.lower[j] > -INF) * 1 + (lp.upper[j] < INF) * 1 == bounds:
                    self._source[count] = j
                    count += 1
            for i in range(m):
                has_slack = lp.row_lower[i] != lp.row_upper[i]
                if has_slack and (lp.row_lower[i] > -INF) * 1 + (lp.row_upper[i] < INF) * 1 == bounds:
                    self._source[count] = n + i
                    count += 1
            self.boxed = count - first
            if not bounds:
                self.free = count
        self.m, self.n = m + self.boxed, count + self.boxed

    @cython.cfunc
    @cython.nogil
    def _fill(self, lp: Program, core: Matrix, scales: Scales, sizes: Floats) -> None:
        """A slack is the row's own sum, so that it is one more bounded variable."""
        b, shift, used, self.offset = self.b, self._y_scale, 0, lp.offset
        for k in range(core.n):
            j = self._source[k]
            i = j - lp.A.n
            lower, upper = (
                lp.lower[j] if i < 0 else lp.row_lower[i],
                lp.upper[j] if i < 0 else lp.row_upper[i],
            )
            origin, factor = (
                0.0 if k < self.free else lower,
                scales.columns[j] if i < 0 else 1.0 / scales.rows[i],
            )
            self._far_end[k] = upper
            if abs(upper) < abs(lower):
                origin, factor, self._far_end[k] = upper, -factor, lower
            self._origin[k], self._x_scale[k] = origin, factor
            if k >= core.n - self.boxed:
                b[self.m - core.n + k] = (self._far_end[k] - origin) / factor
            if i < 0:
                self.c[k], self.offset = lp.c[j] * factor, self.offset + lp.c[j] * origin
                for p in range(lp.A.start[j], lp.A.start[j + 1]):
                    row, value = lp.A.row[p], lp.A.value[p]
                    core.row[used], core.value[used], used = row, value * scales.rows[row] * factor, used + 1
                    if origin:
                        shift[row], sizes[row] = shift[row] + value * origin, sizes[row] + abs(value * origin)
            else:
                core.row[used], core.value[used], used = i, -scales.rows[i] * factor, used + 1
                shift[i], sizes[i] = shift[i] - origin, sizes[i] + abs(origin)
            core.start[k + 1] = used
        for i in range(core.m):
            left = (lp.row_upper[i] if lp.row_lower[i] == lp.row_upper[i] else 0.0) - shift[i]
            b[i] = 0.0 if abs(left) < 1e-14 * sizes[i] else left * scales.rows[i]
        fill(shift, 0.0, core.m)
