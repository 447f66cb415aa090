"""The space in which the current point is e: scaling (1), (8) and projection (2)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import null_space

from ..kernels.arrays import Mask, Vector
from ..problem import as_matrix

#: Entries below this, relative to the vector that they were projected from, are rounding errors.
ROUNDING = 1e-13
# A whole projection that is shorter than this, likewise, is 0.
_ZERO_PROJECTION = 1e-15
# The costs of the free variables must be a combination of their columns' rows, to this relative error.
_FREE_COST_TOLERANCE = 1e-9
# A combination of rows that is shorter than this would magnify the errors in the residual itself.
_LEAST_SINGULAR_VALUE = 1e-10
# A correction that changes some variable by a larger share is no mere rounding error, and is not made.
_LARGEST_CORRECTION = 0.5


def projection(M: Any) -> Vector:
    """P_M of (2): the matrix that projects onto the null space of M, whatever the rank of M.

    Parameters
    ----------
    M : array_like or sparse matrix
        Such as AX.

    Returns
    -------
    ndarray
        Square, with a row for each column of M.

    Examples
    --------
    >>> from scalinglp import theory
    >>> theory.projection([[1, 1]]).round(6).tolist()
    [[0.5, -0.5], [-0.5, 0.5]]
    """
    basis = null_space(as_matrix("M", M).toarray())
    return basis @ basis.T


class FreeDescentError(ValueError):
    """The cost changes along a line on which only free variables move."""


class Split(NamedTuple):
    """A vector q as P q + (AX)'y."""

    projected: Vector
    y: Vector


class ScaledSpace:
    """Free variables are not scaled, and a move in them adds nothing to the length of a direction."""

    def __init__(self, A: Vector, x: Vector, free: Mask) -> None:
        self.free = free
        #: The diagonal of X.
        self.X = np.where(free, 1.0, x)
        #: The gradient of the barrier terms, which is the paper's e when no variable is free.
        self.e = np.where(free, 0.0, 1.0)
        # Rows of one length keep the null space, and let least squares see the true rank.
        lengths = np.linalg.norm(A * self.X, axis=1)
        self._lengths = np.where(lengths > 0, lengths, 1.0)
        self._A = A * self.X / self._lengths[:, None]

    def split(self, q: Vector) -> Split:
        free = self.free
        A_free = self._A[:, self.free]
        A_signed = self._A[:, ~self.free]
        # A free variable's reduced cost must be zero, which confines y to an affine subspace.
        y = _least_squares(A_free.T, q[free])
        if np.linalg.norm(q[free] - y @ A_free) > _FREE_COST_TOLERANCE * np.linalg.norm(q[free]):
            raise FreeDescentError("the free variables alone can lower the objective without end")
        subspace = null_space(A_free.T) if A_free.size else np.eye(len(y))
        y = y + subspace @ _least_squares(A_signed.T @ subspace, q[~free] - y @ A_signed)
        projected = q - y @ self._A
        # Near an optimum P q is far shorter than q, and a second pass restores its lost digits.
        correction = subspace @ _least_squares(A_signed.T @ subspace, projected[~free])
        projected -= correction @ self._A
        projected[free] = _least_squares(A_free, -A_signed @ projected[~free])
        return Split(projected, (y + correction) / self._lengths)


def without_drift(A: Vector, b: Vector, x: Vector, free: Mask) -> Vector:
    """x, with its rounding errors in Ax = b taken out by the least relative change.

    Left in, they would come to exceed all the terms of a row whose variables tend to zero.
    """
    X = np.where(free, np.maximum(abs(x), 1.0), x)
    residual = b - A @ x
    lengths = np.linalg.norm(A * X, axis=1)
    lengths[lengths == 0] = 1.0
    change = np.linalg.lstsq(A * X / lengths[:, None], residual / lengths, rcond=_LEAST_SINGULAR_VALUE)[0]
    return x + X * change if abs(change).max(initial=0.0) < _LARGEST_CORRECTION else x


def is_lost_in_rounding(projected: Vector, original: Vector) -> bool:
    return bool(np.linalg.norm(projected) <= _ZERO_PROJECTION * np.linalg.norm(original))


def step_to_boundary(scaled_direction: Vector) -> float:
    """The largest t with e + t * scaled_direction >= 0."""
    rate = -scaled_direction.min(initial=0.0)
    return float(1 / rate) if rate > ROUNDING * abs(scaled_direction).max(initial=0.0) else np.inf


def largest_feasible(constant: Vector, slope: Vector) -> float:
    """max {z : constant - z * slope >= 0}, which is -inf if there is no such z."""
    moves = abs(slope) > ROUNDING * abs(slope).max(initial=0.0)
    if (constant[~moves] < -ROUNDING * abs(constant).max(initial=0.0)).any():
        return -np.inf
    limits = constant[moves] / slope[moves]
    is_upper = slope[moves] > 0
    highest = limits[is_upper].min(initial=np.inf)
    lowest = limits[~is_upper].max(initial=-np.inf)
    return float(highest) if lowest <= highest else -np.inf


def _least_squares(M: Vector, rhs: Vector) -> Vector:
    return np.linalg.lstsq(M, rhs)[0].astype(np.float64, copy=False)
