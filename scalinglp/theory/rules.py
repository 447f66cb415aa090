"""The two fixed steps as rules for `solve`. They share no arithmetic with `fixed_steps.py`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Vector
from ..textbook.rule import Position
from .inputs import require_karmarkars_form, share_of_radius

# A step that would end on the boundary, and so at an optimum, stops at this share of the way.
_JUST_INSIDE = 1 - 1e-10
# A bound or a value that is this far from 0, relative to the costs, shows that the optimal value is not 0.
_NOT_ZERO = 1e-7


@dataclass(frozen=True)
class DikinRule:
    """`dikin_step` as a method for `solve`, `CustomScaling` and the plots.

    Attributes
    ----------
    radius : float, default 1.0
        Of the ellipsoid |X^-1 d| <= radius: above 0, and at most 1.

    Examples
    --------
    >>> from scalinglp import StandardForm, solve, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> result = solve(lp, theory.DikinRule(radius=1.0), x0=[1, 1], history=True)
    >>> print(result.status, result.history[1].x.round(6))
    optimal [0.292893 1.707107]
    """

    radius: float = 1.0

    def __post_init__(self) -> None:
        share_of_radius("radius", self.radius)

    def __call__(self, at: Position) -> tuple[Vector, float]:
        scaled = at.affine[~at.free] / at.x[~at.free]
        return _kept_inside(at, at.affine, self.radius, float(np.linalg.norm(scaled)))


@dataclass(frozen=True)
class KarmarkarRule:
    """`karmarkar_step` as a method for `solve`, `CustomScaling` and the plots. The LP must have his form.

    In the original variables his direction is Gonzaga's (15) with z = 0, so each record has its `nu`.

    Attributes
    ----------
    alpha : float, default 0.25
        The share of the radius of the largest ball in the simplex: above 0, and at most 1.

    Examples
    --------
    >>> from scalinglp import StandardForm, solve, theory
    >>> lp = StandardForm([[0, 1, -1], [1, 1, 1]], [0, 1], [1, 3, -3])
    >>> result = solve(lp, theory.KarmarkarRule(alpha=0.25), x0=[1 / 3, 1 / 3, 1 / 3], history=True)
    >>> print(result.status, result.history[1].x.round(6))
    optimal [0.25  0.375 0.375]
    """

    alpha: float = 0.25

    def __post_init__(self) -> None:
        share_of_radius("alpha", self.alpha)

    def __call__(self, at: Position) -> tuple[Vector, float]:
        if at.iteration == 0:
            require_karmarkars_form(at.A, at.b, at.free)
        _require_optimal_value_zero(at)
        n = len(at.x)

        # (16) with z = 0, where b'v = |e - Pe|^2 by (14).
        slope = 1 - at.centering / at.x
        nu = (at.b @ at.y) / (slope @ slope)
        direction = at.affine + nu * at.centering

        # In the scaled simplex, x + t * direction is e / n + t q / (n (1 + t * mean)).
        scaled = direction / at.x
        mean = scaled.mean()
        q = scaled - mean
        distance = n * self.alpha / math.sqrt(n * (n - 1))
        return _kept_inside(at, direction, distance, float(np.linalg.norm(q) - distance * mean))


def _kept_inside(at: Position, direction: Vector, distance: float, speed: float) -> tuple[Vector, float]:
    """The move with the step distance / speed."""
    if not speed > 0:  # the direction is 0, so x is optimal
        return direction, 1.0
    return direction, min(distance / speed, _JUST_INSIDE * at.longest_step(direction))


def _require_optimal_value_zero(at: Position) -> None:
    margin = _NOT_ZERO * abs(at.c).max()
    if at.z > margin:
        raise ValueError(f"Karmarkar's form has the optimal value 0, but this LP's is at least {at.z:.6g}")
    if at.objective < -margin:
        raise ValueError(
            f"Karmarkar's form has the optimal value 0, but this LP's is below {at.objective:.6g}"
        )
