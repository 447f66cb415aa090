"""Paths over a feasible region."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Vector
from ..problem import as_vector
from .axes import given_or_new

if TYPE_CHECKING:
    import cvxpy
    from matplotlib.axes import Axes


def paths(
    problem: cvxpy.Problem,
    coordinates: Any,
    ax: Axes | None = None,
    *,
    solvers: Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
    central_path: bool = False,
) -> Axes:
    """Solve a cvxpy problem with each solver, and draw the iterates over the feasible region.

    Parameters
    ----------
    problem : cvxpy.Problem
        It and its variables are left as they were.
    coordinates : cvxpy.Expression, or a pair of them
        A variable with two entries, or two scalar affine expressions. With other variables in the
        problem, the region drawn is its shadow on that plane.
    ax : matplotlib.axes.Axes, optional
        By default, a new one.
    solvers : mapping, optional
        Labels mapped to solver objects. By default, affine and projective scaling.
    start : array_like, optional
        A point of the picture, strictly inside the region, from which all begin. The other variables get
        strictly feasible values. The default projective solver then gets a bound as far beyond z* as the
        start is short of it; give your own solver a bound. With no start, a path may begin outside.
    central_path : bool, default False
        Draw the central path too.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import cvxpy as cp
    >>> from matplotlib.figure import Figure
    >>> from scalinglp import plots
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [cp.sum(x) <= 4])
    >>> ax = plots.paths(problem, x, Figure().subplots(), start=[3, 0.5], central_path=True)
    >>> [line.get_label() for line in ax.lines]
    ['affine', 'projective', 'central path', 'start']
    """
    from ..adapters.cvxpy.solvers import AffineScaling, ProjectiveScaling, _ScalingSolver
    from .plane import Plane

    if solvers is not None and not (
        isinstance(solvers, Mapping)
        and all(isinstance(solver, _ScalingSolver) for solver in solvers.values())
    ):
        raise TypeError('solvers must map labels to solver objects, as in {"affine": AffineScaling()}')
    plane = Plane(problem, coordinates)
    least, greatest = plane.extent()
    x0 = None
    if start is not None:
        start = as_vector("start", start, finite=True)
        if len(start) != 2:
            raise ValueError(f"start must have 2 entries, one for each coordinate, not {len(start)}")
        x0 = plane.interior_point(start)
    if solvers is None:
        bound = None if x0 is None else plane.bound_below(x0)
        solvers = {"affine": AffineScaling(), "projective": ProjectiveScaling(lower_bound=bound)}
    tracks = {label: plane.path(solver, x0) for label, solver in solvers.items()}
    low, high = _view(np.vstack([least, greatest, *tracks.values()]))
    central = plane.central_path(low, high) if central_path else None

    ax = given_or_new(ax)
    corners = plane.outline(low - (high - low), high + (high - low))
    (region,) = ax.fill(*corners.T, facecolor="0.95", edgecolor="0.3", zorder=0)
    gradient = plane.cost_gradient()
    if gradient is not None:
        grid = np.meshgrid(*np.column_stack([low, high]))
        cost = gradient[0] * grid[0] + gradient[1] * grid[1]
        levels = ax.contour(*grid, cost, 14, colors="0.8", linewidths=0.6, linestyles="-", zorder=1)
        levels.set_clip_path(region)
    for label, track in tracks.items():
        ax.plot(*track.T, ".-", linewidth=1.2, label=label)
    if central is not None:
        # Its first point is the analytic centre, if it is in the picture.
        ax.plot(*central.T, "--x", color="0.2", linewidth=1, markevery=[0], zorder=1.5, label="central path")
    if start is not None:
        ax.plot(*start, "ko", markerfacecolor="white", label="start")
    xlabel, ylabel = (_readable(name, k) for k, name in enumerate(plane.names))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=xlabel, ylabel=ylabel)
    if ax.lines:
        ax.legend()
    return ax


def _view(points: Vector) -> tuple[Vector, Vector]:
    """A box with a margin round the finite coordinates, and a wider one where the region goes on."""
    low, high = np.zeros(2), np.zeros(2)
    for k, values in enumerate(points.T):
        finite = values[np.isfinite(values)]
        if len(finite):
            low[k], high[k] = finite.min(), finite.max()
    size = np.where(high - low > 1e-7 * (abs(low) + abs(high)), high - low, np.maximum(abs(high), 1.0))
    low_margin, high_margin = np.where(np.isfinite(points[:2]), 0.05, 0.3) * size
    return low - low_margin, high + high_margin


def _readable(name: str, k: int) -> str:
    """cvxpy calls an unnamed variable something like var137, which means nothing to its user."""
    return ("first coordinate", "second coordinate")[k] if re.search(r"\bvar\d+\b", name) else name
