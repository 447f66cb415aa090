"""The objective and its bound, iteration by iteration."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..display.history import history_values
from ..kernels.arrays import Vector
from ..result import History, Result, Status
from .axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A bound this close to the objective, relatively, is the objective.
_ROUNDING = 1e-9


def convergence(result: Result, ax: Axes | None = None, *, optimum: float | None = None) -> Axes:
    """The objective and the bound closing on z*, iteration by iteration, in the model's own sense.

    Parameters
    ----------
    result : Result
        Of a solve with ``history=True``. Through cvxpy, that is `problem.solver_stats.extra_stats`.
    ax : matplotlib.axes.Axes, optional
        By default, a new one.
    optimum : float, optional
        z*, by default the objective of an optimal result. The scale is logarithmic on both sides of it.
        With no z*, the values themselves are drawn.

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
    if optimum is None and result.status == Status.OPTIMAL:
        optimum = -result.objective if getattr(result.history, "negated", False) else result.objective
    ax.set_title(f"{result.method} scaling: {result.status.replace('_', ' ')}")
    ax.set(xlabel="iteration", ylabel="value" if optimum is None else "value $-\\ z_*$")
    if not result.history:
        note = "No iterations were recorded."
        if result.iterations:
            note += "\nSolve with history=True."
        ax.text(0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes)
        return ax

    iterations, curves = _curves(result)
    for name, values in curves.items():
        style = ".-" if name == "objective" else ".--"
        ax.plot(iterations, values - (optimum or 0.0), style, label=name)
    if optimum is not None:
        ax.axhline(0.0, color="0.4", linewidth=0.8, label=f"$z_*$ = {optimum:.8g}")
        _show_every_decade(ax, np.concatenate(list(curves.values())) - optimum, optimum)
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax


def _curves(result: Result) -> tuple[list[int], dict[str, Vector]]:
    """The objective, and the bound that says more than it does. NaN marks where there is no bound."""
    history = result.history if isinstance(result.history, History) else History(result.history)
    ends = [result] if result.status == Status.OPTIMAL else []
    iterations = [record.iteration for record in history] + [end.iterations for end in ends]
    values = history_values(history, *ends)
    objective = values["objective"]
    bounds = {"lower bound": values["lower_bound"], "upper bound": values["upper_bound"]}

    def departure(name: str) -> float:
        known = bounds[name][np.isfinite(bounds[name])]
        return float(abs(known[:, None] - objective).min(axis=1).max(initial=0.0))

    # One bound only tracks the best objective so far. Which one depends on the sense, which old results lack.
    name = max(bounds, key=departure)
    curves = {"objective": objective}
    if departure(name) > _ROUNDING * abs(objective[-1]):
        curves[name] = np.where(np.isfinite(bounds[name]), bounds[name], np.nan)
    return iterations, curves


def _show_every_decade(ax: Axes, distances: Vector, optimum: float) -> None:
    """A scale that is logarithmic on both sides of z*, down to where rounding takes over."""
    sizes = abs(distances[np.isfinite(distances) & (distances != 0)])
    if not len(sizes):
        return
    least = max(sizes.min(), 1e-9 * abs(optimum), 1e-18 * sizes.max())
    threshold = 10.0 ** math.floor(math.log10(least))
    decades = max(1, math.ceil(math.log10(sizes.max() / threshold)))
    stride = math.ceil(decades / 5)
    ax.set_yscale("symlog", linthresh=threshold, linscale=stride)
    ticks = threshold * 10.0 ** np.arange(0, decades + 1, stride)
    ax.autoscale_view()
    limits = ax.get_ylim()
    ax.set_yticks(np.concatenate([-ticks[::-1], [0.0], ticks]))
    ax.set_yticks([], minor=True)
    ax.set_ylim(limits)
