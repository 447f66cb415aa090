"""The central path, by Newton's method on the barrier function."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
import scipy.sparse as sp
from scipy.linalg import null_space, qr, solve_triangular
from scipy.optimize import brentq

from ..api.solve import solve
from ..kernels.arrays import Mask, Vector
from ..problem import LinearProgram
from ..result import Status
from .inputs import data_of
from .scaled_space import step_to_boundary

# Newton's method converges quadratically, so a last step of this scaled length leaves only rounding errors.
_CENTRED = 1e-7
_MAX_STEPS = 200
# Each point on the way to a small mu is only a start for the next, at this fraction of its mu.
_MU_FACTOR = 0.1
_ROUGHLY_CENTRED = 0.5
# A correction of the residual is made only if it is below this share of the square root of the tolerance.
_LARGEST_CORRECTION = 0.1
# A Newton step whose squared length is below this is taken whole.
_WHOLE_STEP = 0.1
# A line search goes no further than this share of the way to the boundary, or than the second step.
_NEAREST_TO_BOUNDARY = 0.999
_LONGEST_STEP = 1e3
_STEP_ACCURACY = 1e-6
# A row with a smaller pivot, once the columns have length 1, depends on the others.
_DEPENDENT = 1e-11


class NoCentralPathError(ValueError):
    """The barrier function has no minimum."""


def central_point(lp: LinearProgram, mu: float) -> Vector:
    """The point of the central path at mu: the minimiser of c'x / mu - sum ln x_j, with Ax = b.

    There d_AFF / mu + X P e = 0, and the objective is within n mu of the optimal value.

    Parameters
    ----------
    lp : LinearProgram
        The paper's problem (P). Free variables get no barrier term.
    mu : float
        Above 0. Infinity gives the analytic centre of the region.

    Returns
    -------
    ndarray
        The point x.

    Raises
    ------
    ValueError
        If there is no such point: none is strictly feasible, or the LP or its set of optimal points is
        unbounded. The analytic centre needs a bounded region.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.central_point(lp, float("inf")).round(4).tolist()
    [1.0, 1.0]
    >>> theory.central_point(lp, 0.01).round(4).tolist()
    [0.01, 1.99]
    """
    if isinstance(mu, bool) or not isinstance(mu, Real) or not mu > 0:
        raise ValueError(f"mu must be a number above 0, or inf for the analytic centre, not {mu!r}")
    A, b, c, free = data_of(lp)
    if mu == math.inf:
        return CentralPath(A, b, 0 * c, free).at(1.0)
    return CentralPath(A, b, c, free).at(float(mu))


class CentralPath:
    """Each point is found from the last one, so points that are close cost a few steps each."""

    def __init__(self, A: Vector, b: Vector, c: Vector, free: Mask) -> None:
        self._free = free
        self._x = _strictly_feasible(A, b, free)[~free]
        _require_minimum(A, c, free)
        lengths = _lengths(A, axis=1)
        A = A / lengths[:, None]
        b = b / lengths
        # The free variables are eliminated: x_free = inverse (b - A x), where x holds the others.
        units = _lengths(A[:, free], axis=0)
        free_columns = A[:, free] / units
        A = A[:, ~free]
        inverse = np.linalg.pinv(free_columns) / units[:, None]
        self._free_origin = inverse @ b
        self._free_map = -inverse @ A
        self._c = c[~free] + c[free] @ self._free_map
        # What is left of the rows are the combinations in which no free variable appears.
        combinations = null_space(free_columns.T).T if free.any() and len(b) else np.eye(len(b))
        rows = _independent_rows(combinations @ (A / _lengths(A, axis=0)))
        self._A = combinations[rows] @ A
        self._b = combinations[rows] @ b
        #: A mu at which the cost and the barrier weigh about the same, at the first point.
        self.typical_mu = float(abs(self._c * self._x).max(initial=0.0)) or 1.0
        self._mu = self.typical_mu

    def at(self, mu: float) -> Vector:
        while (nearer := self._mu * _MU_FACTOR) > mu:
            self._centre(nearer, _ROUGHLY_CENTRED)
        self._centre(mu, _CENTRED)
        x = np.empty(len(self._free))
        x[~self._free] = self._x
        x[self._free] = self._free_origin + self._free_map @ self._x
        return x

    def _centre(self, mu: float, tolerance: float) -> None:
        self._mu = mu
        for _ in range(_MAX_STEPS):
            x = self._x
            Q, correction = self._scaled_rows() if len(self._b) else (np.zeros((len(x), 0)), 0 * x)
            descent = 1 - x * self._c / mu
            d = descent - Q @ (descent @ Q)  # P (e - Xc / mu)
            # Rounding errors in Ax = b are taken out, unless they dwarf the variables that would move.
            if abs(correction).max(initial=0.0) > _LARGEST_CORRECTION * tolerance**0.5:
                correction[:] = 0.0
            self._x = x * (1 + _step_length(d) * d) * (1 + correction)
            if np.linalg.norm(d) <= tolerance:
                return
        raise ValueError(f"rounding errors keep Newton's method from the central point at mu = {mu:.3g}")

    def _scaled_rows(self) -> tuple[Vector, Vector]:
        """An orthonormal basis of the rows of AX, and the shortest scaled move to Ax = b. Reprices c."""
        x = self._x
        order = np.argsort(-x)  # with long rows first and pivoting, QR is accurate row by row
        Q, R, pivots = qr((self._A * x).T[order], mode="economic", pivoting=True)
        Q = Q[np.argsort(order)]
        A = self._A[pivots]
        b = self._b[pivots]
        # Reduced costs give the same path as c, and do not cancel in the projection as mu falls.
        self._c = self._c - solve_triangular(R, (x * self._c) @ Q) @ A
        return Q, Q @ solve_triangular(R, b - A @ x, trans="T")


def _step_length(d: Vector) -> float:
    """The t that minimises the barrier function along the scaled Newton direction d."""
    if d @ d < _WHOLE_STEP:
        return 1.0

    def slope(t: float) -> float:
        return float(t * (d * d / (1 + t * d)).sum() - d @ d)

    longest = min(_NEAREST_TO_BOUNDARY * step_to_boundary(d), _LONGEST_STEP)
    return longest if slope(longest) <= 0 else brentq(slope, 0.0, longest, xtol=_STEP_ACCURACY * longest)


def _strictly_feasible(A: Vector, b: Vector, free: Mask) -> Vector:
    """x / t, for a solution of Ax = bt with x >= 1 and t >= 1, once the columns have one length."""
    columns = np.column_stack([A, -b])
    columns /= _lengths(columns, axis=1)[:, None]
    units = _lengths(columns, axis=0)
    signed = np.append(~free, True)
    lower = np.where(signed, 1.0, -np.inf)
    point = _solution(LinearProgram(signed, columns / units, row_lower=0, row_upper=0, lower=lower))
    if point is None:
        raise NoCentralPathError("no point is strictly feasible, so there is no central path")
    return (point / units)[:-1] / (point / units)[-1]


def _require_minimum(A: Vector, c: Vector, free: Mask) -> None:
    """The barrier function falls for ever along a ray of the region on which the cost does not rise."""
    rows = sp.csr_array(np.vstack([A, c, np.where(free, 0.0, 1.0)]))

    def has_ray(least_cost: float, most_cost: float, least_sum: float) -> bool:
        row_lower = np.append(np.zeros(len(A)), [least_cost, least_sum])
        row_upper = np.append(np.zeros(len(A)), [most_cost, np.inf])
        lower = np.where(free, -np.inf, 0.0)
        lp = LinearProgram(~free, rows, row_lower=row_lower, row_upper=row_upper, lower=lower)
        return _solution(lp) is not None

    if c.any() and has_ray(-np.inf, -abs(c).max(), 0.0):
        raise NoCentralPathError("the LP is unbounded, so there is no central path")
    if has_ray(-np.inf, 0.0, 1.0):
        raise NoCentralPathError(
            "the set of optimal points is unbounded, so there is no central path"
            if c.any()
            else "the region is unbounded, so it has no analytic centre"
        )


def _solution(lp: LinearProgram) -> Vector | None:
    result = solve(lp)
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise ValueError(f"could not tell whether there is a central path: {result.message}")
    return result.x


def _lengths(A: Vector, axis: int) -> Vector:
    lengths = np.linalg.norm(A, axis=axis)
    return np.where(lengths > 0, lengths, 1.0)


def _independent_rows(A: Vector) -> list[int]:
    if not A.size:
        return []
    R, pivots = qr(A.T, mode="r", pivoting=True)
    return pivots[: np.count_nonzero(abs(R.diagonal()) > _DEPENDENT)].tolist()
