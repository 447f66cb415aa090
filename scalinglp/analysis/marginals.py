"""One-sided derivatives of an LP's optimal value, as its data move along given directions.

For a minimisation whose costs, constant, limits and matrix move at the rates dc, d0, db and dA, the right
derivative is the value of a game between the optimal points and the optimal prices (Mills; Williams):

    min over x in X*, max over y in Y*, of   d0 + dc'x + y'(db - dA x).

With dA = 0 that always holds. Otherwise the value can even jump, and the formula is a lower bound if the
entries of x that dA multiplies are bounded over X*, and an upper bound if those of y are bounded over Y*.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Vector, distinct, sum_by, where
from ..problem import LinearProgram
from ..result import Result, Status
from .faces import Face, OptimalFaces
from .marginals_table import Marginals, marginals_of
from .ranges import is_optimal_for
from .rows import listed_rows
from .solves import Solves, unproved

# A direction is regular if it keeps the LP feasible and bounded when it is tilted by this share.
_TILT = 1e-5


class DataChanges(NamedTuple):
    """Each of K directions has a row in each array. Both limits of an LP's row move together."""

    constant: Vector
    costs: sp.csr_array
    limits: sp.csr_array
    #: The rate of A[i, j] is in column j * m + i.
    matrix: sp.csr_array


def limit_directions(lp: LinearProgram, rows: Indices, sign: float = 1.0) -> DataChanges:
    """A direction for each row's limit. The row -1 stands for a limit that plays no part."""
    (m, n), count, present = lp.shape, len(rows), where(rows >= 0)
    limits = sp.csr_array((np.full(len(present), sign), (present, rows[present])), shape=(count, m))
    return DataChanges(np.zeros(count), sp.csr_array((count, n)), limits, sp.csr_array((count, m * n)))


def row_marginals(lp: LinearProgram, of: Any, result: Result | None, solves: Solves) -> Marginals:
    rows = np.arange(lp.shape[0]) if of is None else listed_rows(lp, of, "marginals")
    vertex = optimal_vertex(lp, result if result is not None and is_optimal_for(lp, result) else None, solves)
    sums = lp.A @ vertex.x
    limits = np.where(sums - lp.row_lower < lp.row_upper - sums, lp.row_lower, lp.row_upper)[rows]
    names = [i if lp.row_names is None else lp.row_names[i] for i in rows.tolist()]
    bounds = rate_bounds(lp, vertex, limit_directions(lp, rows), solves)
    return marginals_of(bounds, limits.reshape(()) if np.isscalar(of) else limits, names)


def optimal_vertex(lp: LinearProgram, result: Result | None, solves: Solves) -> Result:
    """A `result` must be optimal for this LP. Its basis is found anew, since the LP may have been edited."""
    vertex = None if result is None else solves.with_basis(lp, replace(result, basis=None))
    if vertex is None or vertex.basis is None:
        vertex = solves.solve(lp, vertex=True)
    if vertex.status == Status.TIME_LIMIT or (vertex.basis is None and not solves.deadline.seconds_left):
        raise TimeoutError("time_limit was reached")
    if vertex.basis is None:
        raise ValueError(
            f"marginals need an optimal basis. The solve ended {vertex.status}: {vertex.message}"
        )
    return vertex


def rate_bounds(lp: LinearProgram, vertex: Result, along: DataChanges, solves: Solves) -> Vector:
    """Proved bounds on the derivatives, indexed by (left or right, lower or upper, direction)."""
    if lp.sense == "max":
        along = along._replace(constant=-along.constant, costs=-along.costs)
    with np.errstate(all="ignore"):
        game = _Game(lp, OptimalFaces(lp, vertex, solves), along, solves)
        bounds = np.broadcast_to(game.rates, (2, 2, len(game.rates))).copy()
        for k in where(game.may_vary).tolist():
            solves.deadline.check()
            bounds[0, :, k] = np.negative(game.right_rate(k, -1.0))[::-1]
            bounds[1, :, k] = game.right_rate(k, 1.0)
    return (bounds if lp.sense == "min" else -bounds[:, ::-1]) + 0.0


class _Game:
    """About the vertex (x, y), the payoff for the steps (s, z) is rate + g's + h'z - z' dA s."""

    def __init__(self, lp: LinearProgram, faces: OptimalFaces, along: DataChanges, solves: Solves) -> None:
        self._lp, self._faces, self._along, self._solves = lp, faces, along, solves
        (m, n), count, x, y = lp.shape, len(along.constant), faces.x, faces.y
        k = np.arange(count).repeat(np.diff(along.matrix.indptr))
        self._j, self._i = j, i = np.divmod(along.matrix.indices, max(m, 1))
        values = along.matrix.data
        self._g = _difference(along.costs, sp.csr_array((values * y[i], (k, j)), shape=(count, n)))
        self._h = _difference(along.limits, sp.csr_array((values * x[j], (k, i)), shape=(count, m)))
        self.rates = along.constant + along.costs @ x + self._h @ y
        #: The other directions have one rate, whichever optimum is taken.
        self.may_vary = np.zeros(count, bool)
        for face, slopes, places in (faces.primal, self._g, j), (faces.dual, self._h, i):
            if slopes.nnz or len(places):
                self.may_vary |= (
                    abs(slopes) @ face.may_vary + sum_by(k, face.may_vary[places].astype(float), count) > 0
                )

    def right_rate(self, k: int, sign: float) -> tuple[float, float]:
        """Bounds on the right derivative along sign times direction k."""
        primal, dual = self._faces.primal, self._faces.dual
        (columns, g), (rows, h) = _row(self._g, k, sign), _row(self._h, k, -sign)
        span = slice(*self._along.matrix.indptr[k : k + 2])
        i, j = self._i[span], self._j[span]
        couples = dual.may_vary[i] & primal.may_vary[j] if len(i) else np.zeros(0, bool)
        couples[couples] = [
            any(dual.extent(row)) and any(primal.extent(column))
            for row, column in zip(i[couples].tolist(), j[couples].tolist(), strict=True)
        ]
        if couples.any():
            rate, at_best = self._value(k, sign)
            rows, gain, loss = where(at_best != 0), 0.0 if np.isfinite(rate) else np.nan, np.nan
            h = -at_best[rows]
        else:
            gain = primal.least(columns, g) if len(g) else 0.0
            loss = -dual.least(rows, h) if len(h) else 0.0
            rate = np.inf if loss == np.inf else sign * self.rates[k] + gain + loss  # infeasible comes first
        if not len(i):
            return rate, rate
        # With g = 0, the vertex's own prices stay feasible as the data move; with h = 0, its point does.
        may_tilt = bool(np.isfinite(rate))
        is_lower = (not len(g) and loss == 0) or _is_regular(
            primal, j, columns, g, may_tilt and not couples.any()
        )
        is_upper = (not len(h) and gain == 0) or _is_regular(dual, i, rows, h, may_tilt)
        return rate if is_lower else -np.inf, rate if is_upper else np.inf

    def _value(self, k: int, sign: float) -> tuple[float, Vector]:
        """The game's value, and h at the point that attains it.

        It is one LP, since the maximum over Y* is, by duality, the cost of the best first-order step dx.
        """
        lp, faces, along = self._lp, self._faces, self._along
        (m, n), face, span = lp.shape, faces.primal, slice(*along.matrix.indptr[k : k + 2])
        dA = sp.csc_array((sign * along.matrix.data[span], (self._i[span], self._j[span])), shape=(m, n))
        dc, h = (sign * part[[k]].toarray()[0] for part in (along.costs, self._h))
        lower, upper = np.where(faces.at_lower, 0.0, -np.inf), np.where(faces.at_upper, 0.0, np.inf)
        game = LinearProgram(
            np.append(dc, faces.c),
            sp.block_array([[lp.A, None], [dA, lp.A]]),
            row_lower=np.append(face.lower[n:], lower[n:] + h),
            row_upper=np.append(face.upper[n:], upper[n:] + h),
            lower=np.append(face.lower[:n], lower[:n]),
            upper=np.append(face.upper[:n], upper[:n]),
        )
        result = self._solves.solve(game, vertex=True)
        if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            raise unproved("a rate was not proved", result)
        step = np.zeros(n) if result.x is None else result.x[:n]
        at_best, sizes = h - dA @ step, abs(h) + abs(dA) @ abs(step)
        return sign * along.constant[k] + dc @ faces.x + result.objective, at_best * (
            abs(at_best) > 1e-11 * sizes
        )


def _is_regular(face: Face, touched: Indices, indices: Indices, slopes: Vector, may_tilt: bool) -> bool:
    """Whether the entries that dA touches are bounded over the face, or where `slopes` is least on it.

    The second is Gollan's condition: the minimum stays finite if the slope of any such entry is tilted.
    """
    for index in distinct(touched[face.may_vary[touched]]).tolist():
        for end, sign in zip(face.extent(index), (1.0, -1.0), strict=True):
            if np.isinf(end):
                if not (may_tilt and len(slopes)):
                    return False
                tilt = sign * _TILT * abs(slopes).max()
                if np.isinf(face.least(np.append(indices, index), np.append(slopes, tilt))):
                    return False
    return True


def _difference(first: sp.csr_array, second: sp.csr_array) -> sp.csr_array:
    """With no entry where the two cancel but for rounding."""
    if not second.nnz:
        return first
    difference = first - second
    difference = sp.csr_array(difference.multiply(abs(difference) > 1e-12 * abs(second)))
    difference.eliminate_zeros()
    return difference


def _row(matrix: sp.csr_array, k: int, factor: float) -> tuple[Indices, Vector]:
    span = slice(*matrix.indptr[k : k + 2])
    return matrix.indices[span], factor * matrix.data[span]
