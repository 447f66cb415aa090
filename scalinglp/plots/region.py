"""Paths over a feasible region."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Vector
from ..problem import LinearProgram, as_vector
from .axes import draw_region, given_or_new, set_labels
from .coordinates import coordinates_of
from .tracks import checked_solvers, default_solvers, track_of

if TYPE_CHECKING:
    import cvxpy
    from matplotlib.axes import Axes

# The margins of the picture, as shares of its size: where the region ends, and where it goes on.
_MARGIN = 0.05
_OPEN_MARGIN = 0.3
# A region that is thinner than this, relative to its coordinates, has no width to scale the picture by.
_FLAT = 1e-7


def paths(
    problem: LinearProgram | cvxpy.Problem,
    coordinates: Any = None,
    ax: Axes | None = None,
    *,
    solvers: Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
    central_path: bool = False,
) -> Axes:
    """Solve a problem with each solver, and draw the iterates over the feasible region.

    The legend says of each path whether it is the paper's iterates ("textbook") or the default mode's.

    Parameters
    ----------
    problem : LinearProgram or cvxpy.Problem
        It is left as it was.
    coordinates : optional
        For a LinearProgram or a StandardForm, two columns by number or name. For a cvxpy problem, a variable
        with two entries, or two scalar affine expressions. By default, the first two variables. If they do
        not settle the others, the region drawn is its projection on their plane.
    ax : matplotlib.axes.Axes, optional
        By default, a new one.
    solvers : mapping, optional
        Labels mapped to solver objects, or to rules such as `theory.DikinRule()`. By default, affine and
        projective scaling: the paper's iterates from `start`, and without it the default mode.
    start : array_like, optional
        A strictly feasible point, from which all begin: its two coordinates, or all the LP's variables. The
        default projective solver then gets a bound as far beyond z* as the start is short of it; give your
        own solver a bound or ``textbook=True``. In the default mode, a path may begin outside the region.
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
    from .plane import Plane  # slow to import

    lp = checked_lp(problem, "paths")
    chosen = None if solvers is None else checked_solvers(solvers)
    seen = coordinates_of(lp, coordinates)
    plane = Plane(lp, seen)
    least, greatest = plane.extent()
    x0 = None
    if start is not None:
        x0 = as_vector("start", start, finite=True)
        if len(x0) == 2:
            x0 = plane.interior_point(x0)
        elif len(x0) != len(lp.c):
            or_all = f", or all {len(lp.c)} variables" if len(lp.c) != 2 else ""
            raise ValueError(f"start must have 2 entries, one for each coordinate{or_all}, not {len(x0)}")
    if chosen is None:
        chosen = default_solvers(lp, x0)
    tracks = {label: track_of(lp, solver, x0) for label, solver in chosen.items()}
    low, high = _view(np.vstack([least, greatest, *(seen.of(track.points) for track in tracks.values())]))
    central = plane.central_path(low, high) if central_path else None

    ax = given_or_new(ax)
    corners = plane.outline(low - (high - low), high + (high - low))
    draw_region(ax, corners, plane.cost_gradient(), low, high)
    modes: dict[Any, str] = {}
    for label, track in tracks.items():
        (line,) = ax.plot(*seen.of(track.points).T, ".-", linewidth=1.2, label=label)
        modes[line] = " (textbook)" if track.is_textbook else " (default mode)"
    if central is not None:
        # Its first point is the analytic centre, if it is in the picture.
        ax.plot(*central.T, "--x", color="0.2", linewidth=1, markevery=[0], zorder=1.5, label="central path")
    if x0 is not None:
        ax.plot(*seen.of(x0), "ko", markerfacecolor="white", label="start")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    set_labels(ax, seen.names)
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        ax.legend(handles, [label + modes.get(line, "") for line, label in zip(handles, labels, strict=True)])
    return ax


def _view(points: Vector) -> tuple[Vector, Vector]:
    """A box with a margin round the finite coordinates. The first two points are the region's extent."""
    low = np.zeros(2)
    high = np.zeros(2)
    for k, values in enumerate(points.T):
        finite = values[np.isfinite(values)]
        if len(finite):
            low[k] = finite.min()
            high[k] = finite.max()
    size = np.where(high - low > _FLAT * (abs(low) + abs(high)), high - low, np.maximum(abs(high), 1.0))
    low_margin, high_margin = np.where(np.isfinite(points[:2]), _MARGIN, _OPEN_MARGIN) * size
    return low - low_margin, high + high_margin
