"""LPs with one pattern, side by side. One block-diagonal system serves them all, and spares a Python loop."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Mask, Vector
from ...problem import LinearProgram
from ...textbook.scaling import scaled

# An inequality with a limit from this size has none, as in a file.
_NO_LIMIT = 1e20
# Limits below this share of a typical one may be rounding errors, and set no scale.
_LEAST_SHARE = 1e-13
# A low limit is one that this share of the limits exceed.
_LOW_QUANTILE = 0.95


class NoSolutionError(ArithmeticError):
    """One LP of a batch lacks the point that was asked for."""

    def __init__(self, number: int, cause: str) -> None:
        super().__init__(cause)
        self.number = number


class SharedPattern(NamedTuple):
    """Where the entries of M are, sorted by column. The first `equations` rows are the equations."""

    row: Indices
    column: Indices
    shape: tuple[int, int]
    equations: int

    def matrix(self, entries: Vector) -> sp.csc_array:
        """Block diagonal, with a block for each row of `entries`, and no stored zeros."""
        m, n = self.shape
        count = len(entries)
        blocks = np.arange(count)[:, None]
        rows = (self.row + m * blocks).ravel()
        columns = (self.column + n * blocks).ravel()
        matrix = sp.csc_array((entries.ravel(), (rows, columns)), shape=(count * m, count * n))
        matrix.eliminate_zeros()
        return matrix


class Gradients(NamedTuple):
    """Of a loss, for each LP's q, entries of M, and b."""

    q: Vector
    entries: Vector
    b: Vector


class Batch:
    """The first axis of each array counts the LPs. `M`, `q`, `b` and `mu` are scaled, to sizes near 1.

    The user's x is `x_unit * x`, the user's s is `s_unit * s`, and the user's y is `y_unit * y`.
    """

    def __init__(self, pattern: SharedPattern, q: Vector, entries: Vector, b: Vector, mu: float) -> None:
        self.pattern = pattern
        self.count = len(q)
        self.is_inequality: Mask = np.arange(pattern.shape[0]) >= pattern.equations
        # An inequality with no limit becomes 0 x + 1 >= 0, which has no say.
        self.is_vacuous: Mask = self.is_inequality & (b >= _NO_LIMIT)
        entries = np.where(self.is_vacuous[:, pattern.row], 0.0, entries)
        b = np.where(self.is_vacuous, 0.0, b)
        self._given = q, entries, b

        # The mean of the LPs sets the scales of rows and columns, and each LP's own b and q set its units.
        _, row_scales, column_scales = scaled(pattern.matrix(abs(entries).mean(axis=0, keepdims=True)))
        q = q * column_scales
        b = b * row_scales
        cost_size = np.where(q.any(axis=1, keepdims=True), norms(q), mu or 1.0)
        limit_size = _sizes_of_x(b, self.is_inequality)
        if mu:
            # With no limits to hold it, the central point lies about mu / q from the origin.
            limit_size = np.where(b.any(axis=1, keepdims=True), limit_size, mu / cost_size)
            cost_size = np.maximum(cost_size, mu / limit_size)
        self.q = q / cost_size
        self.b = np.where(self.is_vacuous, 1.0, b / limit_size)
        self.entries = entries * row_scales[pattern.row] * column_scales[pattern.column]
        self.objective_unit = cost_size * limit_size
        self.mu = mu / self.objective_unit
        self.x_unit = limit_size * column_scales
        self.s_unit = limit_size / row_scales
        self.y_unit = np.where(self.is_vacuous, 0.0, cost_size * row_scales)

    @cached_property
    def M(self) -> sp.csr_array:
        return self.pattern.matrix(self.entries).tocsr()

    @cached_property
    def _transposed(self) -> sp.csc_array:
        return self.M.T

    def times(self, x: Vector) -> Vector:
        return (self.M @ x.ravel()).reshape(self.b.shape)

    def transposed_times(self, y: Vector) -> Vector:
        return (self._transposed @ y.ravel()).reshape(self.q.shape)

    def program(self, k: int) -> LinearProgram:
        """LP k in the user's units. Its shadow prices are the y of the conic form."""
        q, entries, b = self._given
        limits = 0.0 - b[k]  # with no negative zeros
        row_lower = np.where(self.is_vacuous[k], -np.inf, limits)
        row_upper = np.where(self.is_inequality, np.inf, limits)
        M = self.pattern.matrix(entries[k : k + 1])
        return LinearProgram(q[k], M, row_lower=row_lower, row_upper=row_upper, lower=-np.inf)

    def gradients(self, x: Vector, y: Vector, v: Vector, u: Vector) -> Gradients:
        """In the user's units, from the scaled point (x, y) and the solution (v, u) of its adjoint system.

        Differentiating the optimality conditions gives  M'dy = dq - dM'y  and  M dx + E dy = -db - dM x.
        Their matrix is symmetric, so the loss changes by  v'dq - u'db - y'dM v - u'dM x.
        """
        x = x * self.x_unit
        y = y * self.y_unit
        v = v * self.x_unit / self.objective_unit
        u = u * self.y_unit / self.objective_unit
        row = self.pattern.row
        column = self.pattern.column
        return Gradients(q=v, entries=-y[:, row] * v[:, column] - u[:, row] * x[:, column], b=-u)


def norms(vectors: Vector) -> Vector:
    """The infinity norm for each LP, as a column."""
    return abs(vectors).max(axis=1, initial=0.0, keepdims=True)


def _sizes_of_x(b: Vector, is_inequality: Mask) -> Vector:
    """Each LP's largest limit that x = 0 misses. Failing that a low one, since many may be loose."""
    misses = np.where(is_inequality, -b, abs(b)).max(axis=1, initial=0.0, keepdims=True)
    nonzeros = np.count_nonzero(b, axis=1, keepdims=True)
    largest_first = -np.sort(-abs(b), axis=1)
    low = np.take_along_axis(largest_first, (_LOW_QUANTILE * nonzeros).astype(np.intp), axis=1)
    median = np.take_along_axis(largest_first, nonzeros // 2, axis=1)
    least = _LEAST_SHARE * median
    return np.select([misses > least, low > least, median > 0], [misses, low, median], 1.0)
