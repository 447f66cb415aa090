"""The paper's paths, in a figure that can be turned, zoomed and asked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Vector
from ..options import Options, StartByVariable, check_options
from ..problem import LinearProgram, as_vector
from ..textbook.given import completed_start

if TYPE_CHECKING:
    import cvxpy
    from plotly.graph_objects import Figure

_COUNTS = (0, 1, 2, 5, 10, 30, 100, 300, 10**3, 10**4, 10**6)


def explore(
    lp: LinearProgram | cvxpy.Problem,
    *,
    start: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    step_fraction: float = 0.5,
    dummy_variables: Iterable[int] = _COUNTS,
    central_path: bool = False,
) -> Figure:
    """A plotly figure of the region, the affine path, and the projective path with a slider for p.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        It has two or three variables, or more if equations settle the others.
    start : array_like or dict by Variable, optional
        A strictly feasible point. By default it lies near the worst corner.
    step_fraction : float, default 0.5
        How far both methods go towards the boundary.
    dummy_variables : iterable of int
        The slider's values of p.
    central_path : bool, default False
        Draw the central path. Otherwise a click in the legend draws it, if there is one.

    Returns
    -------
    plotly.graph_objects.Figure
        It shows in a notebook, and `write_html(path)` saves a page that works offline.

    Examples
    --------
    >>> from scalinglp import LinearProgram, plots
    >>> lp = LinearProgram([3, 5], [[1, 1]], row_upper=4, sense="max")
    >>> plots.explore(lp, dummy_variables=[1, 100]).layout.title.text
    'maximise 3 x[0] + 5 x[1], optimal value 20'
    """
    lp = checked_lp(lp, "explore")
    given = list(dummy_variables) if isinstance(dummy_variables, Iterable) else [dummy_variables]
    checked = {check_options("projective", {"dummy_variables": p}).dummy_variables for p in given}
    counts = sorted(p for p in checked if p is not None)
    if not counts:
        raise ValueError("dummy_variables must list at least one value of p")
    if check_options("affine", {"step_fraction": step_fraction}).step_fraction is None:
        raise ValueError("step_fraction must be a number between 0 and 1, as both methods share it")
    if isinstance(start, Mapping):
        start = _completed(lp, start)
    point = None if start is None else as_vector("start", start, finite=True)
    try:
        import plotly.graph_objects  # noqa: F401
    except ImportError as error:
        raise ImportError("explore needs plotly: pip install plotly") from error
    from .drawing import figure_of
    from .scene import scene_of

    return figure_of(scene_of(lp, point, step_fraction, counts, central_path), central_path)


def _completed(lp: LinearProgram, start: Mapping[Any, ArrayLike]) -> Vector:
    try:
        return completed_start(lp, StartByVariable(start), "affine", Options())
    except ValueError as error:
        raise ValueError(str(error).replace("x0", "start", 1)) from None
