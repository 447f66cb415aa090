"""`step_working`: any of the four steps, with its intermediate results."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Vector
from ..methods.parameters import STEP_FRACTION
from ..problem import LinearProgram
from .conical import potential_minimiser
from .fixed_steps import dikin_working, karmarkar_working
from .formulas import ScaledPoint, lower_bound
from .inputs import check_step_fraction, gap_above
from .rules import DikinRule, KarmarkarRule
from .scaled_space import is_lost_in_rounding, step_to_boundary, without_drift
from .working import Line, Working


def step_working(
    lp: LinearProgram,
    x: ArrayLike,
    method: Literal["affine", "projective"] | DikinRule | KarmarkarRule = "affine",
    *,
    z: float | None = None,
    p: int = 1,
    step_fraction: float | None = None,
) -> Working:
    """One step from x, with AX, Xc, the projected cost and the scaled point. Print it to see them.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P), or for a `KarmarkarRule` in Karmarkar's.
    x : array_like
        A strictly feasible point.
    method : {"affine", "projective"}, DikinRule or KarmarkarRule, default "affine"
        The step is the one that `solve` takes from x with this method.
    z : float, optional
        A lower bound on the optimal value, which the projective step needs.
    p : int, default 1
        The projective step's number of dummy variables.
    step_fraction : float, optional
        The share of the way to the boundary. By default the affine step goes 0.9 of it, and the projective
        step minimises the potential.

    Returns
    -------
    Working

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1, 1]], [4], [-1, -2, 0])
    >>> theory.step_working(lp, [1, 1, 2], step_fraction=0.5)
    The affine step, 0.5 of the way to the boundary
    point           x          = (1, 1, 2)
    scaled matrix   AX         = [1  1  2]
    scaled costs    Xc         = (-1, -2, 0)
    projected cost  P Xc       = (-0.5, -1.5, 1)
    step            t          = 0.5
    scaled point    e - t P Xc = (1.25, 1.75, 0.5)
    next point      x          = (1.25, 1.75, 1)
    its objective   c'x        = -4.75
    """
    check_step_fraction(step_fraction)
    if isinstance(method, DikinRule | KarmarkarRule):
        if step_fraction is not None:
            raise ValueError("step_fraction does not apply to a rule, which has its own step")
        if isinstance(method, DikinRule):
            return dikin_working(lp, x, method.radius)
        return karmarkar_working(lp, x, method.alpha)
    if method == "affine":
        return _affine_working(ScaledPoint(lp, x), step_fraction or STEP_FRACTION)
    if method != "projective":
        raise ValueError(
            f'method must be "affine", "projective", a DikinRule or a KarmarkarRule, not {method!r}'
        )
    if z is None:
        raise ValueError("the projective step needs z, a lower bound on the optimal value")
    at = ScaledPoint(lp, x)
    gap_above(float(at.c @ at.x), z)
    return _projective_working(at, lower_bound(lp, x, z, p), p, step_fraction)


def _affine_working(at: ScaledPoint, step_fraction: float) -> Working:
    step = 0.0
    if not is_lost_in_rounding(at.Pc, at.X * at.c):
        step = step_fraction * step_to_boundary(-at.Pc[~at.free])
    if step == np.inf:
        raise ValueError("d_AFF >= 0, so the problem is unbounded")
    title = f"The affine step, {step_fraction:g} of the way to the boundary"
    return _working(at, title, [Line("step", "t", step)], "e - t P Xc", -step * at.Pc)


def _projective_working(at: ScaledPoint, z: float, p: int, step_fraction: float | None) -> Working:
    """`z` is the bound after its rise."""
    nu = at.nu(z, p)
    direction = nu * at.Pe - at.Pc
    longest = step_to_boundary(direction[~at.free])
    gap = float(at.c @ at.x) - z
    if is_lost_in_rounding(direction, at.X * at.c) or not gap > 0:
        step = 0.0
    elif step_fraction is not None and longest < np.inf:
        step = step_fraction * longest
    else:
        descent = -float(at.X * at.c @ direction)
        step = potential_minimiser(direction[~at.free], descent / gap, longest, p)
    lines = [
        Line("projected ones", "P e", at.Pe),
        Line("improved bound", "z", z),
        Line("centering weight", "nu = (b'u - z) / (b'v + p)", nu),
        Line("scaled direction", "d = -P Xc + nu P e", direction),
        Line("step", "t", step),
    ]
    return _working(at, f"The projective step, with p = {p}", lines, "e + t d", step * direction)


def _working(
    at: ScaledPoint, title: str, own_lines: list[Line], formula: str, scaled_move: Vector
) -> Working:
    AX = at.A * at.X
    Xc = at.X * at.c
    scaled_point = at.x / at.X + scaled_move
    next_x = without_drift(at.A, at.b, at.X * scaled_point, at.free) if scaled_move.any() else at.x
    lines = (
        Line("point", "x", at.x),
        Line("scaled matrix", "AX", AX),
        Line("scaled costs", "Xc", Xc),
        Line("projected cost", "P Xc", at.Pc),
        *own_lines,
        Line("scaled point", formula, scaled_point),
        Line("next point", "x", next_x),
        Line("its objective", "c'x", float(at.c @ next_x)),
    )
    return Working(
        title=title, AX=AX, Xc=Xc, projected_cost=at.Pc, scaled_point=scaled_point, x=next_x, lines=lines
    )
