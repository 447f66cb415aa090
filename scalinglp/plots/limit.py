"""The paper's title, as a picture."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..problem import LinearProgram
from .axes import given_or_new

if TYPE_CHECKING:
    import cvxpy
    from matplotlib.axes import Axes

_POWERS_OF_TEN = tuple(10**k for k in range(10))
# Of the affine step from the centre to the default point.
_STEP_FRACTION = 0.5


def direction_limit(
    lp: LinearProgram | cvxpy.Problem,
    x: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    z: float | None = None,
    ax: Axes | None = None,
    *,
    dummy_variables: Iterable[int] = _POWERS_OF_TEN,
) -> Axes:
    """The projective direction's distance from d_AFF against p, at the point x and with the bound z.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        Unless it has the paper's form (P), the directions are those of `theory.prepare(lp).lp`.
    x : array_like or dict by Variable, optional
        A strictly feasible point, in the model's variables. By default, one affine step from the start
        that `theory.prepare` gives, since at the centre itself the two directions are the same.
    z : float, optional
        A bound on the model's optimal value: lower for a minimisation, upper for a maximisation.
        By default, that of `theory.prepare`.
    ax : matplotlib.axes.Axes, optional
        By default, a new one.
    dummy_variables : iterable of int
        The values of p, each 1 or more.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scalinglp import LinearProgram, plots
    >>> lp = LinearProgram([3, 5], [[1, 1]], row_upper=4, sense="max")
    >>> distances = plots.direction_limit(lp, [1, 2], 25, Figure().subplots()).lines[0].get_ydata()
    >>> round(distances[-2] / distances[-1])
    10
    """
    from .. import theory  # slow to import

    counts = sorted(dummy_variables)
    if not counts or counts[0] < 1:
        raise ValueError(f"dummy_variables must list counts of 1 or more, for a log scale, not {counts}")
    lp, x, z = _in_the_papers_form(lp, x, z)
    affine = theory.affine_direction(lp, x)
    distances = np.array([np.linalg.norm(theory.projective_direction(lp, x, z, p) - affine) for p in counts])
    if not distances.any():
        raise ValueError("d_PRO = d_AFF for every p here, since nu = 0 or x is the centre of the region")

    ax = given_or_new(ax)
    ax.loglog(counts, distances, "o-", label="measured")
    guide = distances[-1] * counts[-1] / np.array(counts, dtype=float)
    ax.loglog(counts, guide, "--", color="0.4", linewidth=1, label="proportional to $1/p$")
    ax.set(xlabel="dummy variables $p$", ylabel=r"$\|d_\mathrm{PRO} - d_\mathrm{AFF}\|$")
    ax.legend()
    return ax


def _in_the_papers_form(model: Any, x: Any, z: float | None) -> tuple[LinearProgram, ArrayLike, float]:
    from .. import theory

    lp = checked_lp(model, "direction_limit")
    if lp is model and x is not None and z is not None:
        with suppress(ValueError):  # which says that it has another form
            theory.inputs.data_of(lp)
            return lp, x, z
    bound: dict[str, Any] = {"lower_bound" if lp.sense == "min" else "upper_bound": z}
    paper = theory.prepare(lp, x0=x, **bound)
    point = theory.affine_step(paper.lp, paper.x0, _STEP_FRACTION) if x is None else paper.x0
    return paper.lp, point, paper.z0
