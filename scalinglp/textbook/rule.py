"""A method that is the user's own function: what it is shown, and the checks on the move that it returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..kernels.arrays import Mask, Vector, norm_inf
from ..problem import LinearProgram, as_vector

# A move leaves Ax = b by design, and not by rounding, if it changes a row by this share of its terms,
_OFF_THE_ROWS = 1e-6
# and by this many times what the paper's own directions do.
_ROUNDING_MARGIN = 1e3
# A direction is affine + nu * centering if, scaled by 1 / x, it is within this share of its length of that.
_SAME_DIRECTION = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Position:
    """The present point of (P), as a rule sees it. The arrays are the rule's own to keep or change.

    Attributes
    ----------
    A : scipy.sparse.csc_array
    b, c : ndarray
        (P) is to minimise c'x, with Ax = b and x >= 0, except where x is free.
    free : ndarray of bool
        The free variables.
    x : ndarray
        The point.
    y : ndarray
        The dual estimate (A X^2 A')^-1 A X^2 c.
    iteration : int
        Counted from 0.
    objective, z, gap : float
        c'x, the best lower bound so far, and their difference.
    affine, centering : ndarray
        The directions -X P X c of (3) and X P e of (14).
    """

    A: sp.csc_array = field(repr=False)
    b: Vector = field(repr=False)
    c: Vector = field(repr=False)
    free: Mask = field(repr=False)
    x: Vector = field(repr=False)
    y: Vector = field(repr=False)
    iteration: int
    objective: float
    z: float
    gap: float
    affine: Vector = field(repr=False)
    centering: Vector = field(repr=False)
    #: 1 / x, and zero for the free variables.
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
        n = len(self._inverse)
        try:
            vector = as_vector(name, values, finite=True)
            if len(vector) != n:
                raise ValueError(f"{name} has {len(vector)} entries, but (P) has {n} variables")
        except ValueError as error:
            raise ValueError(f"in the rule at iteration {self.iteration}, {error}") from None
        return vector


class CheckedRule:
    """Stands between the engine and the user's function. The engine lists (P)'s free variables first."""

    def __init__(self, rule: Callable[[Position], Any], lp: LinearProgram, x0: Vector) -> None:
        self._rule = rule
        self._lp = lp
        self._magnitudes = abs(lp.A)
        self._free: Mask = lp.lower == -np.inf
        #: A vector v of (P) is v[_to_engine] in the engine, and the engine's is v[_from_engine] in (P).
        self._to_engine = np.argsort(~self._free, kind="stable")
        self._from_engine = np.argsort(self._to_engine)
        # A free variable at zero is no more exact than one beside it.
        least_size = x0[~self._free].min(initial=1.0)
        self._first_row_sizes = self._magnitudes @ (abs(x0) + self._free * least_size)
        self._users_error_state: Any = np.geterr()
        self._iteration = 0

    def __call__(
        self,
        x: Vector,
        y: Vector,
        affine: Vector,
        centering: Vector,
        gap: float,
        project: Callable[[Vector], Vector],
    ) -> tuple[Vector, float, float]:
        """The rule's direction, its step, and its nu."""
        x = x[self._from_engine]
        affine = affine[self._from_engine]
        centering = centering[self._from_engine]
        inverse = 1 / np.where(self._free, np.inf, x)
        objective = float(self._lp.c @ x)
        is_running = True

        def project_here(v: Vector) -> Vector:
            if not is_running:
                raise ValueError("project works only during the call of the rule that was given this point")
            return project(v[self._to_engine])[self._from_engine]

        at = Position(
            A=self._lp.A.copy(),
            b=self._lp.row_upper.copy(),
            c=self._lp.c.copy(),
            free=self._free.copy(),
            x=x.copy(),
            y=y,
            iteration=self._iteration,
            objective=objective,
            z=objective - gap,
            gap=gap,
            affine=affine.copy(),
            centering=centering.copy(),
            _inverse=inverse,
            _project=project_here,
        )
        try:
            with np.errstate(**self._users_error_state):
                move = self._rule(at)
        finally:
            is_running = False

        direction, step = _direction_and_step(move, at)
        self._require_interior(x, direction, step, at)
        unit_moves = [d / (norm_inf(d * inverse) or np.inf) for d in (affine, centering)]
        rounding = max(self._row_changes(x, unit_move).max(initial=0.0) for unit_move in unit_moves)
        self._require_rows(x, step * direction, max(_OFF_THE_ROWS, _ROUNDING_MARGIN * rounding))
        self._iteration += 1
        nu = _centering_weight(direction * inverse, affine * inverse, centering * inverse)
        return direction[self._to_engine], step, nu

    def _require_interior(self, x: Vector, direction: Vector, step: float, at: Position) -> None:
        reached = x + step * direction
        is_inside = self._free | (reached > 0)
        if not is_inside.all():
            j = is_inside.argmin()
            raise ValueError(
                f"{_move_at(self._iteration)} leaves the interior: x[{j}] would be {reached[j]:.3g}. "
                f"The step is {step:.6g}, and the boundary is at {at.longest_step(direction):.6g}"
            )

    def _require_rows(self, x: Vector, move: Vector, allowed: float) -> None:
        changes = self._row_changes(x, move)
        if changes.max(initial=0.0) > allowed:
            raise ValueError(
                f"{_move_at(self._iteration)} leaves the region: it changes row {changes.argmax()} of Ax "
                f"by a relative {changes.max():.3g}. at.project gives directions that keep Ax = b"
            )

    def _row_changes(self, x: Vector, move: Vector) -> Vector:
        """|A move|, relative to each row's terms."""
        sizes = self._magnitudes @ (abs(x) + abs(move)) + self._first_row_sizes
        return abs(self._lp.A @ move) / np.where(sizes > 0, sizes, 1.0)


def _direction_and_step(move: Any, at: Position) -> tuple[Vector, float]:
    if not isinstance(move, tuple | list) or len(move) != 2:
        raise ValueError(
            f"{_move_at(at.iteration)} must be a pair (direction, step), not {type(move).__name__}"
        )
    direction = at._vector("direction", move[0])
    step = np.asarray(move[1])
    if step.ndim or step.dtype.kind not in "iuf" or not 0 < step < math.inf:
        raise ValueError(
            f"{_move_at(at.iteration)} has the step {move[1]}, which must be a finite number above 0"
        )
    return direction, float(step)


def _centering_weight(direction: Vector, affine: Vector, centering: Vector) -> float:
    """The nu with direction = affine + nu * centering, or NaN. All three are scaled."""
    rest = direction - affine
    allowed = _SAME_DIRECTION * norm_inf(direction)
    if not rest.any():
        return 0.0
    nu = float(rest @ centering / (centering @ centering)) if centering.any() else 0.0
    return nu if norm_inf(rest - nu * centering) <= allowed else math.nan


def _move_at(iteration: int) -> str:
    return f"the rule's move at iteration {iteration}"
