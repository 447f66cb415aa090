"""What the still figures share. This is the only place that imports matplotlib, which is optional."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..kernels.arrays import Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These colours stay apart for the colour-blind too.
AFFINE = "#0072b2"
PROJECTIVE = "#d55e00"
CENTRAL = "#009e73"

_PAIR_SIZE = 10.0, 5.6
_LEVELS = 14


def given_or_new(ax: Axes | None) -> Axes:
    return _pyplot().subplots(layout="constrained")[1] if ax is None else ax


def given_or_new_pair(axes: Sequence[Axes] | None) -> tuple[Axes, Axes]:
    if axes is None:
        _, axes = _pyplot().subplots(1, 2, figsize=_PAIR_SIZE, layout="constrained")
    if np.shape(np.array(axes, object)) != (2,):
        raise ValueError("axes must be two matplotlib Axes, such as those of pyplot.subplots(1, 2)")
    return axes[0], axes[1]


def draw_region(ax: Axes, corners: Vector, cost_gradient: Vector | None, low: Vector, high: Vector) -> None:
    """A polygon, with the objective's level lines between `low` and `high` if it has a gradient there."""
    (region,) = ax.fill(*corners.T, facecolor="0.95", edgecolor="0.3", zorder=0)
    if cost_gradient is None or not cost_gradient.any():
        return
    across, up = np.meshgrid(*np.column_stack([low, high]))
    cost = cost_gradient[0] * across + cost_gradient[1] * up
    levels = ax.contour(across, up, cost, _LEVELS, colors="0.8", linewidths=0.6, linestyles="-", zorder=1)
    levels.set_clip_path(region)


def set_labels(ax: Axes, names: Sequence[str]) -> None:
    """A $ in a variable's name is no TeX."""
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return pyplot
