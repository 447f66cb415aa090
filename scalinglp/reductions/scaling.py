"""Row and column scales. They are powers of two, so scaling and its undo are exact."""

from __future__ import annotations

import cython

from ..arrays import Entries, Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import Floats, Int, exp2, log2, rint
from ..kernels.sparse import Matrix, matrix_of
from ..kernels.vectors import fill, largest, power_of_two

#: Geometric scales centre the logarithms of the entries, and then bring each row's largest near 1.
#: Equilibrating ones bring the largest of each row, then column, near 1, so that tiny entries cannot sway
#: them.
UNSCALED, GEOMETRIC, EQUILIBRATING = 0, 1, 2
_PASSES = 6


@cython.cclass
class Scales(Owner):
    rows: Floats
    columns: Floats

    def __init__(self, A: Matrix, kind: Int) -> None:
        self.rows, self.columns = self.floats(A.m), self.floats(A.n)
        fill(self.rows, 1.0, A.m)
        fill(self.columns, 1.0, A.n)
        if kind == GEOMETRIC:
            self._centre_logarithms(A)
        if kind != UNSCALED:
            fill(self.rows, 0.0, A.m)
            for j in range(A.n):
                for k in range(A.start[j], A.start[j + 1]):
                    self.rows[A.row[k]] = max(self.rows[A.row[k]], abs(A.value[k]) * self.columns[j])
            for i in range(A.m):
                self.rows[i] = 1.0 / power_of_two(self.rows[i])
        if kind == EQUILIBRATING:
            for j in range(A.n):
                size: float = 0.0
                for k in range(A.start[j], A.start[j + 1]):
                    size = max(size, abs(A.value[k]) * self.rows[A.row[k]])
                self.columns[j] = 1.0 / power_of_two(size)

    @cython.cfunc
    def _centre_logarithms(self, A: Matrix) -> None:
        """Minimise the sum of (log |a_ij| + r_i + s_j)^2, by turns over r and s."""
        scratch = Owner()
        row_logs, column_logs, counts = scratch.floats(A.m), scratch.floats(A.n), scratch.ints(A.m)
        r, s, next_r = scratch.floats(A.m), self.columns, self.rows
        with cython.nogil:
            A.count_rows(counts)
            for j in range(A.n):
                for k in range(A.start[j], A.start[j + 1]):
                    logarithm = 0.0 if abs(A.value[k]) == 1 else log2(abs(A.value[k]))
                    row_logs[A.row[k]] += logarithm
                    column_logs[j] += logarithm
            fill(s, 0.0, A.n)
            fill(next_r, 0.0, A.m)
            for _ in range(_PASSES):
                change = 0.0
                for i in range(A.m):
                    r[i], next_r[i] = -(row_logs[i] + next_r[i]) / max(counts[i], 1), 0.0
                for j in range(A.n):
                    total = column_logs[j]
                    for k in range(A.start[j], A.start[j + 1]):
                        total += r[A.row[k]]
                    shift = -total / max(A.start[j + 1] - A.start[j], 1)
                    change, s[j] = max(change, abs(shift - s[j])), shift
                    for k in range(A.start[j], A.start[j + 1]):
                        next_r[A.row[k]] += shift
                if change < 0.5:
                    break
            for j in range(A.n):
                s[j] = exp2(rint(s[j]))


@cython.cfunc
@cython.nogil
def geometric_mean(values: Floats, n: Int) -> float:
    """The power of two nearest to that of the values' sizes, leaving out those below 1e-12 of the largest."""
    least, total, count = 1e-12 * largest(values, n), 0.0, 0
    for k in range(n):
        if abs(values[k]) > least:
            total, count = total + log2(abs(values[k])), count + 1
    return exp2(rint(total / count)) if count else 1.0


def typical_size(values: Vector) -> float:
    scratch = Owner()
    return geometric_mean(scratch.floats_from(values, len(values)), len(values))


def scales_of(entries: Entries, kind: Int) -> tuple[Vector, Vector]:
    A = matrix_of(entries)
    scales = Scales(A, kind)
    return to_vector(scales.rows, A.m), to_vector(scales.columns, A.n)
