"""The paper's formulas in the original variables, in which p is only a number."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Vector
from ..problem import LinearProgram
from .inputs import (
    check_step_fraction,
    data_of,
    dummy_count,
    finite_bound,
    gap_above,
    interior_point,
    require_nonzero,
)
from .scaled_space import ScaledSpace, is_lost_in_rounding, largest_feasible, step_to_boundary, without_drift


class ScaledPoint:
    """Everything at x comes from two projections. With N = A X^2 A':

    Pc = Xc - (AX)'u,    u = N^-1 A X^2 c
    Pe = e - (AX)'v,     v = N^-1 b
    """

    def __init__(self, lp: LinearProgram, x: ArrayLike) -> None:
        self.A, self.b, self.c, self.free = data_of(lp)
        self.x = interior_point(x, self.A, self.b, self.free)
        space = ScaledSpace(self.A, self.x, self.free)
        self.X = space.X
        self.e = space.e
        self.Pc, self.u = space.split(self.X * self.c)
        self.Pe, self.v = space.split(self.e)

    def denominator(self, p: int) -> float:
        """(23)"""
        if dummy_count(p) == 0:
            require_nonzero(self.b)
        return float(self.b @ self.v) + p

    def nu(self, z: float, p: int) -> float:
        return (float(self.b @ self.u) - finite_bound(z)) / self.denominator(p)


def affine_direction(lp: LinearProgram, x: ArrayLike) -> Vector:
    """d_AFF = -X P X c, of (3).

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.affine_direction(lp, [1, 1]).round(6).tolist()
    [-0.5, 0.5]
    """
    at = ScaledPoint(lp, x)
    return -at.X * at.Pc


def affine_step(lp: LinearProgram, x: ArrayLike, step_fraction: float = 0.9) -> Vector:
    """The next iterate of section 2. That is x itself if d_AFF = 0, since x is then optimal.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    step_fraction : float, default 0.9
        The share of the way to the boundary.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.affine_step(lp, [1, 1]).round(6).tolist()
    [0.1, 1.9]
    """
    check_step_fraction(step_fraction)
    at = ScaledPoint(lp, x)
    if is_lost_in_rounding(at.Pc, at.X * at.c):
        return at.x
    longest = step_to_boundary(-at.Pc[~at.free])
    if longest == np.inf:
        raise ValueError("d_AFF >= 0, so the problem is unbounded")
    return without_drift(at.A, at.b, at.x - step_fraction * longest * at.X * at.Pc, at.free)


def centering_direction(lp: LinearProgram, x: ArrayLike) -> Vector:
    """X P e, the second direction in (15) and (19).

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.centering_direction(lp, [0.5, 1.5]).round(6).tolist()
    [0.3, -0.3]
    """
    at = ScaledPoint(lp, x)
    return at.X * at.Pe


def nu(lp: LinearProgram, x: ArrayLike, z: float, p: int = 1) -> float:
    """The weight of the centering direction: (16) for p = 0, (20) for p = 1, and Lemma 3 for any p.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    z : float
        A lower bound on the optimal value.
    p : int, default 1
        The number of dummy variables.

    Returns
    -------
    float

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> [round(theory.nu(lp, [1, 1], 0, p), 6) for p in (0, 2, 98)]
    [0.5, 0.25, 0.01]
    """
    return ScaledPoint(lp, x).nu(z, p)


def projective_direction(lp: LinearProgram, x: ArrayLike, z: float, p: int = 1) -> Vector:
    """d_PRO = d_AFF + nu X P e: (15) for p = 0, (19) for p = 1, and Proposition 4 for any p.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    z : float
        A lower bound on the optimal value.
    p : int, default 1
        The number of dummy variables.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.projective_direction(lp, [0.5, 1.5], 0, p=0).round(6).tolist()
    [-0.1875, 0.1875]
    """
    at = ScaledPoint(lp, x)
    return at.X * (at.nu(z, p) * at.Pe - at.Pc)


def dual_point(lp: LinearProgram, x: ArrayLike, z: float, p: int = 1) -> Vector:
    """y(z) of (17), which has b'y = z + p nu.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    z : float
        A lower bound on the optimal value.
    p : int, default 1
        The number of dummy variables.

    Returns
    -------
    ndarray
        An entry for each row.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.dual_point(lp, [1, 1], -1, p=0).round(6).tolist()
    [-0.5]
    """
    at = ScaledPoint(lp, x)
    return at.u - at.nu(z, p) * at.v


def potential(lp: LinearProgram, x: ArrayLike, z: float, p: int = 1) -> float:
    """(n + p) ln(c'x - z) - sum ln x_j: (18) for p = 0, and (21) for p = 1. Free variables do not count.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    z : float
        A lower bound on the optimal value.
    p : int, default 1
        The number of dummy variables.

    Returns
    -------
    float

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> round(theory.potential(lp, [1, 1], -1), 6)  # 3 ln 2
    2.079442
    """
    A, b, c, free = data_of(lp)
    point = interior_point(x, A, b, free)
    weight = np.count_nonzero(~free) + dummy_count(p)
    return float(weight * np.log(gap_above(float(c @ point), z)) - np.log(point[~free]).sum())


def lower_bound(
    lp: LinearProgram, x: ArrayLike, z: float, p: int = 1, *, improved_bound: bool = True
) -> float:
    """z_(k+1), given z_k = z.

    The plain bound is (10), which for p > 0 is (25). The improved bound is the best b'y over the dual
    feasible points of the line (17). That line, and so that bound, is the same for every p.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        A strictly feasible point.
    z : float
        A lower bound on the optimal value.
    p : int, default 1
        The number of dummy variables.
    improved_bound : bool, default True
        False gives the plain bound.

    Returns
    -------
    float
        At least z.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> abs(theory.lower_bound(lp, [1, 1], -1)) < 1e-12  # it reaches the optimal value, 0
    True
    """
    at = ScaledPoint(lp, x)
    nu_now = at.nu(z, p)
    # By (14), X (c - A'y) = Pc + nu (e - Pe). It must be nonnegative, and the bound rises as nu falls.
    constant = at.Pc[~at.free]
    slope = (at.e - at.Pe)[~at.free]
    if p and not improved_bound:  # a dummy variable's scaled reduced cost is nu itself
        constant = np.append(constant, 0.0)
        slope = np.append(slope, 1.0)
    least_nu = -largest_feasible(constant, slope)
    b_u = float(at.b @ at.u)

    if not improved_bound:
        is_strictly_feasible = (constant + nu_now * slope > 0).all()
        return max(z, b_u - least_nu * at.denominator(p)) if is_strictly_feasible else z
    if not at.b.any():  # x = 0 is feasible, and any dual feasible y proves it optimal
        return max(z, 0.0) if least_nu < np.inf else z
    return max(z, b_u - least_nu * at.denominator(0))
