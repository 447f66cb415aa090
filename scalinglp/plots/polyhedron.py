"""The feasible region of an LP whose equations leave at most three variables to choose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.spatial import HalfspaceIntersection

from ..api.solve import solve
from ..kernels.arrays import Mask, Vector
from ..problem import LinearProgram
from ..result import Result, Status
from . import formulas

NO_INTERIOR = (
    "the region has no interior for the paths to run in, or is too thin to draw; "
    "write limits that always hold exactly as equations"
)
_MOST_VARIABLES = 200
# Lengths, in units of the region's size: one that counts as 0, and one that counts as infinite.
_TINY = 1e-9
_FAR = 1e5
# A corner touches a wall within this distance, and two corners are one if they agree to so many digits.
_TOUCHING = 1e-7
_CORNER_DIGITS = 6
# A wall that is further than this from a box's corner passes far outside the box.
_OUTSIDE_THE_BOX = 10.0
# Corners that span less than this share of an axis's unit give the picture no size along it.
_NO_SPAN = 1e-4
# These are relative to the terms that a number is made of: an entry that has cancelled, a coefficient that
# has, a slack that counts as 0, and a box that is too thin to draw.
_ROUNDING = 1e-14
_CANCELLED = 1e-12
_ACTIVE = 1e-6
_THIN = 1e-8
_TOL = 1e-10
# A region that goes on is cut off this far past its last corner, as a share of its size.
_OVERHANG = 0.6
# The box keeps this clear of a side that ends, so as not to shave its corners.
_CLEARANCE = 1e-3


class Facet(NamedTuple):
    #: In order round the face, a row each.
    corners: Vector
    #: The limit that makes it. None where only the picture ends.
    limit: str | None


class Polyhedron:
    """The points t with Gt <= h. t holds the variables listed in `axes`, which settle all the others."""

    def __init__(self, lp: LinearProgram) -> None:
        self._lp = lp
        n = len(lp.c)
        lower = np.append(lp.row_lower, lp.lower)
        upper = np.append(lp.row_upper, lp.upper)
        fixed = (lower == upper) & np.isfinite(upper)
        if n < 2 or n > _MOST_VARIABLES or n - fixed.sum() > 3:
            raise _wrong_size(n)
        rows = np.vstack([lp.A.toarray(), np.eye(n)])
        self.axes, self._origin, self._basis = _solved_for(rows[fixed], upper[fixed])
        if len(self.axes) > 3:
            raise _wrong_size(n)
        signs = np.repeat([-1.0, 1.0], len(rows))
        limits = np.append(lower, upper)
        G = np.vstack([-rows, rows]) @ self._basis
        varies = (abs(G) > _CANCELLED * np.tile(abs(rows) @ abs(self._basis), (2, 1))).any(axis=1)
        self._kept = np.flatnonzero(np.isfinite(limits) & ~np.tile(fixed, 2) & varies)
        self._G = G[self._kept]
        self._h = (signs * (limits - np.tile(rows @ self._origin, 2)))[self._kept]

    def points(self, t: Vector) -> Vector:
        """All the variables."""
        return self._origin + t @ self._basis.T

    def in_axes(self, c: Vector) -> LinearProgram:
        """The minimisation of c'x over the region, in t."""
        return LinearProgram(c @ self._basis, self._G, row_upper=self._h, lower=-np.inf)

    def frame(self, feasible: Vector) -> Vector:
        """The low and high ends of a box that holds a given point and every corner of the region."""
        if not self.axes:
            raise ValueError("the equations leave a single point, so there is no path to draw")
        extent = np.array([[self._end(sign * e) for e in np.eye(len(self.axes))] for sign in (-1, 1)])
        is_open = np.isinf(extent)
        t = feasible[self.axes]
        unit = np.where(is_open.any(axis=0), self._typical_reach(t), extent[1] - extent[0])
        outward = np.array([[-1.0], [1.0]])
        extent += _CLEARANCE * outward * unit
        if not is_open.any():
            return extent
        inside = self._centre(np.where(is_open, t + outward * unit, extent))
        corners, touches = self._corners(np.where(is_open, t + _FAR * outward * unit, extent), inside, unit)
        is_real = ~(touches[:, len(self._h) :] & is_open.ravel()).any(axis=1)
        known = np.vstack([corners[is_real], t])
        ends = np.array([known.min(axis=0), known.max(axis=0)])
        size = np.where(ends[1] - ends[0] > _NO_SPAN * unit, ends[1] - ends[0], unit)
        return np.where(is_open, ends + _OVERHANG * outward * size, extent)

    def faces(self, box: Vector) -> list[Facet]:
        """Those of the part in a box: the ends of a segment, the sides of a polygon, or a solid's faces."""
        d = len(self.axes)
        size = box[1] - box[0]
        m = len(self._h)
        corners, touches = self._corners(box, self._centre(box), size)
        faces: dict[bytes, Facet] = {}
        for i in np.flatnonzero(touches.sum(axis=0) >= d).tolist():
            own = corners[touches[:, i]]
            ordered = own[_order_round(own / size)] if d == 3 else own
            faces.setdefault(touches[:, i].tobytes(), Facet(ordered, self._limit(i) if i < m else None))
        return list(faces.values())

    def _limit(self, i: int) -> str:
        side, k = divmod(int(self._kept[i]), sum(self._lp.shape))
        return formulas.limit(self._lp, k, is_upper=bool(side))

    def _end(self, direction: Vector) -> float:
        """How far the region goes along an axis."""
        result = _solved(LinearProgram(-direction, self._G, row_upper=self._h, lower=-np.inf))
        return -result.objective * direction.sum()

    def _typical_reach(self, t: Vector) -> Vector:
        """The distance along each axis to a typical limit that t is not at."""
        slack = self._h - self._G @ t
        apart = slack > _ACTIVE * (abs(self._G) @ abs(t) + abs(self._h) + abs(self._G).max(axis=1) / 10)
        reaches = [slack[apart & (g != 0)] / abs(g[apart & (g != 0)]) for g in self._G.T]
        return np.array([np.quantile(r, 0.5, method="lower") if len(r) else 1.0 for r in reaches])

    def _walls(self, box: Vector, origin: Vector, unit: Vector) -> tuple[Vector, Vector]:
        """Unit normals and distances of the limits and then of the box, in (t - origin) / unit."""
        identity = np.eye(len(unit))
        G = np.vstack([self._G, -identity, identity])
        h = np.concatenate([self._h, -box[0], box[1]])
        lengths = np.linalg.norm(G * unit, axis=1)
        return G * unit / lengths[:, None], (h - G @ origin) / lengths

    def _centre(self, box: Vector) -> Vector:
        """That of the largest ball in the region and the box, when the box is scaled to a cube."""
        size = box[1] - box[0]
        if (size > _THIN * abs(box).max(axis=0)).all():
            G, h = self._walls(box, box[0], size)
            near = h < _OUTSIDE_THE_BOX
            A = np.column_stack([G, np.ones(len(G))])[near]
            cost = np.append(0 * size, -1.0)
            x = _solved(LinearProgram(cost, A, row_upper=h[near], lower=-np.inf)).x
            if x is not None and (h - G @ x[:-1]).min() > _TOUCHING:
                return box[0] + size * x[:-1]
        raise ValueError(NO_INTERIOR)

    def _corners(self, box: Vector, inside: Vector, unit: Vector) -> tuple[Vector, Mask]:
        """The corners within a box, and whether each touches each wall."""
        G, h = self._walls(box, inside, unit)
        if len(unit) == 1:
            corners = np.array([[-h[G[:, 0] < 0].min()], [h[G[:, 0] > 0].min()]])
        else:
            corners = HalfspaceIntersection(np.column_stack([G, -h]), 0 * unit).intersections
        # A corner at which many walls meet can come out several times.
        corners = corners[np.unique(corners.round(_CORNER_DIGITS), axis=0, return_index=True)[1]]
        return inside + unit * corners, abs(corners @ G.T - h) <= _TOUCHING * (1 + abs(h))


def _solved_for(E: Vector, e: Vector) -> tuple[list[int], Vector, Vector]:
    """The first variables that Ex = e leaves free, and the origin and basis with x = origin + basis t."""
    rows = abs(E).max(axis=1, initial=0.0)
    E = E[rows > 0] / rows[rows > 0, None]
    e = e[rows > 0] / rows[rows > 0]
    columns = np.where(E.any(axis=0), abs(E).max(axis=0, initial=0.0), 1.0)
    E = E / columns
    n = len(columns)
    moves = null_space(E) if len(E) else np.eye(n)
    axes: list[int] = []
    for j in range(n):
        if len(axes) < moves.shape[1] and np.linalg.matrix_rank(moves[[*axes, j]], tol=_TINY) > len(axes):
            axes.append(j)
    others = np.setdiff1d(np.arange(n), axes)
    solved = np.linalg.lstsq(E[:, others], np.column_stack([e, -E[:, axes]]))[0]
    solved[abs(solved) < _ROUNDING * abs(solved).max(axis=0, initial=0.0)] = 0.0
    origin = np.zeros(n)
    basis = np.eye(n)[:, axes]
    origin[others] = solved[:, 0] / columns[others]
    basis[others] = solved[:, 1:] * columns[axes] / columns[others, None]
    return axes, origin, basis


def _order_round(points: Vector) -> list[int]:
    """The order of a flat convex polygon's corners, in space."""
    centred = points - points.mean(axis=0)
    across, up = np.linalg.svd(centred, full_matrices=False)[2][:2] @ centred.T
    return np.argsort(np.arctan2(up, across)).tolist()


def _solved(lp: LinearProgram) -> Result:
    result = solve(lp, tol=_TOL)
    if result.status not in (Status.OPTIMAL, Status.INACCURATE, Status.UNBOUNDED):
        raise ValueError(f"could not find the edge of the feasible region: {result.message}")
    return result


def _wrong_size(n: int) -> ValueError:
    return ValueError(
        f"the explorer needs 2 or 3 variables, or up to {_MOST_VARIABLES} with equations that settle all "
        f"but 3, and this LP has {n:,}"
    )
