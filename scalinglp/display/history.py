"""A history as a table, and as a data frame. Both are in the model's own sense and variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..kernels.arrays import Vector
from .sheets import Sheet

if TYPE_CHECKING:
    from ..result import History

_MOST_ENTRIES = 6


def history_sheets(history: History) -> tuple[str, list[Sheet]]:
    if not history:
        return "no iterations", [Sheet(["k"], [[]])]
    names, columns = _shown_columns(history)
    bound = "lower bound" if history.sense == "min" else "upper bound"
    values = history_values(history)
    table: dict[str, Sequence[Any]] = {
        "k": [record.iteration for record in history],
        "x": [_vector(record.x, columns) for record in history],
        "direction": [_vector(record.direction, columns) for record in history],
        "step": [float(record.step) for record in history],
        "objective": values["objective"].tolist(),
        bound: values[bound.replace(" ", "_")].tolist(),
        "potential": [float(record.potential) for record in history],
    }
    if any(record.note for record in history):
        table["note"] = [record.note for record in history]
    headline = f"x = {_listed(names[:_MOST_ENTRIES], len(names))}, and the next x is x + step * direction"
    return headline, [Sheet(list(table), list(table.values()))]


def history_frame(history: History) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    table: dict[str, Any] = {"iteration": [record.iteration for record in history], **history_values(history)}
    for name in "step", "potential", "primal_residual", "dual_residual", "gap", "note":
        table[name] = [getattr(record, name) for record in history]
    names, columns = _shown_columns(history) if history else ([], [])
    labels = [f"{name} (variable)" if name in table else name for name in names]
    entries = [np.append(record.x[columns], record.direction[columns]) for record in history]
    points = pandas.DataFrame(
        np.reshape(entries, (len(history), 2 * len(names))),
        columns=[*labels, *(f"direction {name}" for name in names)],
    )
    return pandas.concat([pandas.DataFrame(table), points], axis=1)


def history_values(history: History, *more: Any) -> dict[str, Vector]:
    """The objective and its bounds, for each record and then for each of `more`, such as the result."""
    objective, lower, upper = (
        np.array([getattr(point, name) for point in (*history, *more)], float)
        for name in ("objective", "lower_bound", "upper_bound")
    )
    if history.negated:
        objective, lower, upper = 0.0 - objective, 0.0 - upper, 0.0 - lower
    return {"objective": objective, "lower_bound": lower, "upper_bound": upper}


def _shown_columns(history: History) -> tuple[list[str], list[int]]:
    """The names and places of the model's own variables."""
    names, count = history.names, len(history[0].x)
    if names is None or isinstance(names, tuple):
        return list(names or (f"x[{j}]" for j in range(count))), list(range(count))
    by_column = names.names()
    return list(by_column.values()), list(by_column)


def _vector(values: Vector, columns: list[int]) -> str:
    return _listed([f"{value + 0.0:.6g}" for value in values[columns[:_MOST_ENTRIES]]], len(columns))


def _listed(texts: list[str], count: int) -> str:
    return f"({', '.join(texts)}{', ...' if count > len(texts) else ''})"
