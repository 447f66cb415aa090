"""Row scales r and column scales s, which make the entries r_i a_ij s_j about 1.

They are powers of two, so scaling and its undo are exact. Geometric scales minimise

    the sum of (log |a_ij| + log r_i + log s_j)^2

as Curtis and Reid's do. Giving a row or column other units changes its scale, and leaves the scaled entries
at that minimum as they were.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats
from ..kernels.native import INF, Bool, Floats, Int, exp2, rint, rough_log2
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill, norm_inf, power_of_two

UNSCALED = 0
#: Tiny entries that no units explain, such as the probabilities of a thin tail, have no say.
GEOMETRIC = 1
GEOMETRIC_OF_ALL = 2
#: The largest entry of each row, and then of each column, is brought near 1.
EQUILIBRATING = 3

# The minimum is approached by turns over r and s, until no log2 s_j moves by more than this.
_SETTLED = 0.5
_MOST_PASSES = 6
# An entry is tiny if it is below this after equilibration.
_TINY = 1e-7
# Units explain it if the geometric scales of all the entries leave none below this.
_ORDINARY = 1e-3
# A geometric mean leaves out values below this share of the largest.
_NEGLIGIBLE_SHARE = 1e-12


@cython.cclass
class Scales(Owner):
    rows: Floats
    columns: Floats
    #: Whether tiny entries had no say.
    has_ignored_entries: Bool

    def __init__(self, A: Matrix, kind: Int, first_guess: Vector | None = None) -> None:
        """`first_guess` is for s. Geometric scales end with each row's largest entry near 1."""
        self.rows = self.floats(A.m)
        self.columns = self.floats(A.n)
        self.has_ignored_entries = False
        fill(self.rows, 1.0, A.m)
        fill(self.columns, 1.0, A.n)
        if first_guess is not None:
            read_floats(first_guess, self.columns, A.n)
        if kind == GEOMETRIC:
            self._fit_all_but_tiny_entries(A)
        elif kind == GEOMETRIC_OF_ALL:
            self._fit(A)
            _equilibrate_rows(A, self.rows, self.columns)
        elif kind == EQUILIBRATING:
            with cython.nogil:
                _equilibrate_rows(A, self.rows, self.columns)
                _equilibrate_columns(A, self.rows, self.columns)

    @cython.cfunc
    def _fit_all_but_tiny_entries(self, A: Matrix) -> None:
        scratch = Owner()
        first_guess = scratch.floats(A.n)
        copy(first_guess, self.columns, A.n)
        self._fit(A)
        r = scratch.floats(A.m)
        s = scratch.floats(A.n)
        with cython.nogil:
            _equilibrate_rows(A, self.rows, self.columns)
            if _least_entry(A, self.rows, self.columns) < _ORDINARY:
                _equilibrate_rows(A, r, first_guess)
                _equilibrate_columns(A, r, s)
                self.has_ignored_entries = _least_entry(A, r, s) < _TINY
        if self.has_ignored_entries:
            copy(self.columns, first_guess, A.n)
            self._fit(_without_tiny_entries(A, r, s))
            _equilibrate_rows(A, self.rows, self.columns)

    @cython.cfunc
    def _fit(self, A: Matrix) -> None:
        """Move s to the geometric scales."""
        scratch = Owner()
        logs = scratch.floats(A.nonzeros())
        counts = scratch.ints(A.m)
        log_r = scratch.floats(A.m)
        log_s = scratch.floats(A.n)
        # For each row, the sum of log |a_ij| + log s_j.
        row_sums = scratch.floats(A.m)
        with cython.nogil:
            for j in range(A.n):
                log_s[j] = rough_log2(self.columns[j])
                for k in range(A.start[j], A.start[j + 1]):
                    logs[k] = rough_log2(abs(A.value[k]))
                    row_sums[A.row[k]] += logs[k] + log_s[j]
                    counts[A.row[k]] += 1
            for _ in range(_MOST_PASSES):
                for i in range(A.m):
                    log_r[i] = -row_sums[i] / max(counts[i], 1)
                if _centre_columns(A, logs, log_r, log_s, row_sums) < _SETTLED:
                    break
            for j in range(A.n):
                self.columns[j] = power_of_two(exp2(log_s[j])) if log_s[j] else 1.0


@cython.cfunc
@cython.nogil
def geometric_mean(values: Floats, n: Int) -> float:
    """The power of two nearest to that of the values' sizes, or 1 if all are zero."""
    least = _NEGLIGIBLE_SHARE * norm_inf(values, n)
    total = 0.0
    count = 0
    for k in range(n):
        if abs(values[k]) > least:
            total += rough_log2(abs(values[k]))
            count += 1
    return exp2(rint(total / count)) if count else 1.0


@cython.cfunc
@cython.nogil
def _centre_columns(A: Matrix, logs: Floats, log_r: Floats, log_s: Floats, row_sums: Floats) -> float:
    """Minimise over s, and keep the rows' sums in step. Returns the largest move."""
    largest_move = 0.0
    for j in range(A.n):
        first = A.start[j]
        end = A.start[j + 1]
        if first == end:
            continue
        total = 0.0
        for k in range(first, end):
            total += logs[k] + log_r[A.row[k]]
        move = -total / (end - first) - log_s[j]
        if not move:
            continue
        log_s[j] += move
        for k in range(first, end):
            row_sums[A.row[k]] += move
        largest_move = max(largest_move, abs(move))
    return largest_move


@cython.cfunc
@cython.nogil
def _equilibrate_rows(A: Matrix, r: Floats, s: Floats) -> None:
    """r_i = 1 / max over j of |a_ij| s_j"""
    fill(r, 0.0, A.m)
    for j in range(A.n):
        for k in range(A.start[j], A.start[j + 1]):
            r[A.row[k]] = max(r[A.row[k]], abs(A.value[k]) * s[j])
    for i in range(A.m):
        r[i] = 1.0 / power_of_two(r[i])


@cython.cfunc
@cython.nogil
def _equilibrate_columns(A: Matrix, r: Floats, s: Floats) -> None:
    """s_j = 1 / max over i of r_i |a_ij|"""
    for j in range(A.n):
        largest = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            largest = max(largest, r[A.row[k]] * abs(A.value[k]))
        s[j] = 1.0 / power_of_two(largest)


@cython.cfunc
@cython.nogil
def _least_entry(A: Matrix, r: Floats, s: Floats) -> float:
    least = INF
    for j in range(A.n):
        for k in range(A.start[j], A.start[j + 1]):
            least = min(least, r[A.row[k]] * abs(A.value[k]) * s[j])
    return least


@cython.cfunc
def _without_tiny_entries(A: Matrix, r: Floats, s: Floats) -> Matrix:
    kept = Matrix(A.m, A.n, A.nonzeros())
    used = 0
    with cython.nogil:
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                if r[A.row[k]] * abs(A.value[k]) * s[j] >= _TINY:
                    kept.row[used] = A.row[k]
                    kept.value[used] = A.value[k]
                    used += 1
            kept.start[j + 1] = used
    return kept
