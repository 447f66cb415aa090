"""The objective and its bound, iteration by iteration."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..api.solve import solve
from ..display.history import history_values
from ..kernels.arrays import Vector
from ..result import History, Result, Status
from ..textbook.proof import SEPARATE_SOLVE
from .axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A bound this close to the objective, relatively, is the objective.
_SAME_AS_OBJECTIVE = 1e-9
# The scale is logarithmic down to this share of z*, and over no more than the second share of its range.
_ROUNDING = 1e-14
_LEAST_SHARE = 1e-18
_MOST_TICKS = 5
# A distance is drawn only if it is this many times the uncertainty of z*.
_RESOLVED = 10.0


def convergence(result: Result, ax: Axes | None = None, *, optimum: float | None = None) -> Axes:
    """The objective and the bound closing on z*, iteration by iteration, in the model's own sense.

    Parameters
    ----------
    result : Result
        Of a solve with ``history=True``. Through cvxpy, that is `problem.solver_stats.extra_stats`.
    ax : matplotlib.axes.Axes, optional
        By default, a new one.
    optimum : float, optional
        z*. The scale is logarithmic on both sides of it, so it must be more accurate than any iterate. By
        default an optimal result's LP is solved again, to a vertex. For any other result, the values
        themselves are drawn.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    >>> result = scalinglp.solve(lp, "projective", history=True, presolve=False)
    >>> scalinglp.plots.convergence(result, Figure().subplots()).get_title()
    'projective scaling: optimal'
    """
    if not isinstance(result, Result):
        raise TypeError(
            f"convergence takes a Result, not {type(result).__name__}; "
            "for a cvxpy problem, pass problem.solver_stats.extra_stats"
        )
    if optimum is not None and not math.isfinite(optimum):
        raise ValueError(f"optimum must be finite, not {optimum}")
    ax = given_or_new(ax)
    history = result.history if isinstance(result.history, History) else History(result.history)
    uncertainty = 0.0
    if optimum is None and result.status == Status.OPTIMAL and history:
        optimum, uncertainty = _optimal_value(result, history)
    ax.set_title(f"{result.method} scaling: {result.status.replace('_', ' ')}")
    ax.set(xlabel="iteration", ylabel="value" if optimum is None else "value $-\\ z_*$")
    if not history:
        note = "No iterations were recorded."
        if result.iterations:
            note += "\nSolve with history=True."
        ax.text(0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes)
        return ax

    iterations, curves = _curves(result, history)
    for name, values in curves.items():
        distances = values - (optimum or 0.0)
        distances[abs(distances) < _RESOLVED * uncertainty] = np.nan
        style = ".-" if name == "objective" else ".--"
        ax.plot(iterations, distances, style, label=name)
    if optimum is not None:
        ax.axhline(0.0, color="0.4", linewidth=0.8, label=f"$z_*$ = {optimum:.8g}")
        _show_every_decade(ax, np.concatenate(list(curves.values())) - optimum, optimum)
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax


def _optimal_value(result: Result, history: History) -> tuple[float, float]:
    """z* in the model's own sense, and how far off it may be. The last iterate is only within tol of it."""
    best = result
    if history.solved is not None:
        vertex = solve(history.solved.lp, vertex=True)
        best = vertex if vertex.status == Status.OPTIMAL else result
    uncertainty = 0.0 if best.basis is not None else best.upper_bound - best.lower_bound
    return (0.0 - best.objective if history.negated else best.objective), uncertainty


def _curves(result: Result, history: History) -> tuple[list[int], dict[str, Vector]]:
    """The objective, and the bound that says more than it does. NaN marks where there is no bound."""
    ends = [result] if result.status == Status.OPTIMAL else []
    iterations = [record.iteration for record in history] + [end.iterations for end in ends]
    values = history_values(history, *ends)
    objective = values["objective"]
    bounds = {"lower bound": values["lower_bound"], "upper bound": values["upper_bound"]}

    def departure(name: str) -> float:
        known = bounds[name][np.isfinite(bounds[name])]
        return float(_distances_to_nearest(known, objective).max(initial=0.0))

    # One bound only tracks the best objective so far. Which one depends on the sense, which old results lack.
    name = max(bounds, key=departure)
    curves = {"objective": objective}
    if departure(name) > _SAME_AS_OBJECTIVE * abs(objective[-1]):
        curves[name] = np.where(np.isfinite(bounds[name]), bounds[name], np.nan)
        if result.proved_by == SEPARATE_SOLVE:  # the result's bound is not one that the iterates reached
            curves[name][-1] = np.nan
    return iterations, curves


def _distances_to_nearest(values: Vector, others: Vector) -> Vector:
    ordered = np.sort(others)
    above = ordered.searchsorted(values).clip(max=len(ordered) - 1)
    below = (above - 1).clip(min=0)
    return np.minimum(abs(values - ordered[above]), abs(values - ordered[below]))


def _show_every_decade(ax: Axes, distances: Vector, optimum: float) -> None:
    """A scale that is logarithmic on both sides of z*, down to where rounding takes over."""
    sizes = abs(distances[np.isfinite(distances) & (distances != 0)])
    if not len(sizes):
        return
    least = max(sizes.min(), _ROUNDING * abs(optimum), _LEAST_SHARE * sizes.max())
    threshold = 10.0 ** math.floor(math.log10(least))
    decades = max(1, math.ceil(math.log10(sizes.max() / threshold)))
    stride = math.ceil(decades / _MOST_TICKS)
    ax.set_yscale("symlog", linthresh=threshold, linscale=stride)
    ticks = threshold * 10.0 ** np.arange(0, decades + 1, stride)
    ax.autoscale_view()
    limits = ax.get_ylim()
    ax.set_yticks(np.concatenate([-ticks[::-1], [0.0], ticks]))
    ax.set_yticks([], minor=True)
    ax.set_ylim(limits)
