"""A history as a table, and as a data frame. Both are in the model's own sense, variables and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..kernels.arrays import Indices, Vector
from ..names.blocks import Blocks
from .sheets import Sheet

if TYPE_CHECKING:
    from ..problem import LinearProgram
    from ..result import History

#: What a table or a frame shows on request.
EXTRAS = ("nu", "affine", "centering", "slacks", "duals")
# A cell of the table shows no more of a vector.
_MOST_ENTRIES = 6
_FRAME_FIELDS = "step", "potential", "primal_residual", "dual_residual", "gap", "note"


class SolvedProgram(NamedTuple):
    """A copy of the LP as it was solved, from which follow a record's slacks, and z* for a plot."""

    lp: LinearProgram
    row_names: tuple[str, ...] | Blocks | None
    #: Turn shadow prices into dual values as the model's author reads them.
    dual_signs: Vector | float


class _Vectors(NamedTuple):
    """One vector for each record."""

    #: Of their entries.
    names: list[str]
    values: list[Vector]


def checked_extras(extras: Iterable[object]) -> tuple[str, ...]:
    for extra in extras:
        if extra not in EXTRAS:
            raise ValueError(f"a history cannot show {extra!r}. The choices are {', '.join(EXTRAS)}.")
    return tuple(extra for extra in EXTRAS if extra in extras)


def history_sheets(history: History) -> tuple[str, list[Sheet]]:
    if not history:
        return "no iterations", [Sheet(["k"], [[]])]
    x = _vectors(history, "x")
    bound = "lower_bound" if history.sense == "min" else "upper_bound"
    values = history_values(history)
    table: dict[str, Sequence[Any]] = {
        "k": [record.iteration for record in history],
        "x": _cells(x),
        "direction": _cells(_vectors(history, "direction")),
        "step": [float(record.step) for record in history],
        "objective": values["objective"].tolist(),
        bound.replace("_", " "): values[bound].tolist(),
        "potential": [float(record.potential) for record in history],
    }
    headline = f"x = {_listed(x.names)}, and the next x is x + step * direction"
    for extra in history.extras:
        if extra == "nu":
            table[extra] = [float(record.nu) for record in history]
            continue
        vectors = _vectors(history, extra)
        table[extra] = _cells(vectors)
        if extra in ("slacks", "duals"):
            headline += f"; the {extra} are of {_listed(vectors.names)}"
    if any(record.note for record in history):
        table["note"] = [record.note for record in history]
    return headline, [Sheet(list(table), list(table.values()))]


def history_frame(history: History, extras: tuple[str, ...]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    table: dict[str, Any] = {"iteration": [record.iteration for record in history], **history_values(history)}
    for field in _FRAME_FIELDS:
        table[field] = [getattr(record, field) for record in history]
    frames = [pandas.DataFrame(table)]
    # The columns of the released frame keep their places, so nu comes last.
    has_nu = "nu" in extras or any(record.affine is not None for record in history)
    taken = {*table, "nu"} if has_nu else set(table)

    for quantity in ("x", "direction", *extras) if history else ():
        if quantity == "nu":
            continue
        names, values = _vectors(history, quantity)
        if quantity == "x":
            headings = [f"{name} (variable)" if name in taken else name for name in names]
        else:
            headings = [f"{quantity.removesuffix('s')} {name}" for name in names]
        frames.append(pandas.DataFrame(np.reshape(values, (len(history), len(names))), columns=headings))
    if has_nu:
        frames.append(pandas.DataFrame({"nu": [record.nu for record in history]}))
    return pandas.concat(frames, axis=1)


def history_values(history: History, *more: Any) -> dict[str, Vector]:
    """The objective and its bounds, for each record and then for each of `more`, such as the result."""

    def column(field: str) -> Vector:
        values = np.array([getattr(point, field) for point in (*history, *more)], float)
        return 0.0 - values if history.negated else values

    return {
        "objective": column("objective"),
        "lower_bound": column("upper_bound" if history.negated else "lower_bound"),
        "upper_bound": column("lower_bound" if history.negated else "upper_bound"),
    }


def _vectors(history: History, quantity: str) -> _Vectors:
    if quantity in ("slacks", "duals"):
        if history.solved is None:
            raise ValueError(f"this history was made without its LP; solve again to see its {quantity}")
        return (_slacks if quantity == "slacks" else _duals)(history, history.solved)
    names, columns = _own_columns(history)
    vectors = [getattr(record, quantity) for record in history]
    return _Vectors(names, [np.full(len(names), np.nan) if v is None else v[columns] for v in vectors])


def _slacks(history: History, solved: SolvedProgram) -> _Vectors:
    """Each inequality's distance from its nearer limit."""
    names, rows = _own_rows(solved)
    is_inequality = solved.lp.row_lower[rows] < solved.lp.row_upper[rows]
    rows = rows[is_inequality]
    A = solved.lp.A.tocsr()[rows]
    sums = [A @ record.x for record in history]
    slacks = [np.minimum(each - solved.lp.row_lower[rows], solved.lp.row_upper[rows] - each) for each in sums]
    return _Vectors([name for name, is_kept in zip(names, is_inequality, strict=True) if is_kept], slacks)


def _duals(history: History, solved: SolvedProgram) -> _Vectors:
    names, rows = _own_rows(solved)
    return _Vectors(names, [(solved.dual_signs * record.y)[rows] + 0.0 for record in history])


def _own_columns(history: History) -> tuple[list[str], list[int]]:
    """The names and places of the model's own variables, without those that cvxpy added."""
    if history.names is None or isinstance(history.names, tuple):
        columns = list(range(len(history[0].x)))
        return list(history.names or (f"x[{j}]" for j in columns)), columns
    by_column = history.names.names()
    return list(by_column.values()), list(by_column)


def _own_rows(solved: SolvedProgram) -> tuple[list[str], Indices]:
    """Likewise for its constraints."""
    rows = np.arange(len(solved.lp.row_lower))
    if not isinstance(solved.row_names, Blocks):
        return list(solved.row_names or (f"row {i}" for i in rows)), rows
    blocks = solved.row_names
    names: list[str] = []
    places = [rows[:0]]
    start = 0
    for item in blocks.items:
        size = int(np.prod(item.shape))
        if item.title:
            names += item.file_names()
            places.append(rows[start : start + size].reshape(item.shape, order=blocks.order).ravel())
        start += size
    return names, np.concatenate(places)


def _cells(vectors: _Vectors) -> list[str]:
    def cell(vector: Vector) -> str:
        if len(vector) and np.isnan(vector).all():
            return "-"
        return _listed([f"{value + 0.0:.6g}" for value in vector[: _MOST_ENTRIES + 1]])

    return [cell(vector) for vector in vectors.values]


def _listed(texts: list[str]) -> str:
    return f"({', '.join(texts[:_MOST_ENTRIES])}{', ...' if len(texts) > _MOST_ENTRIES else ''})"
