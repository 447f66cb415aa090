"""One step as a lecture draws it: the ellipsoid in the region, beside the ball in the scaled space."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Vector
from ..options import check_options
from ..problem import LinearProgram
from ..search.monitor import Monitor
from ..textbook.given import completed_start, prepared_for_run
from ..textbook.preparation import Prepared
from ..textbook.separate import SeparateSolves
from .axes import AFFINE, CENTRAL, PROJECTIVE, draw_region, given_or_new_pair, set_labels
from .coordinates import own_columns
from .formulas import column_names

if TYPE_CHECKING:
    import cvxpy
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .slice import Outline

# The formulas are dense.
_MOST_VARIABLES = 2000
_CIRCLE_POINTS = 200
# A direction below this share of what it was projected from is 0.
_ZERO = 1e-9
# The scaled picture shows no more than this many radii of the ball, in each direction.
_MOST_RADII = 5.0
_MARGIN = 0.06
# Each arrow is thinner than the last, so that all show where they coincide. Its line ends under its head.
_ARROW_WIDTHS = 4.0, 2.6, 1.2
_SHAFT = 0.8


class _Arrow(NamedTuple):
    label: str
    color: str
    #: To the edge of the ball, or 0.
    t: Vector


def step(
    lp: LinearProgram | cvxpy.Problem,
    x: ArrayLike | Mapping[Any, ArrayLike],
    z: float | None = None,
    axes: Sequence[Axes] | None = None,
    *,
    p: int = 1,
) -> Figure:
    """The region with Dikin's ellipsoid at x, beside the scaled space, where that is the unit ball.

    Both show the affine, centering and projective directions, each as far as the edge of the ellipsoid. Of a
    region of more than two dimensions, they show the plane through x that holds all three.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        A StandardForm, or any other, whose inequalities get slacks. It is left as it was.
    x : array_like or dict by Variable
        A strictly feasible point, in the model's own variables.
    z : float, optional
        The projective direction's bound: lower for a minimisation, upper for a maximisation. By default it is
        the optimal value. With neither, that direction is left out.
    axes : pair of matplotlib.axes.Axes, optional
        By default, those of a new figure.
    p : int, default 1
        The projective direction's number of dummy variables.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scalinglp import StandardForm, plots
    >>> lp = StandardForm([[1, 2, 1, 0], [3, 1, 0, 1]], [14, 12], [-5, -4, 0, 0])
    >>> figure = plots.step(lp, [0.5, 2, 9.5, 8.5], axes=Figure().subplots(1, 2))
    >>> [ax.get_title() for ax in figure.axes]
    ['The region', 'The scaled space']
    """
    from ..theory.formulas import ScaledPoint  # slow to import
    from ..theory.inputs import dummy_count, finite_bound
    from .slice import Slice

    lp = checked_lp(lp, "step")
    if sum(lp.shape) > _MOST_VARIABLES:
        raise ValueError(
            f"step draws LPs of up to {_MOST_VARIABLES:,} rows and columns, not {sum(lp.shape):,}"
        )
    p = dummy_count(p)
    prepared, solves = _prepared(lp, x)
    form = prepared.form
    at = ScaledPoint(form.program(), prepared.x0)
    columns = own_columns(lp)
    plane = Slice(at, form.to_model.toarray()[columns])

    def arrow(label: str, color: str, scaled: Vector, size: float) -> _Arrow:
        t = plane.t_of(scaled)
        length = np.linalg.norm(t)
        return (
            _Arrow(label, color, t / length)
            if length > _ZERO * size
            else _Arrow(f"{label} (0 here)", color, 0 * t)
        )

    cost_size = float(np.linalg.norm(at.X * at.c))
    arrows = [arrow("affine", AFFINE, -at.Pc, cost_size), arrow("centering", CENTRAL, at.Pe, 1.0)]
    bound = solves.optimal_value() if z is None else finite_bound(z)
    if z is not None and not form.value(z) < at.c @ at.x:
        side = "below" if lp.sense == "min" else "above"
        raise ValueError(
            f"z = {z:.12g} must be {side} the objective at x, {form.model_value(float(at.c @ at.x)):.12g}"
        )
    if not math.isnan(bound):
        nu = at.nu(form.value(bound), p)
        label = f"projective: p = {p:,}, z = {bound + 0.0:.4g}, ν = {nu:.3g}"
        arrows.append(arrow(label, PROJECTIVE, nu * at.Pe - at.Pc, cost_size))

    left, right = given_or_new_pair(axes)
    outline = plane.outline()
    cost_gradient = plane.t_of(at.Pc) if plane.dimension > 1 else None
    shown = [columns[k] for k in plane.axes]
    point = form.model_point(at.x)[shown]
    _draw(left, point, plane.to_axes, outline, cost_gradient, arrows, math.inf)
    _draw(right, np.zeros(2), np.eye(2), outline, cost_gradient, arrows, _MOST_RADII)
    names = column_names(lp)
    set_labels(left, [names[j] for j in shown])
    left.set_title("The region" if plane.dimension <= 2 else "The region, in the plane of the step")
    right.set(title="The scaled space", aspect="equal", xlabel="distance from e, in radii of the ball")
    left.legend(loc="upper left", bbox_to_anchor=(0, -0.15), ncols=2, frameon=False)
    assert left.figure is not None
    return left.figure.figure  # the whole one, if the axes are in a subfigure


def _prepared(lp: LinearProgram, x: Any) -> tuple[Prepared, SeparateSolves]:
    if x is None:
        raise ValueError("x must be a strictly feasible point, not None")
    try:
        options = check_options("affine", {"x0": x})
        if options.x0_by_variable is not None:
            options = replace(options, x0=completed_start(lp, options.x0_by_variable, "affine", options))
        solves = SeparateSolves(lp, "affine", options, Monitor(lp, options))
        return prepared_for_run(lp, "affine", options, solves), solves
    except ValueError as error:
        raise ValueError(str(error).replace("x0", "x", 1)) from None


def _draw(
    ax: Axes,
    point: Vector,
    stretch: Vector,
    outline: Outline,
    cost_gradient: Vector | None,
    arrows: list[_Arrow],
    most_radii: float,
) -> None:
    """The point t of the slice appears at point + stretch @ t."""

    def placed(t: Vector) -> Vector:
        return point + t @ stretch.T

    angles = np.linspace(0, 2 * np.pi, _CIRCLE_POINTS)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    seen = placed(np.vstack([outline.in_view.clip(-most_radii, most_radii), circle]))
    margin = _MARGIN * np.ptp(seen, axis=0)
    low = seen.min(axis=0) - margin
    high = seen.max(axis=0) + margin

    gradient = None if cost_gradient is None else np.linalg.solve(stretch.T, cost_gradient).astype(float)
    draw_region(ax, placed(outline.drawn), gradient, low, high)
    ax.plot(*placed(circle).T, color="0.2", linewidth=1, label="Dikin's ellipsoid")
    for (label, color, t), width in zip(arrows, _ARROW_WIDTHS, strict=False):
        ax.plot(
            *placed(np.outer([0, _SHAFT], t)).T,
            color=color,
            linewidth=width,
            solid_capstyle="butt",
            label=label,
        )
        if t.any():
            head = {
                "arrowstyle": "-|>",
                "color": color,
                "shrinkA": 0,
                "shrinkB": 0,
                "mutation_scale": 10 + 3 * width,
            }
            ax.annotate("", tuple(placed(t)), tuple(point), arrowprops=head)
    ax.plot(*point, "ko", markersize=4, zorder=4, label="the point")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
