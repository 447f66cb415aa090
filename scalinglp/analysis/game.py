"""One-sided derivatives of an LP's optimal value, as its data move along given directions.

For a minimisation whose costs, constant, limits and matrix move at the rates dc, d0, db and dA, the right
derivative is the value of a game between the optimal points and the optimal prices (Mills; Williams):

    min over x in X*, max over y in Y*, of   d0 + dc'x + y'(db - dA x).

With dA = 0 that always holds. Otherwise the value can even jump, and the formula is a lower bound if the
entries of x that dA multiplies are bounded over X*, and an upper bound if those of y are bounded over Y*.

For the steps s and z from an optimal vertex (x, y), the payoff is

    rate + g's + h'z - z' dA s,   where g = dc - dA'y,   h = db - dA x,   and rate is the vertex's payoff.

Unless dA couples an entry of s and one of z that both vary, the two players choose independently.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Vector, distinct, marks, where
from ..problem import LinearProgram
from ..result import Result, Status
from .faces import Face, OptimalFaces
from .solves import Solves, unproved

# A direction is regular if it keeps the LP feasible and bounded when it is tilted by this share.
_TILT = 1e-5
# Below these shares of their terms, an entry of g or h is rounding error: at the vertex, and after a solve.
_CANCELLED = 1e-12
_CANCELLED_IN_A_SOLVE = 1e-11


class DataChanges(NamedTuple):
    """Each of K directions has a row in each array. Both limits of an LP's row move together."""

    constant: Vector
    costs: sp.csr_array
    limits: sp.csr_array
    #: The rate of A[i, j] is in column j * m + i.
    matrix: sp.csr_array


def rate_bounds(lp: LinearProgram, vertex: Result, along: DataChanges, solves: Solves) -> Vector:
    """Proved bounds on the derivatives, indexed by (left or right, lower or upper, direction)."""
    if lp.sense == "max":
        along = along._replace(constant=-along.constant, costs=-along.costs)
    with np.errstate(all="ignore"):
        game = _Game(lp, OptimalFaces(lp, vertex, solves), along, solves)
        # The left derivative is minus the right one along the opposite direction.
        bounds = np.array([-game.right_bounds(-1.0)[::-1], game.right_bounds(1.0)])
    if lp.sense == "max":
        bounds = -bounds[:, ::-1]
    return bounds + 0.0  # no negative zeros


class _Player:
    """One of the two faces, with the slopes that its player minimises along each direction."""

    def __init__(self, face: Face, slopes: sp.csr_array, multiplied: Indices) -> None:
        """`multiplied` has, for each entry of dA, the entry of the step that it multiplies."""
        self.face = face
        self.multiplied = multiplied
        self._slopes = slopes
        self._least, self._greatest = face.extents(slopes)

    def least(self, sign: float) -> Vector:
        """Of sign times each direction's slopes, over the face."""
        return self._least if sign > 0 else -self._greatest

    def slopes(self, k: int, sign: float) -> tuple[Indices, Vector]:
        span = slice(*self._slopes.indptr[k : k + 2])
        return self._slopes.indices[span], sign * self._slopes.data[span]

    @cached_property
    def extents(self) -> Vector:
        """The least and the greatest value of each entry of the step that dA multiplies, and otherwise 0."""
        size = self.face.A.shape[1]
        picker = sp.diags_array(marks(self.multiplied, size).astype(float), format="csr")
        return np.array(self.face.extents(picker))

    def is_regular(self, span: slice, indices: Indices, slopes: Vector, may_tilt: bool) -> bool:
        """Whether the entries that this part of dA multiplies are bounded: on the face, or where it is least.

        The second is Gollan's condition: the minimum stays finite if the slope of any such entry is tilted.
        """
        multiplied = self.multiplied[span]
        for index in distinct(multiplied[self.face.may_vary[multiplied]]).tolist():
            for end, sign in zip(self.extents[:, index], (1.0, -1.0), strict=True):
                if np.isfinite(end):
                    continue
                if not (may_tilt and len(slopes)):
                    return False
                tilt = sign * _TILT * abs(slopes).max()
                if np.isinf(self.face.least(np.append(indices, index), np.append(slopes, tilt))):
                    return False
        return True


class _Game:
    def __init__(self, lp: LinearProgram, faces: OptimalFaces, along: DataChanges, solves: Solves) -> None:
        m, n = lp.shape
        count = len(along.constant)
        self._lp = lp
        self._faces = faces
        self._along = along
        self._solves = solves

        # Each entry of dA has a direction k, a row i and a column j.
        k = np.arange(count).repeat(np.diff(along.matrix.indptr))
        j, i = np.divmod(along.matrix.indices, max(m, 1))
        dA = along.matrix.data
        g = _difference(along.costs, sp.csr_array((dA * faces.y[i], (k, j)), shape=(count, n)))
        h = _difference(along.limits, sp.csr_array((dA * faces.x[j], (k, i)), shape=(count, m)))
        self._h = h
        self._vertex_rates = along.constant + along.costs @ faces.x + h @ faces.y
        self._points = _Player(faces.primal, g, j)
        self._prices = _Player(faces.dual, -h, i)  # to maximise h'z is to minimise -h'z
        #: For the other directions, the players' independent choices are the whole answer.
        self._needing_care = k
        if len(k):
            self._needing_care = distinct(k[faces.primal.may_vary[j] | faces.dual.may_vary[i]])

    def right_bounds(self, sign: float) -> Vector:
        """Lower and upper bounds on the right derivative along sign times each direction."""
        gain = self._points.least(sign)
        loss = -self._prices.least(sign)
        # An infinite loss shows that the LP becomes infeasible, whatever the gain.
        rates = np.where(loss == np.inf, np.inf, sign * self._vertex_rates + gain + loss)
        bounds = np.array([rates, rates])
        for k in self._needing_care.tolist():
            self._solves.deadline.check()
            bounds[:, k] = self._bounds_as_the_matrix_moves(k, sign, rates[k], gain[k], loss[k])
        return bounds

    def _bounds_as_the_matrix_moves(
        self, k: int, sign: float, rate: float, gain: float, loss: float
    ) -> tuple[float, float]:
        """`rate`, `gain` and `loss` are what independent choices would give."""
        span = slice(*self._along.matrix.indptr[k : k + 2])
        columns, g = self._points.slopes(k, sign)
        rows, minus_h = self._prices.slopes(k, sign)
        # With g = 0, the vertex's own prices stay feasible as the data move; with h = 0, its point does.
        is_coupled = self._is_coupled(span)
        if is_coupled:
            rate, h = self._value(k, sign)
            rows = where(h != 0)
            minus_h = -h[rows]
            is_lower = False
            is_upper = not len(rows) and np.isfinite(rate)
        else:
            is_lower = not len(columns) and loss == 0
            is_upper = not len(rows) and gain == 0
        may_tilt = bool(np.isfinite(rate))
        is_lower = is_lower or self._points.is_regular(span, columns, g, may_tilt and not is_coupled)
        is_upper = is_upper or self._prices.is_regular(span, rows, minus_h, may_tilt)
        return rate if is_lower else -np.inf, rate if is_upper else np.inf

    def _is_coupled(self, span: slice) -> bool:
        i = self._prices.multiplied[span]
        j = self._points.multiplied[span]
        if not (self._faces.dual.may_vary[i] & self._faces.primal.may_vary[j]).any():
            return False
        return bool((self._prices.extents[:, i].any(axis=0) & self._points.extents[:, j].any(axis=0)).any())

    def _value(self, k: int, sign: float) -> tuple[float, Vector]:
        """The game's value, and h at the point that attains it.

        It is one LP, since the maximum over Y* is, by duality, the cost of the best first-order step dx.
        """
        lp = self._lp
        faces = self._faces
        along = self._along
        m, n = lp.shape
        span = slice(*along.matrix.indptr[k : k + 2])
        places = self._prices.multiplied[span], self._points.multiplied[span]
        dA = sp.csc_array((sign * along.matrix.data[span], places), shape=(m, n))
        dc = sign * along.costs[[k]].toarray()[0]
        h = sign * self._h[[k]].toarray()[0]
        # The columns are s and then dx, which may not pass the limits that the vertex is at.
        lower = np.where(faces.at_lower, 0.0, -np.inf)
        upper = np.where(faces.at_upper, 0.0, np.inf)
        game = LinearProgram(
            np.append(dc, faces.c),
            sp.block_array([[lp.A, None], [dA, lp.A]]),
            row_lower=np.append(faces.primal.lower[n:], lower[n:] + h),
            row_upper=np.append(faces.primal.upper[n:], upper[n:] + h),
            lower=np.append(faces.primal.lower[:n], lower[:n]),
            upper=np.append(faces.primal.upper[:n], upper[:n]),
        )
        result = self._solves.solve(game, vertex=True)
        if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            raise unproved("a rate was not proved", result)
        step = np.zeros(n) if result.x is None else result.x[:n]
        best_h = h - dA @ step
        terms = abs(h) + abs(dA) @ abs(step)
        best_h[abs(best_h) <= _CANCELLED_IN_A_SOLVE * terms] = 0.0
        return sign * along.constant[k] + dc @ faces.x + result.objective, best_h


def _difference(first: sp.csr_array, second: sp.csr_array) -> sp.csr_array:
    """With no entry where the two cancel but for rounding."""
    if not second.nnz:
        return first
    difference = first - second
    difference = sp.csr_array(difference.multiply(abs(difference) > _CANCELLED * abs(second)))
    difference.eliminate_zeros()
    return difference
