"""The conical form of section 3, and the projective step (8)-(13) on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..kernels.arrays import Vector
from ..problem import as_matrix, as_vector
from .inputs import FEASIBILITY, check_step_fraction, gap_above, interior_point
from .scaled_space import ScaledSpace, largest_feasible, step_to_boundary, without_drift

# A direction below this, relative to the scaled costs, is rounding error.
_NO_DIRECTION = 1e-14
# A bound is called false if a feasible point undercuts it by this share of the terms of c'x - z.
_UNDERCUT = 1e-9
# The line search stays this share of the way from the boundary. With none, it looks as far as the second.
_NEAREST_TO_BOUNDARY = 1e-14
_FURTHEST = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectiveStep:
    """One iteration on a ConicalForm.

    Attributes
    ----------
    x : ndarray
        x^(k+1).
    z : float
        z_(k+1), from (10).
    y : ndarray
        (11). If the bound rose, A'y + zg <= c proves it.

    Examples
    --------
    >>> from scalinglp import theory
    >>> form = theory.ConicalForm([[1, -1, 0]], g=[1, 1, 1], c=[1, 1, 0])
    >>> form.projective_step([0.25, 0.25, 0.5], -1).z > -1
    True
    """

    x: Vector
    z: float
    y: Vector


class ConicalForm:
    """Minimise c'x, with Ax = 0, g'x = 1 and x >= 0, except for the entries of x listed in `free`.

    Karmarkar's original problem has g = e, and the known optimal value z = 0.

    Parameters
    ----------
    A : array_like or sparse matrix
    g, c : array_like
        They are kept, as dense attributes of the same names.
    free : sequence of int, optional
        The columns that may be negative.

    Examples
    --------
    >>> from scalinglp import theory
    >>> form = theory.ConicalForm([[1, -1, 0]], g=[1, 1, 1], c=[1, 1, 0])
    >>> form
    <ConicalForm: 1 rows, 3 columns>
    """

    def __init__(self, A: Any, g: ArrayLike, c: ArrayLike, *, free: Sequence[int] = ()) -> None:
        self.A: Vector = as_matrix("A", A).toarray()
        self.g = as_vector("g", g, finite=True)
        self.c = as_vector("c", c, finite=True)
        n = self.A.shape[1]
        for name, vector in ("g", self.g), ("c", self.c):
            if len(vector) != n:
                raise ValueError(f"{name} has {len(vector)} entries, but A has {n} columns")
        self.free = tuple(free)
        for j in self.free:
            if isinstance(j, bool) or not isinstance(j, int | np.integer) or not 0 <= j < n:
                raise ValueError(f"free must list columns from 0 to {n - 1}, but holds {j!r}")
        self._is_free = np.isin(np.arange(n), self.free)

    def potential(self, x: ArrayLike, z: float) -> float:
        """Karmarkar's potential (13). Free variables do not count.

        Parameters
        ----------
        x : array_like
            A strictly feasible point.
        z : float
            A lower bound on the optimal value.

        Returns
        -------
        float

        Examples
        --------
        >>> from scalinglp import theory
        >>> form = theory.ConicalForm([[1, -1, 0]], g=[1, 1, 1], c=[1, 1, 0])
        >>> round(form.potential([0.25, 0.25, 0.5], 0), 6)  # ln 4
        1.386294
        """
        point = self._interior_point(x)
        gap = gap_above(float(self.c @ point), z)
        positive = point[~self._is_free]
        return float(len(positive) * np.log(gap) - np.log(positive).sum())

    def projective_step(self, x: ArrayLike, z: float, step_fraction: float | None = None) -> ProjectiveStep:
        """From x^k and z_k to x^(k+1) and z_(k+1), by (8)-(13).

        Parameters
        ----------
        x : array_like
            A strictly feasible point.
        z : float
            A lower bound on the optimal value.
        step_fraction : float, optional
            The share of the way to the boundary, if the line meets it. Otherwise, and by default, the step
            minimises the potential (13).

        Returns
        -------
        ProjectiveStep

        Examples
        --------
        >>> from scalinglp import theory
        >>> form = theory.ConicalForm([[1, -1, 0]], g=[1, 1, 1], c=[1, 1, 0])
        >>> form.projective_step([0.25, 0.25, 0.5], 0, step_fraction=0.5).x.round(6).tolist()
        [0.125, 0.125, 0.75]
        """
        check_step_fraction(step_fraction)
        point = self._interior_point(x)
        gap_above(float(self.c @ point), z)
        space = ScaledSpace(self.A, point, self._is_free)
        barrier = ~self._is_free
        X = space.X
        # (8)
        e = point / X
        c = X * self.c
        g = X * self.g

        reduced = space.split(c - z * g).projected[barrier]  # (9)
        if (reduced > 0).all():
            z += largest_feasible(reduced, space.split(g).projected[barrier])  # (10)
        projected, y = space.split(c - z * g)  # (11)

        # The radial projection maps the ray (12) onto this one, which stays on g'x = 1.
        direction = -projected + (g @ projected) * e
        longest = step_to_boundary(direction[barrier])
        gap = (c - z * g) @ e
        descent = -(c - z * g) @ direction
        if abs(direction).max() <= _NO_DIRECTION * abs(c).max():  # x is optimal, to rounding
            return ProjectiveStep(x=point, z=z, y=y)
        if descent > 0 and descent * longest - gap > _UNDERCUT * (abs(c) @ abs(e) + abs(z)):
            raise ValueError(f"z = {z:.12g} is false: the search line holds feasible points below it")
        if step_fraction is None or longest == np.inf:
            step = potential_minimiser(direction[barrier], float(descent / gap), longest)
        else:
            step = step_fraction * longest
        moved = without_drift(self.A, np.zeros(len(self.A)), X * (e + step * direction), self._is_free)
        return ProjectiveStep(x=moved / (self.g @ moved), z=z, y=y)

    def _interior_point(self, x: ArrayLike) -> Vector:
        point = interior_point(x, self.A, np.zeros(len(self.A)), self._is_free)
        if abs(self.g @ point - 1) > FEASIBILITY * (abs(self.g) @ abs(point)):
            raise ValueError(f"x is not feasible: g'x is {self.g @ point:.12g}, not 1")
        return point

    def __repr__(self) -> str:
        return f"<ConicalForm: {len(self.A)} rows, {len(self.c)} columns>"


def potential_minimiser(direction: Vector, gap_rate: float, longest: float, p: int = 0) -> float:
    """The t at which (13) is least along e + t * direction, while the gap shrinks by t * gap_rate.

    That is (n + p) ln(1 - t * gap_rate) - sum ln(1 + t * direction), with p variables that stay at 1.
    """
    weight = len(direction) + p

    def slope(t: float) -> float:
        return float(-weight * gap_rate / (1 - t * gap_rate) - (direction / (1 + t * direction)).sum())

    end = (1 - _NEAREST_TO_BOUNDARY) * min(longest, 1 / gap_rate if gap_rate > 0 else np.inf)
    if slope(0.0) >= 0:
        return 0.0
    if end == np.inf:
        end = _FURTHEST / abs(direction).max()
        if slope(end) <= 0:
            raise ValueError("the potential keeps falling along a ray of the unbounded feasible region")
    if slope(end) <= 0:  # the line runs straight into an optimum
        return end
    return brentq(slope, 0.0, end, xtol=1e-16 * end, rtol=1e-15, maxiter=500)
