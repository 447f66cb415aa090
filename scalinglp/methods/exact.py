"""The paper's own iterates, from a strictly feasible start: no safeguards, and nothing added."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, dot, largest, smallest
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .directions import Direction, Directions
from .iterate import Iterate, Move
from .potential import potential_step

# The paper's "fixed proportion (say .9) of the way to the boundary".
_STEP_FRACTION = 0.9
# Scaled entries below this, relative to the largest, are rounding errors.
_NOISE = 1e-13


def _ray(affine: Direction) -> Vector | None:
    """d_AFF >= 0 shows that (P) is unbounded."""
    meets_no_bound = smallest(affine.scaled) >= -_NOISE * largest(affine.scaled)
    return affine.x if meets_no_bound and affine.x.any() else None


class ExactAffine:
    """Section 2."""

    def __init__(self, form: Form, projection: Projection, options: Options, x0: Vector) -> None:
        self._form, self._projection = form, projection
        self._fraction = options.step_fraction or _STEP_FRACTION
        self._x, self._y = x0, np.zeros(len(form.b))

    def current(self) -> Iterate:
        at = Directions(self._form, self._projection, self._x, exact=True)
        self._affine = at.affine(self._y)
        self._y = self._affine.y
        return at.iterate(self._y, _ray(self._affine))

    def advance(self) -> Move:
        step = self._fraction / max(0.0, -smallest(self._affine.scaled))
        self._x = self._x + step * self._affine.x
        return Move(self._affine.x, step)


class ExactProjective:
    """Section 3, on (EVP) with p dummy variables that appear only as a number.

    The dual points lie on the line y = u - nu v of (17), whose scaled reduced costs are
    X (c - A'y) = nu * slope - X^-1 d_AFF, with slope = e - Pe by (14).
    """

    def __init__(self, form: Form, projection: Projection, options: Options, x0: Vector) -> None:
        assert options.lower_bound is not None
        self._form, self._projection, self._options = form, projection, options
        self._p = 1 if options.dummy_variables is None else options.dummy_variables
        self._x, self._u = x0, np.zeros(len(form.b))
        self._z = options.lower_bound - form.offset
        self._certificate: Vector | None = None

    def current(self) -> Iterate:
        at = Directions(self._form, self._projection, self._x, exact=True)
        self._affine, self._centering = at.affine(self._u), at.centering()
        self._u = self._affine.y
        self._value = dot(self._form.c, self._x)
        self._slope = 1.0 - self._centering.scaled
        self._slope[abs(self._slope) < _NOISE] = 0.0

        nu = self._improved_bound() if self._options.improved_bound else self._plain_bound()
        self._y = self._dual_point(self._nu() if nu is None else nu)
        if nu is not None:
            self._certificate = self._y
        # A given bound can be too good ever to be raised, and then u is the dual point that converges.
        candidates = [
            at.iterate(y, _ray(self._affine)) for y in (self._u, self._certificate) if y is not None
        ]
        return min(candidates, key=self._doubt)

    def advance(self) -> Move:
        nu = self._nu()
        direction = self._affine.x + nu * self._centering.x  # (15), (19)
        scaled = self._affine.scaled + nu * self._centering.scaled
        descent, rate = dot(self._affine.scaled, scaled), max(0.0, -smallest(scaled))
        gap = self._value - self._z
        if descent > 0:
            self._require_true_bound(self._value - descent / rate if rate else -np.inf)
        if not gap > 0:
            raise ArithmeticError
        if self._options.step_fraction and rate:
            step = self._options.step_fraction / rate
        else:
            step = potential_step(scaled, -descent / gap, len(scaled) + self._p, 1e-12)
        self._x = self._x + step * direction
        return Move(direction, step, self._y, self._z + self._form.offset)

    def _nu(self) -> float:
        """(16) and (20), with b'u = c'x + e'X^-1 d_AFF and b'v = e'slope."""
        return (self._value + self._affine.scaled.sum() - self._z) / (self._slope.sum() + self._p)

    def _dual_point(self, nu: float) -> Vector:
        return self._u + nu * self._centering.y  # (17)

    def _dual_value(self, nu: float) -> float:
        return self._value - float((nu * self._slope - self._affine.scaled).sum())

    def _feasible_range(self) -> tuple[float, float]:
        """The values of nu at which A'y <= c."""
        affine, slope = self._affine.scaled, self._slope
        if (affine[slope == 0] > _NOISE * largest(affine)).any():
            return np.inf, -np.inf
        limits = affine / slope
        low, high = limits[slope > 0].max(initial=-np.inf), limits[slope < 0].min(initial=np.inf)
        return float(low), float(high)

    def _plain_bound(self) -> float | None:
        """(10), which for p > 0 is (25). Raises z, and returns the nu that proves it."""
        low, high = self._feasible_range()
        if self._p:
            low = max(low, 0.0)
        if not -np.inf < low < self._nu() < high:
            return None
        self._z = self._dual_value(low) - self._p * low
        return low

    def _improved_bound(self) -> float | None:
        """The best b'y on the line, which is Gonzaga's bound whatever p is."""
        low, high = self._feasible_range()
        if low == -np.inf:  # b = 0, so every point of the line has the same value
            low = min(0.0, high)
        if low > high or self._dual_value(low) <= self._z:
            return None
        self._z = self._dual_value(low)
        return low

    def _doubt(self, iterate: Iterate) -> float:
        """The gap, plus a generous price for dual infeasibility."""
        violation = largest(iterate.dual_residual) * (1 + largest(iterate.x))
        return dot(iterate.x[self._form.free :], iterate.z) + violation

    def _require_true_bound(self, reachable: float) -> None:
        given, reachable = self._options.lower_bound, reachable + self._form.offset
        assert given is not None
        if reachable < given - 1e-9 * (abs(given) + abs(self._value)):
            raise ValueError(
                f"lower_bound = {given:.12g} is false: the search line holds feasible points "
                f"with objective values down to {reachable:.12g}"
            )
