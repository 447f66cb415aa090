"""A method that is the user's own function: what it is shown, and the checks on the move that it returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Mask, Vector, norm_inf
from ..problem import LinearProgram, as_vector

# Relative to a row's terms. A move that misses it by more, and by far more than the paper's own
# directions do, does so by design and not by rounding.
_OFF_THE_ROWS = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Position:
    """The present point of (P), as a rule sees it. The arrays are the rule's own to keep or change.

    Attributes
    ----------
    x, c : ndarray
        The point, and the costs.
    iteration : int
        Counted from 0.
    objective, z, gap : float
        c'x, the best lower bound so far, and their difference.
    affine, centering : ndarray
        The directions -X P X c of (3) and X P e of (14).
    """

    x: Vector = field(repr=False)
    c: Vector = field(repr=False)
    iteration: int
    objective: float
    z: float
    gap: float
    affine: Vector = field(repr=False)
    centering: Vector = field(repr=False)
    _inverse: Vector = field(repr=False)
    _project: Callable[[Vector], Vector] = field(repr=False)

    def project(self, v: ArrayLike) -> Vector:
        """X P X v, where P projects onto the null space of AX. Call it only while the rule runs."""
        return self._project(self._vector("v", v))

    def longest_step(self, direction: ArrayLike) -> float:
        """The step at which x + step * direction meets the boundary, or infinity if it never does."""
        rate = -float((self._vector("direction", direction) * self._inverse).min(initial=0.0))
        return 1 / rate if rate else math.inf

    def _vector(self, name: str, values: ArrayLike) -> Vector:
        try:
            vector = as_vector(name, values, finite=True)
            if len(vector) != len(self._inverse):
                raise ValueError(
                    f"{name} has {len(vector)} entries, but (P) has {len(self._inverse)} variables"
                )
        except ValueError as error:
            raise ValueError(f"in the rule at iteration {self.iteration}, {error}") from None
        return vector


class CheckedRule:
    """Stands between the engine and the user's function. The engine lists (P)'s free variables first."""

    def __init__(self, rule: Callable[[Position], Any], lp: LinearProgram, x0: Vector) -> None:
        self._rule, self._lp, self._magnitudes = rule, lp, abs(lp.A)
        self._is_free: Mask = lp.lower == -np.inf
        self._order = np.argsort(~self._is_free, kind="stable")
        self._places = np.argsort(self._order)
        self._first_sizes = self._magnitudes @ (abs(x0) + self._is_free * x0[~self._is_free].min(initial=1.0))
        self._error_state: Any = np.geterr()
        self._iteration = 0

    def __call__(
        self, x: Vector, affine: Vector, centering: Vector, gap: float, project: Callable[[Vector], Vector]
    ) -> tuple[Vector, float]:
        x, affine, centering = x[self._places], affine[self._places], centering[self._places]
        own_miss = max(
            self._miss(x, d / (norm_inf(d / np.where(self._is_free, np.inf, x)) or np.inf))[1]
            for d in (affine, centering)
        )
        objective, is_running = float(self._lp.c @ x), True

        def project_here(v: Vector) -> Vector:
            if not is_running:
                raise ValueError("project works only during the call of the rule that was given this point")
            return project(v[self._order])[self._places]

        at = Position(
            x=x.copy(),
            c=self._lp.c.copy(),
            iteration=self._iteration,
            objective=objective,
            z=objective - gap,
            gap=gap,
            affine=affine,
            centering=centering,
            _inverse=1 / np.where(self._is_free, np.inf, x),
            _project=project_here,
        )
        try:
            with np.errstate(**self._error_state):
                move = self._rule(at)
        finally:
            is_running = False
        direction, step = self._checked(move, at, x, max(_OFF_THE_ROWS, 1e3 * own_miss))
        self._iteration += 1
        return direction[self._order], step

    def _checked(self, move: Any, at: Position, x: Vector, allowed_miss: float) -> tuple[Vector, float]:
        opening = f"the rule's move at iteration {at.iteration}"
        if not isinstance(move, tuple | list) or len(move) != 2:
            raise ValueError(f"{opening} must be a pair (direction, step), not {type(move).__name__}")
        direction, step = at._vector("direction", move[0]), np.asarray(move[1])
        if step.ndim or step.dtype.kind not in "iuf" or not 0 < step < math.inf:
            raise ValueError(f"{opening} has the step {move[1]}, which must be a finite number above 0")
        reached = x + step * direction
        if not (inside := self._is_free | (reached > 0)).all():
            j, longest = inside.argmin(), at.longest_step(direction)
            raise ValueError(
                f"{opening} leaves the interior: x[{j}] would be {reached[j]:.3g}. "
                f"The step is {step:.6g}, and the boundary is at {longest:.6g}"
            )
        row, miss = self._miss(x, step * direction)
        if miss > allowed_miss:
            raise ValueError(
                f"{opening} leaves the region: it changes row {row} of Ax by a relative {miss:.3g}. "
                "at.project gives directions that keep Ax = b"
            )
        return direction, float(step)

    def _miss(self, x: Vector, move: Vector) -> tuple[int, float]:
        """The row of Ax that the move changes most, relative to its terms, and that change."""
        sizes = self._magnitudes @ (abs(x) + abs(move)) + self._first_sizes
        misses = np.append(abs(self._lp.A @ move) / np.where(sizes > 0, sizes, 1.0), 0.0)
        return int(misses.argmax()), float(misses.max())
