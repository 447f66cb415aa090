"""(P) as de Ghellinck and Vial see it: a feasibility problem with the parameter z.

    Ax - b omega = 0,   c'x - z omega = 0,   (x, omega) >= 0

Scale the current point to e, and let q(z) be its projection onto the null space of these rows. q is the
Newton direction that raises sum ln x_j while the rows keep their residuals. If q >= 0, it solves the system.
If q < e, then e - q is a positive combination of the rows, and the system has no solution.
"""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Mask, Vector
from .conical import ConicalForm, potential_minimiser
from .scaled_space import ScaledSpace, step_to_boundary

# A whole step can take entries down to rounding errors at once, and with them what the dual point needs.
_LONGEST_STEP = 1 - 1e-4
#: An entry of a projection of e that is within this of 1 counts as 1.
NEARLY = 1e-9
# A variable is being forced to 0 if its entry of e - Pe is above this.
_FORCED = 0.1
# A step downhill goes this share of the way to the boundary, and no variable grows more than the second.
_DOWNHILL_FRACTION = 0.9
_LARGEST_GROWTH = 1e3


class ParametrizedSystem:
    """The system at one point, for every z.

    With P the projection for the constraints alone, q = Pe - t Pc(z), where t = e'Pc(z) / |Pc(z)|^2.
    As z meets z*, the cost row comes to depend on the others and Pc(z) shrinks to the size of rounding
    errors in c. So Pc(z) is measured from the z at which it is shortest: it is `_least + (_centre - z) Pg`.
    """

    def __init__(self, form: ConicalForm, point: Vector) -> None:
        free = np.isin(np.arange(len(point)), form.free)
        space = ScaledSpace(form.A, point, free)
        self._X = space.X
        self._barrier = ~free
        self._e = point / space.X
        self._Pe, self._u = space.split(space.e)
        self._Pg, self._v = space.split(space.X * form.g)
        Pc = space.split(space.X * form.c).projected[~free]
        Pg = self._Pg[~free]
        self._centre = float(Pc @ Pg / (Pg @ Pg)) if Pg.any() else 0.0
        self._least, self._y = space.split(space.X * (form.c - self._centre * form.g))

    def weight(self, z: float) -> float:
        """t, the cost row's multiplier. At a feasible point it has the sign of c'x - z."""
        Pc = self._projected_cost(z)[self._barrier]
        return float(Pc.sum() / (Pc @ Pc)) if Pc.any() else 0.0

    def has_no_solution(self, z: float) -> bool:
        """Whether q < e. At a feasible point, where Pe = e, this is the test of (9)."""
        return bool((self._q(z) < 1)[self._barrier].all())

    def next_bound(self, z: float) -> float:
        """The first value above z at which some q_j reaches 1. At a feasible point, this is (10)."""
        residual = (1 - self._Pe)[self._barrier]
        least = self._least[self._barrier]
        Pg = self._Pg[self._barrier]
        # Each |Pc(z)|^2 (1 - q_j) is a quadratic in `_centre - z`, as `_least` is orthogonal to Pg.
        square = residual * (Pg @ Pg) + Pg * Pg.sum()
        linear = least * Pg.sum() + Pg * least.sum()
        constant = residual * (least @ least) + least * least.sum()
        # The two roots, in the form that avoids cancellation.
        with np.errstate(divide="ignore", invalid="ignore"):
            half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
            roots = self._centre - np.concatenate([half / square, constant / half])
        return float(roots[roots > z].min(initial=np.inf))

    def dual_points(self, z: float) -> list[Vector]:
        """Points y - u / t of a line through (11). The first has e - q = t X (c - A'y, b'y - z).

        The last has the least multiple of u that corrects the reduced costs where e - Pe is clearly positive.
        Those variables are being forced to 0, and t can be 0 too when z is z*.
        """
        t = self.weight(z)
        y = self._y + (self._centre - z) * self._v
        forced = self._barrier & (1 - self._Pe > _FORCED)
        least = (-self._projected_cost(z)[forced] / (1 - self._Pe[forced])).max(initial=0.0)
        return [y - self._u / t if t else y, y, y - least * self._u]

    def farkas_candidate(self) -> Vector:
        """The y with e - Pe = X (-A'y, b'y)."""
        return -self._u

    def newton_step(self, z: float) -> Vector:
        """The next x. Scaling back to omega = 1 shrinks all the residuals by one factor."""
        is_feasible = abs(1 - self._Pe[self._barrier]).max() < NEARLY
        return self._unscaled(
            towards(self._e, self._q(z), self._barrier, 1.0 if is_feasible else _LONGEST_STEP)
        )

    def whole_step(self, z: float) -> Vector:
        """q itself, which meets the rows, with its negative entries made just positive."""
        q = self._q(z)
        return self._unscaled(np.where(self._barrier, np.maximum(q, 1 - _LONGEST_STEP), q))

    def downhill(self, z: float) -> Vector:
        """(12) with a long step: a point of lower cost that is about as feasible as this one."""
        Pc = self._projected_cost(z)
        if not Pc.any():
            return self._unscaled(self._e)
        step = min(_DOWNHILL_FRACTION * step_to_boundary(-Pc[self._barrier]), _LARGEST_GROWTH / abs(Pc).max())
        return self._unscaled(self._e - step * Pc)

    def _q(self, z: float) -> Vector:
        return self._Pe - self.weight(z) * self._projected_cost(z)

    def _projected_cost(self, z: float) -> Vector:
        return self._least + (self._centre - z) * self._Pg

    def _unscaled(self, scaled: Vector) -> Vector:
        point = self._X * scaled
        return point[:-1] / point[-1]


def towards(e: Vector, q: Vector, barrier: Mask, longest: float) -> Vector:
    """The line search. The residuals shrink by 1 - step, so the potential (13) has that for its gap."""
    direction = (q - e)[barrier]
    step = potential_minimiser(direction, 1.0, step_to_boundary(direction)) if direction.any() else 1.0
    return e + min(step, longest) * (q - e)
