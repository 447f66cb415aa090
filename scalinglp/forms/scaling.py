"""Row scales r and column scales s, which make the entries r_i a_ij s_j about 1.

They are powers of two, so scaling and its undo are exact. Geometric scales minimise

    the sum of (log |a_ij| + log r_i + log s_j)^2

as Curtis and Reid's do. Tiny entries that no units explain, such as the probabilities of a thin tail, would
rule that sum. Where there are any, the scales instead make the mean size 1 in each row and column, in which a
tiny entry counts for no more than a zero. Either way, giving a row or column other units changes its scale,
and leaves the scaled entries as they were.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats
from ..kernels.clock import Clock
from ..kernels.native import INF, Bool, Floats, Int, Ints, exp2, rint, rough_log2
from ..kernels.sparse import Matrix
from ..kernels.vectors import copy, fill, norm_inf, power_of_two

UNSCALED = 0
GEOMETRIC = 1
#: The largest entry of each row, and then of each column, is brought near 1. This does depend on the units.
EQUILIBRATING = 2

# Both fits go by turns over r and s, until no s_j changes by that factor, or for that many passes.
_GEOMETRIC_SETTLED = 2**0.5
_GEOMETRIC_PASSES = 6
_MEAN_SETTLED = 1.25
_MEAN_PASSES = 20
# Tiny entries are looked for if the geometric scales leave one below the first of these. They are below the
# second where the mean is 1.
_SUSPECT = 1e-3
_TINY = 1e-7
_GREATEST_SCALE = 1e300
# A geometric mean leaves out values below this share of the largest.
_NEGLIGIBLE_SHARE = 1e-12


@cython.cclass
class Scales(Owner):
    rows: Floats
    columns: Floats
    #: Whether geometric scales were asked for, and A has tiny entries that no units explain.
    has_tiny_entries: Bool

    def __init__(
        self, A: Matrix, kind: Int, first_guess: Vector | None = None, clock: Clock | None = None
    ) -> None:
        """Geometric scales end with each row's largest entry near 1.

        `first_guess` is for s. Once the clock is up the fit ends early, with scales that are valid but poor.
        """
        self.rows = self.floats(A.m)
        self.columns = self.floats(A.n)
        self.has_tiny_entries = False
        fill(self.rows, 1.0, A.m)
        fill(self.columns, 1.0, A.n)
        if first_guess is not None:
            read_floats(first_guess, self.columns, A.n)
        if kind == GEOMETRIC:
            self._fit(A, clock or Clock())
        elif kind == EQUILIBRATING:
            with cython.nogil:
                _equilibrate_rows(A, self.rows, self.columns)
                _equilibrate_columns(A, self.rows, self.columns)

    @cython.cfunc
    def _fit(self, A: Matrix, clock: Clock) -> None:
        scratch = Owner()
        counts = scratch.ints(A.m)
        # The scales for a mean of 1. They start from the first guess too, which tiny entries have not swayed.
        r = scratch.floats(A.m)
        s = scratch.floats(A.n)
        A.count_rows(counts)
        copy(s, self.columns, A.n)
        _fit_logarithms(A, counts, self.columns, clock)
        with cython.nogil:
            _equilibrate_rows(A, self.rows, self.columns)
            if _least_entry(A, self.rows, self.columns) < _SUSPECT:
                _fit_means(A, counts, r, s, clock)
                self.has_tiny_entries = _least_entry(A, r, s) < _TINY
            if self.has_tiny_entries:
                for j in range(A.n):
                    self.columns[j] = power_of_two(s[j])
                _equilibrate_rows(A, self.rows, self.columns)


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
def _fit_logarithms(A: Matrix, row_counts: Ints, s: Floats, clock: Clock) -> None:
    """Move s to the geometric scales."""
    scratch = Owner()
    logs = scratch.floats(A.nonzeros())
    log_r = scratch.floats(A.m)
    log_s = scratch.floats(A.n)
    # For each row, the sum of log |a_ij| + log s_j.
    row_sums = scratch.floats(A.m)
    with cython.nogil:
        for j in range(A.n):
            log_s[j] = rough_log2(s[j])
            for k in range(A.start[j], A.start[j + 1]):
                logs[k] = rough_log2(abs(A.value[k]))
                row_sums[A.row[k]] += logs[k] + log_s[j]
        for _ in range(_GEOMETRIC_PASSES):
            for i in range(A.m):
                log_r[i] = -row_sums[i] / max(row_counts[i], 1)
            largest_factor = exp2(_centre_columns(A, logs, log_r, log_s, row_sums))
            if largest_factor < _GEOMETRIC_SETTLED or clock.is_up():
                break
        for j in range(A.n):
            s[j] = power_of_two(exp2(log_s[j])) if log_s[j] else 1.0


@cython.cfunc
@cython.nogil
def _centre_columns(A: Matrix, logs: Floats, log_r: Floats, log_s: Floats, row_sums: Floats) -> float:
    """Minimise over s, and keep the rows' sums in step. Returns the largest move of a log s_j."""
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
def _fit_means(A: Matrix, row_counts: Ints, r: Floats, s: Floats, clock: Clock) -> None:
    """Sinkhorn's iteration, from the given s: make the mean of r_i |a_ij| s_j 1 in each row and column."""
    for _ in range(_MEAN_PASSES):
        fill(r, 0.0, A.m)
        for j in range(A.n):
            for k in range(A.start[j], A.start[j + 1]):
                r[A.row[k]] += abs(A.value[k]) * s[j]
        for i in range(A.m):
            r[i] = _reciprocal_mean(r[i], row_counts[i])
        largest_factor = 1.0
        for j in range(A.n):
            total = 0.0
            for k in range(A.start[j], A.start[j + 1]):
                total += r[A.row[k]] * abs(A.value[k])
            new = _reciprocal_mean(total, A.start[j + 1] - A.start[j])
            largest_factor = max(largest_factor, new / s[j], s[j] / new)
            s[j] = new
        if largest_factor < _MEAN_SETTLED or clock.is_up():
            return


@cython.cfunc
@cython.nogil
def _reciprocal_mean(total: float, count: Int) -> float:
    """Kept within the range of doubles, and 1 if there are no terms."""
    return min(max(count / total, 1 / _GREATEST_SCALE), _GREATEST_SCALE) if count else 1.0


@cython.cfunc
@cython.nogil
def _least_entry(A: Matrix, r: Floats, s: Floats) -> float:
    least = INF
    for j in range(A.n):
        for k in range(A.start[j], A.start[j + 1]):
            least = min(least, r[A.row[k]] * abs(A.value[k]) * s[j])
    return least
