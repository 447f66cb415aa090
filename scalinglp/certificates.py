"""The proofs behind "optimal", "infeasible" and "unbounded", checked on the user's own data.

Each error is relative to the terms that it is made of, row by row and column by column, plus a floor.
The floor is 1, or less where the data are smaller than that, so that tiny data are not waved through.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Vector, dot, largest, max_by, power_of_two
from .model import Model

# A ray must be exact for a matrix this close to A, entry by entry.
RAY_TOLERANCE = 1e-10
# Its proof must survive a change of this relative size in the limits or costs.
RAY_MARGIN = 1e-9
# It must also rule out every point (or dual point) with a 1-norm below this.
RAY_REACH = 1e7
# From this size, a limit may be standing in for infinity.
HUGE_LIMIT = 1e7
_SHARP = 1e-9
_EPSILON = 2.0**-52


class Errors(NamedTuple):
    """How far a primal and dual pair is from proving optimality."""

    objective: float
    #: The objective and the dual objective, less what residuals and rounding could be worth.
    primal_bound: float
    dual_bound: float
    #: Whether each point is feasible by the standard of the data alone, as a bound on its own needs.
    primal_is_sharp: bool
    dual_is_sharp: bool
    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        errors = self.primal, self.dual, self.gap
        return max(errors) if math.isfinite(sum(errors)) else math.inf


class Checker:
    def __init__(self, model: Model) -> None:
        self.model = model
        A = model.A
        self.limit_floor = _limit_floor(model)
        self.row_floor = self.limit_floor * _row_floors(model)
        self._cost_floor = min(1.0, largest(model.c)) or 1.0
        self._multiplier_range = _dual_cone(model.row_lower, model.row_upper)
        self._reduced_cost_range = _dual_cone(model.lower, model.upper)
        self._m, self._n = A.shape
        bounds = abs(np.concatenate([model.lower, model.upper]))
        self._has_huge_bounds = bool(((bounds > HUGE_LIMIT) & (bounds < np.inf)).any())

    def within_bounds(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.model.lower), self.model.upper)

    def with_valid_signs(self, y: Vector) -> Vector:
        """Zero each multiplier that prices an infinite limit."""
        low, high = self._multiplier_range
        return np.minimum(np.maximum(y, low), high)

    def errors(self, x: Vector, y: Vector) -> Errors:
        """For an x within its bounds and a y with valid signs."""
        model = self.model
        sums, row_size = model.A.row_sums(x)
        nearest = np.minimum(np.maximum(sums, model.row_lower), model.row_upper)
        violation = abs(sums - nearest)
        priced, size = self._column_sums(y)
        z, residual = self._split_reduced_costs(model.c - priced, x)
        terms = self._dual_terms(y, z)
        value, dual_value, magnitude = dot(model.c, x), float(terms.sum()), abs(x)
        # Huge multipliers cancel, and leave the dual objective uncertain by this much.
        rounding = _EPSILON * float(abs(terms).sum() + dot(size, magnitude))
        # A large offset must not hide the gap, nor a cancelling one be lost in it. Where large costs
        # cancel, the gap cannot be known better than their sum's last digits.
        scale = self._cost_floor * self.limit_floor + min(abs(value), abs(value + model.offset))
        scale += 1e-6 * dot(abs(model.c), magnitude)
        # Residuals move the two objectives, and can bring them together far from the optimum.
        primal_worth, dual_worth = dot(violation, abs(y)), dot(residual, magnitude)
        gap = max(
            abs(value - dual_value) + 0.01 * rounding, 0.1 * (primal_worth + dual_worth - 10 * rounding)
        )
        return Errors(
            objective=value + model.offset,
            primal_bound=value + model.offset + primal_worth,
            dual_bound=dual_value + model.offset - rounding - dual_worth,
            primal_is_sharp=bool(
                (violation <= _SHARP * (self.row_floor + abs(nearest)) + 1e-14 * row_size).all()
            ),
            dual_is_sharp=bool((residual <= _SHARP * (self._cost_floor + abs(model.c))).all()),
            primal=float((violation / (self.row_floor + abs(nearest) + row_size)).max(initial=0.0)),
            dual=float((residual / (self._cost_floor + abs(model.c) + size)).max(initial=0.0)),
            gap=gap / scale,
        )

    def farkas_ray(self, y: Vector) -> Vector | None:
        """y, cleaned and normalised, if the rows weighted by it add up to one that the bounds cannot meet."""

        def excess(ray: Vector) -> float:
            priced, size = self._column_sums(ray)
            # Where the sum is more than rounding error, x may go as far as any bound.
            reach = np.where(abs(priced) > RAY_TOLERANCE * size, np.inf, 0.0)
            z, residual = self._split_reduced_costs(-priced, reach)
            terms = self._dual_terms(ray, z)
            margin = terms.sum()
            is_clear = margin > RAY_MARGIN * (abs(terms).sum() + 1e-3 * dot(abs(ray), self.row_floor))
            if not (is_clear and RAY_REACH * self.limit_floor * largest(residual) <= margin):
                return math.inf
            return _excess(residual, size, largest(size) or 1.0)

        A = self.model.A
        return _cleanest(self.with_valid_signs(y), max_by(A.row, abs(A.val), self._m), excess)

    def improving_ray(self, d: Vector) -> Vector | None:
        """d, cleaned and normalised, if the cost falls along it and no limit ever stops it."""
        model, A = self.model, self.model.A
        row_scales = power_of_two(max_by(A.row, abs(A.val), self._m))

        def excess(ray: Vector) -> float:
            gain = -dot(model.c, ray)
            if not gain > RAY_MARGIN * dot(abs(model.c), abs(ray)):
                return math.inf
            change, size = A.row_sums(ray)
            residual = abs(change - _clip_to_recession_cone(change, model.row_lower, model.row_upper))
            # The gain must not be owed to the residuals, unless they are mere rounding errors.
            if RAY_REACH * self._cost_floor * (residual - 10 * _EPSILON * size).max(initial=0.0) > gain:
                return math.inf
            return _excess(residual, size, row_scales)

        d = _clip_to_recession_cone(d, model.lower, model.upper)
        return _cleanest(d, max_by(A.col, abs(A.val), self._n), excess)

    def _column_sums(self, y: Vector) -> tuple[Vector, Vector]:
        """A'y and |A|'|y|"""
        A = self.model.A
        terms = A.val * y[A.row]
        return A.sum_columns(terms), A.sum_columns(abs(terms))

    def _split_reduced_costs(self, z: Vector, x: Vector) -> tuple[Vector, Vector]:
        """The part of z that bounds carry, and the size of the rest.

        A huge bound far from x would magnify rounding errors, and a proof that does without it is as good.
        """
        low, high = self._reduced_cost_range
        carried = np.minimum(np.maximum(z, low), high)
        if self._has_huge_bounds:
            carried[abs(np.where(z > 0, self.model.lower, self.model.upper)) > HUGE_LIMIT * (1 + abs(x))] = (
                0.0
            )
        return carried, abs(z - carried)

    def _dual_terms(self, y: Vector, z: Vector) -> Vector:
        model = self.model
        row_limit = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
        bound = np.where(z > 0, model.lower, np.where(z < 0, model.upper, 0.0))
        return np.concatenate([y * row_limit, z * bound])


def _limit_floor(model: Model) -> float:
    """1, or the largest finite limit if that is smaller."""
    limits = np.concatenate([model.row_lower, model.row_upper, model.lower, model.upper])
    return min(1.0, largest(limits[np.isfinite(limits)])) or 1.0


def _row_floors(model: Model) -> Vector:
    """For each row 1, or its largest coefficient if that is smaller."""
    sizes = max_by(model.A.row, abs(model.A.val), model.A.shape[0])
    return np.where(sizes > 0, np.minimum(sizes, 1.0), 1.0)


def _dual_cone(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    return np.where(upper < np.inf, -np.inf, 0.0), np.where(lower > -np.inf, np.inf, 0.0)


def _clip_to_recession_cone(d: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.where(((d < 0) & (lower > -np.inf)) | ((d > 0) & (upper < np.inf)), 0.0, d)


def _excess(residual: Vector, size: Vector, scale: Vector | float) -> float:
    """The largest residual beyond RAY_TOLERANCE of its own terms, relative to `scale`."""
    return float(((residual - RAY_TOLERANCE * size) / scale).max(initial=0.0))


def _cleanest(ray: Vector, weights: Vector, excess: Callable[[Vector], float]) -> Vector | None:
    """Zero more and more of a ray's specks, since an interior point has no exact zeros, and keep the best.

    An excess below the last digit is forgiven.
    """
    if not 0 < (size := largest(ray)) < np.inf:
        return None
    ray = ray / power_of_two(np.array(size))
    effects = abs(ray) * np.where(weights > 0, weights, 1.0)
    best, least = None, 0.1 * _EPSILON
    for threshold in 0.0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7:
        cleaned = np.where(effects > threshold * largest(effects), ray, 0.0)
        if (error := excess(cleaned)) < least:
            best, least = cleaned, error
        if least == 0:
            break
    return best
