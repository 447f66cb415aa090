"""Rows of a `LinearProgram`, as users list them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np

from ..kernels.arrays import Indices, Vector, marks
from ..problem import LinearProgram


def listed_rows(lp: LinearProgram, given: Any, argument: str) -> Indices:
    return row_numbers(lp.row_names, lp.shape[0], given, argument)


def row_numbers(
    names: tuple[str, ...] | None, count: int, given: Any, argument: str, noun: str = "row"
) -> Indices:
    """Of rows, or columns, that are given by number or by name, or of just one."""
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    has_names = any(isinstance(item, str) for item in items)
    by_name = {name: i for i, name in reversed(list(enumerate(names or ())))} if has_names else {}
    rows = []
    for item in items:
        if isinstance(item, str):
            if item not in by_name:
                hints = "".join(f"; did you mean {name!r}?" for name in get_close_matches(item, by_name, n=1))
                raise ValueError(f"{argument}: no {noun} is named {item!r}{hints}")
            rows.append(by_name[item])
        elif isinstance(item, bool) or not isinstance(item, Integral):
            raise TypeError(f"{argument} must list {noun} numbers or names, not {type(item).__name__}")
        elif not -count <= int(item) < count:
            raise ValueError(f"{argument}: there is no {noun} {item}, since the LP has {count}")
        else:
            rows.append(int(item) % count)
    return np.array(rows, np.intp)


def row_weights(lp: LinearProgram, only: Any, weights: Any) -> Vector:
    """The arguments of `relax`, as a weight for each row: infinite where it may not move."""
    m = lp.shape[0]
    rows, all_weights = np.arange(m) if only is None else listed_rows(lp, only, "only"), np.ones(m)
    if isinstance(weights, Mapping):
        named = listed_rows(lp, weights, "weights")
        all_weights[named] = checked_weights(list(weights.values()), named.shape)
    elif weights is not None:
        weighted = np.arange(m) if np.shape(weights) == (m,) != rows.shape else rows
        all_weights[weighted] = checked_weights(weights, weighted.shape)
    return np.where(marks(rows, m), all_weights, np.inf)


def checked_weights(values: Any, shape: tuple[int, ...]) -> Vector:
    try:
        weights = np.asarray(values, float)
    except (TypeError, ValueError):
        raise ValueError(f"weights must be numbers, not {type(values).__name__}") from None
    if not (weights >= 0).all():
        raise ValueError(f"weights must be 0 or more, not {weights[~(weights >= 0)][0]}")
    try:
        return np.broadcast_to(weights, shape)
    except ValueError:
        raise ValueError(f"weights of shape {weights.shape} do not fit limits of shape {shape}") from None
