"""A cvxpy problem seen in the plane of two of its expressions."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ..adapters.cvxpy.compilation import Compilation
from ..api.solve import solve
from ..kernels.arrays import Mask, Vector
from ..options import check_options
from ..problem import LinearProgram
from ..result import Result, Status
from ..solver import solve_checked
from ..variable_map import VariableMap
from .central_curve import central_curve

# An outline's edge is final when the region bulges past it by less than this part of the picture.
_OUTLINE_TOLERANCE = 1e-4


class _Minimisation(LinearProgram):
    """Some rows of the LP that cvxpy hands a solver, which takes options in the problem's terms."""

    def __init__(self, compilation: Compilation, rows: Mask) -> None:
        lp, self._compilation = compilation.lp, compilation
        sign = -1.0 if self._is_negated() else 1.0
        limits: dict[str, Any] = {"row_lower": lp.row_lower[rows], "row_upper": lp.row_upper[rows]}
        super().__init__(sign * lp.c, lp.A.tocsr()[rows], lower=-np.inf, offset=sign * lp.offset, **limits)

    def _variable_map(self) -> VariableMap:
        return self._compilation.variable_map()

    def _is_negated(self) -> bool:
        return self._compilation.lp.sense == "max"


class Plane:
    """Works on a compiled copy, so the problem's values, status and cache stay as they are."""

    def __init__(self, problem: cp.Problem, coordinates: Any) -> None:
        if not isinstance(problem, cp.Problem):
            raise TypeError(f"problem must be a cvxpy Problem, not {type(problem).__name__}")
        expressions = _two_expressions(problem, coordinates)
        self.names = [expression.name() for expression in expressions]
        point = cp.hstack([expression.flatten(order="F") for expression in expressions])

        def compiled(limit: float) -> Compilation:
            return Compilation(cp.Problem(problem.objective, [*problem.constraints, point <= limit]))

        # cvxpy renames and reorders variables. Two extra rows, found by moving their limit, reveal how.
        compilation = compiled(0.0)
        lp = compilation.lp
        A, b = lp.A.tocsr(), lp.row_upper
        extra = b != compiled(1.0 + 1e-6 * abs(b[np.isfinite(b)]).max()).lp.row_upper
        self._map, self._shift = A[extra].toarray(), -b[extra]
        # No point is strictly inside the row 0 <= 0, which says nothing.
        kept = ~extra & ~((lp.row_lower < b) & (abs(A).sum(axis=1) == 0) & (b >= 0))
        self._lp = _Minimisation(compilation, kept)
        self._equations = self._lp.row_lower == self._lp.row_upper

    def path(self, solver: Any, x0: Vector | None) -> Vector:
        """The iterates of one solve, a row each."""
        options = {"history": True} if x0 is None else {"history": True, "x0": x0}
        checked = check_options(solver._METHOD, solver._options | options)
        result = solve_checked(self._lp, solver._METHOD, checked)
        points = [record.x for record in result.history]
        if result.status == Status.OPTIMAL and result.x is not None:
            points.append(result.x)
        elif points:
            points.append(points[-1] + result.history[-1].step * result.history[-1].direction)
        return np.reshape(points, (-1, self._map.shape[1])) @ self._map.T + self._shift

    def interior_point(self, start: Vector) -> Vector:
        """A strictly feasible point, in cvxpy's columns, that appears at `start`."""
        lp, target = self._lp, start - self._shift
        # One more variable is the distance to the nearest inequality.
        lengths = np.sqrt((lp.A * lp.A).sum(axis=1)) * ~self._equations
        A = sp.bmat([[lp.A, lengths[:, None]], [self._map, None]])
        limits: dict[str, Any] = {
            "row_lower": np.append(lp.row_lower, target),
            "row_upper": np.append(lp.row_upper, target),
        }

        def solved(cost: Vector, least: float, most: float) -> Result:
            lower, upper = np.append(lp.lower, least), np.append(lp.upper, most)
            return solve(LinearProgram(cost, A, lower=lower, upper=upper, **limits))

        scale = abs(start).max() or 1.0
        deepest = solved(np.append(0 * lp.c, -1.0), -np.inf, scale)
        if deepest.x is None or not deepest.x[-1] > 1e-9 * scale:
            raise ValueError(
                f"start = ({start[0]:g}, {start[1]:g}) is not strictly inside the feasible region"
            )
        # Auxiliary variables can lie anywhere above their limits, so bring them down near those.
        cheapest = solved(np.append(lp.c, 0.0), deepest.x[-1] / 2, deepest.x[-1] / 2)
        x = (cheapest.x if cheapest.status == Status.OPTIMAL and cheapest.x is not None else deepest.x)[:-1]
        rows, rhs = self._fixing_rows(), np.append(target, lp.row_upper[self._equations])
        x = x + np.linalg.lstsq(rows, rhs - rows @ x)[0]
        return np.where(abs(x) > 1e-15 * abs(x).max(), x, 0.0)

    def bound_below(self, x0: Vector) -> float | None:
        """A lower bound that is as far below the optimal value as x0's value is above it."""
        result = solve(self._lp)
        if result.status != Status.OPTIMAL:
            return None
        return result.lower_bound - abs(float(self._lp.c @ x0) + self._lp.offset - result.objective)

    def central_path(self, low: Vector, high: Vector) -> Vector:
        """From the analytic centre, or from the edge of a box, to the optimum."""
        curve = central_curve(self._lp, lambda x: (self._map @ x + self._shift - low) / (high - low))
        return curve.points @ self._map.T + self._shift

    def extent(self) -> tuple[Vector, Vector]:
        """The least and greatest coordinates in the region, which may be infinite."""
        low, high = np.full(2, -np.inf), np.full(2, np.inf)
        ends = np.empty((2, 2))
        for side, sign in enumerate((-1.0, 1.0)):
            for k, direction in enumerate(sign * np.eye(2)):
                point = self._furthest(direction, low, high)
                ends[side, k] = sign * np.inf if point is None else point[k]
        return ends[0], ends[1]

    def outline(self, low: Vector, high: Vector) -> Vector:
        """The corners of the region's shadow on the plane, anticlockwise, cut off at a box."""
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
        return size * np.array([c for k in range(4) for c in corners_after(seeds[k - 1], seeds[k])])

    def cost_gradient(self) -> Vector | None:
        """The cost's gradient in the plane, if the two coordinates settle the cost."""
        rows, c = self._fixing_rows(), self._lp.c
        weights = np.linalg.lstsq(rows.T, c)[0]
        settled = np.linalg.norm(weights @ rows - c) < 1e-9 * np.linalg.norm(c)
        return weights[:2].astype(np.float64) if settled and weights[:2].any() else None

    def _fixing_rows(self) -> Vector:
        return np.vstack([self._map, self._lp.A[self._equations].toarray()])

    def _furthest(self, direction: Vector, low: Vector, high: Vector) -> Vector | None:
        """The region's furthest point in a direction, within a box. None if there is no end."""
        lp = self._lp
        result = solve(
            LinearProgram(
                -direction @ self._map,
                sp.vstack([lp.A, sp.csc_array(self._map)]),
                row_lower=np.append(lp.row_lower, low - self._shift),
                row_upper=np.append(lp.row_upper, high - self._shift),
                lower=lp.lower,
                upper=lp.upper,
            )
        )
        if result.status == Status.UNBOUNDED:
            return None
        if result.x is None:
            raise ValueError("the problem is infeasible, so there is no region to draw")
        if result.status not in (Status.OPTIMAL, Status.INACCURATE):
            raise RuntimeError(f"could not find the edge of the feasible region: {result.message}")
        return self._map @ result.x + self._shift


def _two_expressions(problem: cp.Problem, coordinates: Any) -> list[cp.Expression]:
    if isinstance(coordinates, cp.Expression):
        if coordinates.size != 2:
            raise ValueError(f"coordinates must have 2 entries, but {coordinates} has {coordinates.size}")
        coordinates = [coordinates[index] for index in np.ndindex(coordinates.shape)]
    if not isinstance(coordinates, list | tuple) or len(coordinates) != 2:
        raise ValueError("coordinates must be a cvxpy variable with 2 entries, or a pair such as (x[0], y)")
    known = {variable.id for variable in problem.variables()}
    for each in coordinates:
        if (
            not isinstance(each, cp.Expression)
            or each.size != 1
            or each.is_constant()
            or not each.is_affine()
        ):
            raise ValueError(f"a coordinate must be a scalar affine expression of variables, not {each}")
        for variable in each.variables():
            if variable.id not in known:
                raise ValueError(f"{variable.name()} is not a variable of the problem")
    return list(coordinates)
