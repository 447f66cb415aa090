"""The answer of `relax` for a `LinearProgram`, and how any repair is shown. `moves.py` finds it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..display.runs import families
from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, sheet_of
from ..kernels.arrays import Indices, Vector, sum_by, where
from ..problem import LinearProgram
from .conflicts.find import find_conflict
from .conflicts.limits import limits_of
from .keys import Keys, amounts_by_limit, is_one_key
from .moves import Moves, NoRepairError, Terms, least_moves, loosest, repaired
from .solves import Solves

_LARGEST_SHOWN = 10


class RepairTables(Sheets):
    """What `Repair` and `ModelRepair` show. Their frames have a line for each limit that moves."""

    total: float
    objective: float
    message: str

    def _sheets(self) -> tuple[str, list[Sheet]]:
        frames = self._frames().values()
        count = sum(len(columns["move"]) for columns in frames)
        limits = "1 limit" if count == 1 else f"{count:,} limits"
        headline = f"Moving {limits} makes the model feasible. The least weighted sum is {self.total:.10g}."
        if not math.isnan(self.objective):
            remark = f"; {self.message}" if self.message else ""
            headline += f"\nThe objective is then {self.objective + 0.0:.10g}{remark}."
        return headline, [sheet for columns in frames for sheet in _sheets_of(columns)]


def _sheets_of(columns: Columns) -> list[Sheet]:
    """A long table is summed up by family, and then by its largest lines."""
    sheet = sheet_of(columns)
    move = columns["move"]
    if len(move) <= MOST_LINES:
        return [sheet]
    largest = np.argsort(-move * columns["weight"], kind="stable")[:_LARGEST_SHOWN]
    sheets = [sheet.picked(largest, "The largest weighted moves; to_frames() has them all:")]
    kind = next(iter(columns))
    names, family = np.unique(families(list(map(str, columns[kind])), _LARGEST_SHOWN), return_inverse=True)
    if len(names) > 1:
        sums = np.bincount(family, move)
        overview = sheet_of({kind: names.tolist(), "entries": np.bincount(family), "sum_of_moves": sums})
        sheets.insert(0, overview.picked(np.argsort(-sums, kind="stable")[:_LARGEST_SHOWN], ""))
    return sheets


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Repair(RepairTables):
    """Limits with which a `LinearProgram` is feasible, and the best plan under them.

    ``repair[key]``, for a row's number or name or a column's name, is how far its limits must move: 0 or
    more. A list of keys gives an array. `to_frames()` lists the limits that move: under the key "rows", and
    if `only` named a column, under "columns".

    Attributes
    ----------
    total : float
        The least weighted sum of the moves.
    row_lower, row_upper, lower, upper : ndarray
        The limits after the moves. An equation's two limits move together.
    x : ndarray
        The plan: an optimum under those limits. No repair with the same total allows a better one.
    objective : float
        The plan's cost, or its profit. It is infinite if the repaired LP is unbounded.
    message : str
        Empty, unless the plan is not proved to be the best; and then why.

    Examples
    --------
    >>> import scalinglp
    >>> repair = scalinglp.relax(scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2))
    >>> repair[0], repair.row_lower.tolist(), repair.objective
    (1.0, [4.0], 4.0)
    """

    total: float
    row_lower: Vector
    row_upper: Vector
    x: Vector
    _row_names: tuple[str, ...] | None
    #: The row of each limit that moves, and the frame's columns about it.
    _rows: Indices
    _moved: Columns
    # A repair that was stored by an earlier version lacks the fields from here on.
    lower: Vector | None = None
    upper: Vector | None = None
    objective: float = math.nan
    message: str = ""
    _column_names: tuple[str, ...] | None = None
    #: As `_rows` and `_moved`, if any bound was allowed to move.
    _columns: Indices | None = None
    _moved_bounds: Columns | None = None

    def __getitem__(self, key: Any) -> Any:
        m = len(self.row_lower)
        n = len(self.x)
        moves = sum_by(self._rows, self._moved["move"], m + n)
        if self._columns is not None and self._moved_bounds is not None:
            moves += sum_by(m + self._columns, self._moved_bounds["move"], m + n)
        picked = moves[Keys((m, n), self._row_names, self._column_names).rows_and_columns(key, "the key")]
        return float(picked[0]) if is_one_key(key) else picked

    def _frames(self) -> dict[str, Columns]:
        frames = {"rows": {"row": _named(self._rows, self._row_names)} | self._moved}
        if self._columns is not None and self._moved_bounds is not None:
            frames["columns"] = {"column": _named(self._columns, self._column_names)} | self._moved_bounds
        return frames


def _named(numbers: Indices, names: tuple[str, ...] | None) -> list[Any]:
    return [k if names is None else names[k] for k in numbers.tolist()]


def find_repair(lp: LinearProgram, only: Any, weights: Any, at_most: Any, solves: Solves) -> Repair | None:
    m, n = lp.shape
    keys = Keys.of(lp)
    movable = np.arange(m) if only is None else keys.rows_and_columns(only, "only")
    terms = Terms.of(
        movable,
        amounts_by_limit(keys, lp.shape, movable, weights, "weights"),
        amounts_by_limit(keys, lp.shape, movable, at_most, "at_most"),
    )
    moves = moves_or_obstacle(lp, terms, solves, lambda loose: find_conflict(loose, None, solves))
    if moves is None:
        return None
    new = repaired(lp, moves)
    rows, moved_rows = moved_limits(lp, moves, terms, np.arange(m))
    owners, moved_bounds = moved_limits(lp, moves, terms, m + np.arange(n))
    has_bounds = bool((movable >= m).any())
    return Repair(
        total=moves.total,
        row_lower=new.row_lower,
        row_upper=new.row_upper,
        lower=new.lower,
        upper=new.upper,
        x=moves.x,
        objective=moves.objective,
        message=moves.remark,
        _row_names=lp.row_names,
        _column_names=lp.column_names,
        _rows=rows,
        _moved=moved_rows,
        _columns=owners - m if has_bounds else None,
        _moved_bounds=moved_bounds if has_bounds else None,
    )


def moves_or_obstacle(
    lp: LinearProgram, terms: Terms, solves: Solves, conflict_of: Callable[[LinearProgram], Any]
) -> Moves | None:
    """If no repair exists, the error shows a conflict of the LP in which each limit has moved all it may."""
    try:
        return least_moves(lp, terms, solves)
    except NoRepairError:
        error = NoRepairError("no repair exists: some limits conflict even when each moves as far as it may")
    with suppress(TimeoutError, RuntimeError):
        error.conflict = conflict_of(loosest(lp, terms))
    if error.conflict is not None:
        error.args = (f"{error}. {error.conflict}",)
    raise error


def moved_limits(lp: LinearProgram, moves: Moves, terms: Terms, owners: Indices) -> tuple[Indices, Columns]:
    """Of those rows or columns, in their order: the owner of each limit that moves, and a frame's columns."""
    # Each owner has two places in a row: for its lower limit, and for its upper one.
    move = np.column_stack([moves.fall, moves.rise])[owners].ravel()
    old = np.column_stack(limits_of(lp))[owners].ravel()
    new = np.column_stack(limits_of(repaired(lp, moves)))[owners].ravel()
    places = where(move > 0)
    moved = owners[places // 2]
    return moved, {
        "side": ["upper" if place % 2 else "lower" for place in places.tolist()],
        "limit": old[places],
        "new_limit": new[places],
        "move": move[places],
        "weight": terms.weights[moved],
    }
