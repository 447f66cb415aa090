"""Row and column scales. They are powers of two, so scaling and its undo are exact."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, exp2, rint, rough_log2
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill, norm_inf, power_of_two

#: Geometric scales centre the logarithms of the entries, and then bring each row's largest near 1.
#: Equilibrating ones bring the largest of each row, then column, near 1, so that tiny entries cannot sway
#: them.
UNSCALED, GEOMETRIC, GEOMETRIC_OF_ALL, EQUILIBRATING = 0, 1, 2, 3
_PASSES = 6
# An entry below this after equilibration, as a tail's probability is, has a say only in GEOMETRIC_OF_ALL.
_NEGLIGIBLE = 1e-7


@cython.cclass
class Scales(Owner):
    rows: Floats
    columns: Floats
    has_ignored_entries: Bool

    def __init__(self, A: Matrix, kind: Int) -> None:
        self.rows, self.columns = self.floats(A.m), self.floats(A.n)
        with cython.nogil:
            fill(self.rows, 1.0, A.m)
            fill(self.columns, 1.0, A.n)
            if kind != UNSCALED:
                self._equilibrate_rows(A)
                self._equilibrate_columns(A)
        self.has_ignored_entries = False
        if kind in (GEOMETRIC, GEOMETRIC_OF_ALL):
            logs = self._logarithms(A, _NEGLIGIBLE if kind == GEOMETRIC else 0.0)
            self.has_ignored_entries = logs.nonzeros() < A.nonzeros()
            self._centre_logarithms(logs)
            self._equilibrate_rows(A)

    @cython.cfunc
    @cython.nogil
    def _equilibrate_rows(self, A: Matrix) -> None:
        fill(self.rows, 0.0, A.m)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                self.rows[A.row[k]] = max(self.rows[A.row[k]], abs(A.value[k]) * self.columns[j])
        for i in range(A.m):
            self.rows[i] = 1.0 / power_of_two(self.rows[i])

    @cython.cfunc
    @cython.nogil
    def _equilibrate_columns(self, A: Matrix) -> None:
        for j in range(A.n):
            size = 0.0
            for k in range(A.start[j], A.start[j + 1]):
                size = max(size, abs(A.value[k]) * self.rows[A.row[k]])
            self.columns[j] = 1.0 / power_of_two(size)

    @cython.cfunc
    def _logarithms(self, A: Matrix, least: float) -> Matrix:
        """log2 |a_ij|, for the entries of at least that size under the present scales."""
        logs, used = Matrix(A.m, A.n, A.nonzeros()), 0
        with cython.nogil:
            for j in range(A.n):
                for k in range(A.start[j], A.start[j + 1]):
                    size = abs(A.value[k])
                    if size * self.rows[A.row[k]] * self.columns[j] >= least:
                        logs.row[used], logs.value[used], used = A.row[k], rough_log2(size), used + 1
                logs.start[j + 1] = used
        return logs

    @cython.cfunc
    def _centre_logarithms(self, logs: Matrix) -> None:
        """Minimise the sum of (log |a_ij| + r_i + s_j)^2, by turns over r and s."""
        scratch, start, row = Owner(), logs.start, logs.row
        row_logs, counts, r, s, sums = (
            scratch.floats(logs.m),
            scratch.ints(logs.m),
            self.rows,
            self.columns,
            scratch.floats(logs.m),
        )
        with cython.nogil:
            logs.count_rows(counts)
            for k in range(logs.nonzeros()):
                row_logs[row[k]] += logs.value[k]
            fill(s, 0.0, logs.n)
            for _ in range(_PASSES):
                change = 0.0
                for i in range(logs.m):
                    r[i], sums[i] = -(row_logs[i] + sums[i]) / max(counts[i], 1), 0.0
                for j in range(logs.n):
                    total = 0.0
                    for k in range(start[j], start[j + 1]):
                        total += logs.value[k] + r[row[k]]
                    shift = -total / max(start[j + 1] - start[j], 1)
                    change, s[j] = max(change, abs(shift - s[j])), shift
                    for k in range(start[j], start[j + 1]):
                        sums[row[k]] += shift
                if change < 0.5:
                    break
            for j in range(logs.n):
                s[j] = exp2(rint(s[j]))


@cython.cfunc
@cython.nogil
def geometric_mean(values: Floats, n: Int) -> float:
    """The power of two nearest to that of the values' sizes, leaving out those below 1e-12 of the largest."""
    least, total, count = 1e-12 * norm_inf(values, n), 0.0, 0
    for k in range(n):
        if abs(values[k]) > least:
            total, count = total + rough_log2(abs(values[k])), count + 1
    return exp2(rint(total / count)) if count else 1.0
