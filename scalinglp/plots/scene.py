"""What the explorer shows, as numbers: a region, and the paper's paths through it from one start."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..api.solve import solve
from ..kernels.arrays import Vector
from ..options import Method
from ..problem import LinearProgram
from ..result import Status
from .central_curve import Curve, central_curve
from .polyhedron import NO_INTERIOR, Facet, Polyhedron

# The picture grows by at most this many times its size, to follow a path out along an unbounded region.
_ROOM = 1.0
# Round the paths, as a share of their extent.
_MARGIN = 0.05
# The default start is this mean of the worst corner, the next worst, and the centre of all the corners.
_START_WEIGHTS = 0.75, 0.19, 0.06


@dataclass(frozen=True, eq=False)
class Path:
    """A row for each iterate, with values and bounds in the LP's own sense."""

    #: With one more, on the edge of the picture, if the path leaves it.
    points: Vector
    values: Vector
    bounds: Vector
    #: The last point has none.
    directions: Vector
    outcome: str


@dataclass(frozen=True, eq=False)
class Scene:
    lp: LinearProgram
    #: The variables on the axes.
    axes: list[int]
    #: Of the region: 1, 2 or 3.
    dimension: int
    #: Their corners hold all the variables.
    faces: list[Facet]
    affine: Path
    #: By p. Empty when the LP is unbounded, since the method needs a bound.
    projective: dict[int, Path]
    #: An optimal point or, if the LP is unbounded, the end of an improving ray from the start.
    goal: Vector
    optimum: float
    #: None if the LP has no central path.
    central: Curve | None


def scene_of(
    lp: LinearProgram, start: Vector | None, step_fraction: float, counts: Sequence[int], needs_central: bool
) -> Scene:
    region = Polyhedron(lp)
    sign = _sign(lp)
    answer = solve(lp)
    if answer.status == Status.INFEASIBLE:
        raise ValueError("the LP is infeasible, so there is no region to draw")
    if answer.x is None or answer.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        raise ValueError(f"the LP could not be solved: {answer.message}")
    # The point that comes with a ray can lie far out along it.
    modest = answer.x if answer.ray is None else solve(_with_cost(lp, 0.0)).x
    box = region.frame(answer.x if modest is None else modest)
    is_given = start is not None
    if start is None:
        corners = region.points(np.vstack([face.corners for face in region.faces(box)]))
        start = _start_near_worst_corner(lp, corners)
    options = {"x0": start, "step_fraction": step_fraction}
    try:
        affine = _path(lp, "affine", options)
    except ValueError as error:
        raise ValueError(re.sub(r"\bx0\b(?!')", "start", str(error)) if is_given else NO_INTERIOR) from None

    projective = {}
    goal = answer.x
    window = _box_round(np.vstack([box, start[region.axes]]), _ROOM)
    affine = _cut_off(affine, region.axes, window)
    if answer.ray is None:
        best = answer.lower_bound if sign > 0 else -answer.upper_bound
        options["lower_bound"] = best - (abs(affine.values[0] - answer.objective) or 1.0)
        for p in counts:
            path = _projective_path(lp, options | {"dummy_variables": p})
            projective[p] = _cut_off(path, region.axes, window)
    else:
        speed = abs(answer.ray[region.axes] / (box[1] - box[0])).max()
        goal = start + answer.ray / speed
    seen = np.vstack([goal, affine.points, *(path.points for path in projective.values())])[:, region.axes]
    box = _box_round(np.vstack([box, _box_round(seen, _MARGIN)]), 0.0)
    faces = [face._replace(corners=region.points(face.corners)) for face in region.faces(box)]
    # A segment is drawn against one more variable.
    axes = region.axes if len(region.axes) > 1 else sorted([*region.axes, int(region.axes[0] == 0)])
    try:
        central = _central(region, sign * lp.c, box)
    except ValueError:
        if needs_central:
            raise
        central = None
    return Scene(lp, axes, len(region.axes), faces, affine, projective, goal, answer.objective, central)


def _box_round(points: Vector, margin: float) -> Vector:
    """Its low and high ends. The margin is a share of the points' extent."""
    room = margin * np.ptp(points, axis=0)
    return np.array([points.min(axis=0) - room, points.max(axis=0) + room])


def _central(region: Polyhedron, c: Vector, box: Vector) -> Curve:
    mu, t = central_curve(region.in_axes(c), lambda t: (t - box[0]) / (box[1] - box[0]))
    inside = ((box[0] <= t) & (t <= box[1])).all(axis=1)
    if inside.any() and (k := int(inside.argmax())):  # it comes in from outside, so start it at the edge
        share = _share_within(box, t[k], t[k - 1])
        mu[k - 1] = mu[k] + share * (mu[k - 1] - mu[k])
        t[k - 1] = t[k] + share * (t[k - 1] - t[k])
        inside[k - 1] = True
    return Curve(mu[inside], region.points(t[inside]))


def _share_within(box: Vector, inside: Vector, outside: Vector) -> float:
    """Of the segment between the two points."""
    nearest = outside.clip(*box)
    leaves = nearest != outside
    return float(((nearest - inside)[leaves] / (outside - inside)[leaves]).min())


def _sign(lp: LinearProgram) -> float:
    return 1.0 if lp.sense == "min" else -1.0


def _start_near_worst_corner(lp: LinearProgram, corners: Vector) -> Vector:
    """Near the worst corner and nearer to one side of it, since from the centre all the paths look alike."""
    corners = np.unique(corners, axis=0)
    worst, next_worst = corners[np.argsort(-_sign(lp) * corners @ lp.c, kind="stable")[:2]]
    start = np.array(_START_WEIGHTS) @ [worst, next_worst, corners.mean(axis=0)]
    return np.where(lp.lower == lp.upper, lp.lower, start)


def _cut_off(path: Path, axes: list[int], window: Vector) -> Path:
    t = path.points[:, axes]
    outside = (t < window[0]) | (t > window[1])
    if not outside.any():
        return path
    k = int(outside.any(axis=1).argmax())
    share = _share_within(window, t[k - 1], t[k])
    edge = path.points[k - 1] + share * (path.points[k] - path.points[k - 1])
    outcome = f"{path.outcome}; it leaves the picture in step {k}"
    return replace(path, points=np.vstack([path.points[:k], edge]), values=path.values[:k], outcome=outcome)


def _projective_path(lp: LinearProgram, options: dict[str, Any]) -> Path:
    try:
        return _path(lp, "projective", options)
    except ValueError as error:
        if options["dummy_variables"]:
            raise
        # Gonzaga's method has no next iterate on some LPs, and the picture should say so.
        nothing = np.empty((0, len(lp.c)))
        return Path(nothing, np.empty(0), np.empty(0), nothing, f"no path, as {str(error).split(';')[0]}")


def _with_cost(lp: LinearProgram, factor: float) -> LinearProgram:
    """The minimisation of a multiple of the objective."""
    kept = "row_lower", "row_upper", "lower", "upper", "row_names", "column_names"
    return LinearProgram(
        factor * lp.c, lp.A, offset=factor * lp.offset, **{key: getattr(lp, key) for key in kept}
    )


def _path(lp: LinearProgram, method: Method, options: dict[str, Any]) -> Path:
    sign = _sign(lp)  # only a minimisation takes a lower bound
    result = solve(_with_cost(lp, sign), method, history=True, **options)
    history = result.history
    last = history[-1].x + history[-1].step * history[-1].direction if history else options["x0"]
    points = np.array([*(record.x for record in history), last])
    bounds = [record.lower_bound for record in history]
    bounds.append(max([result.lower_bound, *bounds]))
    directions = np.reshape([record.direction for record in history], (-1, len(lp.c)))
    outcome = f"{result.status.replace('_', ' ')} after {len(history)} step{'s' * (len(history) != 1)}"
    return Path(points, points @ lp.c + lp.offset, sign * np.array(bounds), directions, outcome)
