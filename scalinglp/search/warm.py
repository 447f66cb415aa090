"""An earlier result as a start for an LP, which may have gained or lost rows and columns since."""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Vector
from ..names.blocks import Blocks
from ..problem import LinearProgram, Names
from ..result import Result


def old_optimum(lp: LinearProgram, start: Result | None) -> tuple[Vector, Vector] | None:
    """Its x and y for the LP as a minimisation.

    A new row has no price, and a new variable is nearest to zero.
    """
    if start is None or start.x is None or start.y is None:
        return None
    old_rows, old_columns = start._names
    rows, columns = lp._entry_names()
    x = _matched(start.x, old_columns, columns, np.clip(0.0, lp.lower, lp.upper))
    y = _matched(start.y, old_rows, rows, np.zeros(lp.shape[0]))
    return x, y if lp.sense == "min" else -y


def _matched(old: Vector, old_names: Names, names: Names, new: Vector) -> Vector:
    """By name if both LPs have distinct names and share some, and otherwise by position."""
    if old_names is not names and isinstance(old_names, Blocks) and isinstance(names, Blocks):
        places = names.places_in(old_names)
        is_known = (places >= 0) & (places < len(old))
        new[is_known] = old[places[is_known]]
        return new
    if old_names is not names and old_names and names:
        values = dict(zip(_texts(old_names), old.tolist(), strict=False))
        texts = _texts(names)
        if len(values) == len(old) and not values.keys().isdisjoint(texts):
            return np.array(
                [values.get(text, default) for text, default in zip(texts, new.tolist(), strict=True)]
            )
    count = min(len(old), len(new))
    new[:count] = old[:count]
    return new


def _texts(names: tuple[str, ...] | Blocks) -> tuple[str, ...]:
    return names.names() if isinstance(names, Blocks) else names
