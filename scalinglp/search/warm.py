"""An earlier result as a start for an LP, which may have gained or lost rows and columns since."""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..result import Result


def old_optimum(lp: LinearProgram, start: Result | None) -> tuple[Vector, Vector] | None:
    """Its x and y for the LP as a minimisation.

    A new row has no price, and a new variable is nearest to zero.
    """
    if start is None or start.x is None or start.y is None:
        return None
    rows, columns = start._names
    x = _matched(start.x, columns, lp.column_names, np.clip(0.0, lp.lower, lp.upper))
    y = _matched(start.y, rows, lp.row_names, np.zeros(lp.shape[0]))
    return x, y if lp.sense == "min" else -y


def _matched(
    old: Vector, old_names: tuple[str, ...] | None, names: tuple[str, ...] | None, new: Vector
) -> Vector:
    """By name if both LPs have distinct names and share some, and otherwise by position."""
    if old_names and names and old_names != names:
        values = dict(zip(old_names, old.tolist(), strict=False))
        if len(values) == len(old) and not values.keys().isdisjoint(names):
            return np.array(
                [values.get(name, default) for name, default in zip(names, new.tolist(), strict=True)]
            )
    count = min(len(old), len(new))
    new[:count] = old[:count]
    return new
