"""An LP's feasible region, seen in the plane of two coordinates."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..api.solve import solve
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..result import Result, Status
from .central_curve import central_curve
from .coordinates import Coordinates

# An outline's edge is final when the region bulges past it by less than this part of the picture.
_OUTLINE_TOLERANCE = 1e-4
# A start must be this far from every limit, relative to its own size.
_LEAST_DEPTH = 1e-9
# Relative to the largest entry of a point.
_ROUNDING = 1e-15
# The coordinates settle the cost if they and the equations give c to this relative error.
_SETTLED = 1e-9


class Plane:
    def __init__(self, lp: LinearProgram, coordinates: Coordinates) -> None:
        self._model = lp
        self._lp = _as_inequalities(lp)
        self._coordinates = coordinates
        self._is_equation = self._lp.row_lower == self._lp.row_upper

    def interior_point(self, start: Vector) -> Vector:
        """A strictly feasible point that appears at `start`."""
        lp = self._lp
        target = start - self._coordinates.shift
        # One more variable is the depth: the distance to the nearest inequality.
        lengths = np.sqrt((lp.A * lp.A).sum(axis=1)) * ~self._is_equation
        A = sp.block_array([[lp.A, sp.csc_array(lengths[:, None])], [self._coordinates.matrix, None]])

        def solved(costs: Vector, least_depth: float, most_depth: float) -> Result:
            with_depth = LinearProgram(
                costs,
                A,
                row_lower=np.append(lp.row_lower, target),
                row_upper=np.append(lp.row_upper, target),
                lower=np.append(lp.lower, least_depth),
                upper=np.append(lp.upper, most_depth),
            )
            return solve(with_depth)

        size = abs(start).max() or 1.0
        deepest = solved(np.append(0 * lp.c, -1.0), -np.inf, size).x
        if deepest is None or not deepest[-1] > _LEAST_DEPTH * size:
            raise ValueError(
                f"start = ({start[0]:g}, {start[1]:g}) is not strictly inside the feasible region"
            )
        # Auxiliary variables can lie anywhere above their limits, so bring them down near those.
        cheapest = solved(np.append(lp.c, 0.0), deepest[-1] / 2, deepest[-1] / 2)
        x = (cheapest.x if cheapest.status == Status.OPTIMAL and cheapest.x is not None else deepest)[:-1]

        # The solves meet the equations only to tol.
        rows = self._fixing_rows()
        x = x + np.linalg.lstsq(rows, np.append(target, lp.row_upper[self._is_equation]) - rows @ x)[0]
        x = np.where(abs(x) > _ROUNDING * abs(x).max(), x, 0.0)
        return np.where(self._model.lower == self._model.upper, self._model.lower, x)

    def central_path(self, low: Vector, high: Vector) -> Vector:
        """From the analytic centre, or from the edge of a box, to the optimum."""
        curve = central_curve(self._lp, lambda x: (self._coordinates.of(x) - low) / (high - low))
        return self._coordinates.of(curve.points)

    def extent(self) -> tuple[Vector, Vector]:
        """The least and greatest coordinates in the region, which may be infinite."""
        everywhere = np.full(2, np.inf)
        ends = np.empty((2, 2))
        for side, sign in enumerate((-1.0, 1.0)):
            for k, direction in enumerate(sign * np.eye(2)):
                point = self._furthest(direction, -everywhere, everywhere)
                ends[side, k] = sign * np.inf if point is None else point[k]
        return ends[0], ends[1]

    def outline(self, low: Vector, high: Vector) -> Vector:
        """The corners of the region's projection on the plane, anticlockwise, cut off at a box."""
        size = high - low

        def furthest(direction: Vector) -> Vector:
            point = self._furthest(direction / size, low, high)
            assert point is not None
            return point / size

        def corners_after(a: Vector, b: Vector) -> list[Vector]:
            length = np.linalg.norm(b - a)
            if length <= _OUTLINE_TOLERANCE:
                return [b]
            outward = np.array([b[1] - a[1], a[0] - b[0]]) / length
            beyond = furthest(outward)
            if outward @ (beyond - a) <= _OUTLINE_TOLERANCE:
                return [b]
            return corners_after(a, beyond) + corners_after(beyond, b)

        seeds = [furthest(direction) for direction in np.vstack([np.eye(2), -np.eye(2)])]
        return size * np.array([corner for k in range(4) for corner in corners_after(seeds[k - 1], seeds[k])])

    def cost_gradient(self) -> Vector | None:
        """The cost's gradient in the plane, if the two coordinates settle the cost."""
        rows = self._fixing_rows()
        c = self._lp.c
        weights = np.linalg.lstsq(rows.T, c)[0]
        is_settled = np.linalg.norm(weights @ rows - c) < _SETTLED * np.linalg.norm(c)
        return weights[:2].astype(np.float64) if is_settled and weights[:2].any() else None

    def _fixing_rows(self) -> Vector:
        return np.vstack([self._coordinates.matrix, self._lp.A[self._is_equation].toarray()])

    def _furthest(self, direction: Vector, low: Vector, high: Vector) -> Vector | None:
        """The region's furthest point in a direction, within a box. None if there is no end."""
        lp = self._model
        _, matrix, shift = self._coordinates
        in_box = LinearProgram(
            -direction @ matrix,
            sp.vstack([lp.A, sp.csc_array(matrix)]),
            row_lower=np.append(lp.row_lower, low - shift),
            row_upper=np.append(lp.row_upper, high - shift),
            lower=lp.lower,
            upper=lp.upper,
        )
        result = solve(in_box)
        if result.status == Status.UNBOUNDED:
            return None
        if result.x is None:
            raise ValueError("the problem is infeasible, so there is no region to draw")
        if result.status not in (Status.OPTIMAL, Status.INACCURATE):
            raise RuntimeError(f"could not find the edge of the feasible region: {result.message}")
        return self._coordinates.of(result.x)


def _as_inequalities(lp: LinearProgram) -> LinearProgram:
    """A minimisation over free variables, whose rows are equations or have only an upper limit."""
    rows = sp.vstack([lp.A, sp.eye_array(len(lp.c))], format="csr")
    lower = np.append(lp.row_lower, lp.lower)
    upper = np.append(lp.row_upper, lp.upper)
    is_equation = lower == upper
    # No point is strictly inside the row 0 <= 0, which says nothing.
    is_inequality = ~is_equation & (np.diff(rows.indptr) > 0)
    has_lower = is_inequality & np.isfinite(lower)
    has_upper = is_inequality & np.isfinite(upper)
    limits = np.concatenate([upper[is_equation], upper[has_upper], -lower[has_lower]])
    return LinearProgram(
        lp.c if lp.sense == "min" else -lp.c,
        sp.vstack([rows[is_equation], rows[has_upper], -rows[has_lower]]),
        row_lower=np.where(np.arange(len(limits)) < is_equation.sum(), limits, -np.inf),
        row_upper=limits,
        lower=-np.inf,
    )
