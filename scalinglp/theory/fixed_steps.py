"""The two steps of fixed length that textbooks teach: Dikin's of 1967, and Karmarkar's of 1984."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Vector
from ..problem import LinearProgram
from .inputs import data_of, interior_point, require_karmarkars_form, share_of_radius
from .scaled_space import ROUNDING, ScaledSpace, is_lost_in_rounding, without_drift
from .working import Line, Working


def dikin_step(lp: LinearProgram, x: ArrayLike, radius: float = 1.0) -> Vector:
    """Dikin's step: to the best point of the ellipsoid |X^-1 d| <= radius, along d_AFF.

    That is x - radius X P X c / |P X c|, or x itself if d_AFF = 0. With radius 1 the ellipsoid touches the
    boundary, and a step that lands there is optimal.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P). Free variables do not count in the length.
    x : array_like
        A strictly feasible point.
    radius : float, default 1.0
        Above 0 and at most 1, so that the ellipsoid lies in the region.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.dikin_step(lp, [1, 1]).round(6).tolist()
    [0.292893, 1.707107]
    """
    return dikin_working(lp, x, radius).x


def karmarkar_step(lp: LinearProgram, x: ArrayLike, alpha: float = 0.25) -> Vector:
    """Karmarkar's step, of length alpha / sqrt(n (n - 1)) from the centre of the scaled simplex.

    If the optimal value is 0, it lowers the potential n ln c'x - sum ln x_j by at least
    alpha - alpha^2 / (2 (1 - alpha)), which is 0.208 for the default.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In Karmarkar's form: Ax = 0, a last row e'x = 1, x >= 0, and the optimal value 0. `karmarkar_form`
        makes one from any LP.
    x : array_like
        A strictly feasible point.
    alpha : float, default 0.25
        The share of the radius of the largest ball in the simplex: above 0, and at most 1.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[0, 1, -1], [1, 1, 1]], [0, 1], [1, 3, -3])
    >>> theory.karmarkar_step(lp, [1 / 3, 1 / 3, 1 / 3]).round(6).tolist()
    [0.25, 0.375, 0.375]
    """
    return karmarkar_working(lp, x, alpha).x


def dikin_working(lp: LinearProgram, x: ArrayLike, radius: float) -> Working:
    radius = share_of_radius("radius", radius)
    A, b, c, free = data_of(lp)
    x = interior_point(x, A, b, free)
    space = ScaledSpace(A, x, free)

    AX = A * space.X
    Xc = space.X * c
    projected_cost = space.split(Xc).projected
    length = float(np.linalg.norm(projected_cost[~free]))
    scaled_point = x / space.X
    if not is_lost_in_rounding(projected_cost, Xc):
        scaled_point = scaled_point - radius * projected_cost / length
    scaled_point[~free] = scaled_point[~free].clip(0.0)
    next_x = without_drift(A, b, space.X * scaled_point, free)

    lines = (
        Line("point", "x", x),
        Line("scaled matrix", "AX", AX),
        Line("scaled costs", "Xc", Xc),
        Line("projected cost", "P Xc", projected_cost),
        Line("its length", "|P Xc|", length),
        Line("scaled point", "e - radius P Xc / |P Xc|", scaled_point),
        Line("next point", "x", next_x),
        Line("its objective", "c'x", float(c @ next_x)),
    )
    return Working(
        title=f"Dikin's step, with radius = {radius:g}",
        AX=AX,
        Xc=Xc,
        projected_cost=projected_cost,
        scaled_point=scaled_point,
        x=next_x,
        lines=lines,
    )


def karmarkar_working(lp: LinearProgram, x: ArrayLike, alpha: float) -> Working:
    alpha = share_of_radius("alpha", alpha)
    rows, b, c, free = data_of(lp)
    require_karmarkars_form(rows, b, free)
    x = interior_point(x, rows, b, free)
    if c @ x < -ROUNDING * (abs(c) @ x):
        raise ValueError(f"Karmarkar's form has the optimal value 0, but x has the value {c @ x:.12g}")
    n = len(x)
    e = np.ones(n)

    AX = rows[:-1] * x
    Xc = x * c
    projected_cost = ScaledSpace(np.vstack([AX, e]), e, free).split(Xc).projected
    length = float(np.linalg.norm(projected_cost))
    ball_radius = 1 / math.sqrt(n * (n - 1)) if n > 1 else 0.0
    scaled_point = e / n
    if not is_lost_in_rounding(projected_cost, Xc):
        scaled_point = (scaled_point - alpha * ball_radius * projected_cost / length).clip(0.0)
    next_x = without_drift(rows, b, x * scaled_point / (x @ scaled_point), free)

    lines = (
        Line("point", "x", x),
        Line("scaled matrix", "AX", AX),
        Line("scaled costs", "Xc", Xc),
        Line("projected cost, on AXy = 0, e'y = 0", "P Xc", projected_cost),
        Line("its length", "|P Xc|", length),
        Line("radius of the ball", "r = 1 / sqrt(n (n - 1))", ball_radius),
        Line("scaled point", "y = e / n - alpha r P Xc / |P Xc|", scaled_point),
        Line("next point", "Xy / e'Xy", next_x),
        Line("its objective", "c'x", float(c @ next_x)),
    )
    return Working(
        title=f"Karmarkar's step, with alpha = {alpha:g}",
        AX=AX,
        Xc=Xc,
        projected_cost=projected_cost,
        scaled_point=scaled_point,
        x=next_x,
        lines=lines,
    )
