"""The least weighted move of row limits that makes an LP feasible. It is the optimum of the elastic LP

    minimise w'(p + q),   row_lower <= Ax + p - q <= row_upper,   lower <= x <= upper,   p, q >= 0,

in which p is how far each lower limit falls, and q how far each upper limit rises.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..checks.certificates import Checker
from ..display.runs import families
from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, sheet_of
from ..kernels.arrays import Indices, Vector, marks, max_by, power_of_two, where
from ..problem import LinearProgram
from ..result import Status
from .conflicts.find import is_feasible
from .rows import row_numbers
from .solves import Solves, unproved

_LARGEST_SHOWN = 10


class NoRepairError(ValueError):
    """The limits that may not move conflict among themselves."""


class Moves(NamedTuple):
    total: float
    x: Vector
    fall: Vector
    rise: Vector


class RepairTables(Sheets):
    """What `Repair` and `ModelRepair` show. Their one frame has a line for each limit that moves."""

    total: float

    def _sheets(self) -> tuple[str, list[Sheet]]:
        (columns,) = self._frames().values()
        kind, move, sheet = next(iter(columns)), columns["move"], sheet_of(columns)
        count = "1 limit" if len(move) == 1 else f"{len(move):,} limits"
        headline = f"Moving {count} makes the model feasible. The least weighted sum is {self.total:.10g}."
        if len(move) <= MOST_LINES:
            return headline, [sheet]
        names, group = np.unique(families(list(map(str, columns[kind])), _LARGEST_SHOWN), return_inverse=True)
        sums = np.bincount(group, move)
        overview = sheet_of({kind: names.tolist(), "entries": np.bincount(group), "sum_of_moves": sums})
        largest = np.argsort(-move * columns["weight"], kind="stable")[:_LARGEST_SHOWN]
        return headline, [
            overview.picked(np.argsort(-sums, kind="stable")[: _LARGEST_SHOWN * (len(names) > 1)], ""),
            sheet.picked(largest, "The largest weighted moves; to_frames() has them all:"),
        ]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Repair(RepairTables):
    """Row limits with which a `LinearProgram` is feasible.

    ``repair[row]``, for a row's number or name, is how far its limit must move: 0 or more. A list of rows
    gives an array. `to_frames()` has the key "rows", and lists the limits that move.

    Attributes
    ----------
    total : float
        The least weighted sum of the moves.
    row_lower, row_upper : ndarray
        The limits after the moves. An equation's two limits move together.
    x : ndarray
        A point that meets them. It takes no account of the costs.

    Examples
    --------
    >>> import scalinglp
    >>> repair = scalinglp.relax(scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2))
    >>> repair[0], repair.row_lower.tolist()
    (1.0, [4.0])
    """

    total: float
    row_lower: Vector
    row_upper: Vector
    x: Vector
    _row_names: tuple[str, ...] | None
    #: The row of each limit that moves, and the frame's columns about it.
    _rows: Indices
    _moved: Columns

    def __getitem__(self, rows: Any) -> Any:
        count = len(self.row_lower)
        moves = np.bincount(self._rows, self._moved["move"], count)
        try:
            picked = moves[row_numbers(self._row_names, count, rows, "the key")]
        except ValueError as error:
            raise (KeyError if isinstance(rows, str) else IndexError)(str(error)) from None
        return float(picked[0]) if np.isscalar(rows) else picked

    def _frames(self) -> dict[str, Columns]:
        names = self._row_names
        return {
            "rows": {"row": [i if names is None else names[i] for i in self._rows.tolist()]} | self._moved
        }


def find_repair(lp: LinearProgram, weights: Vector, solves: Solves) -> Repair | None:
    if (moves := least_moves(lp, weights, solves)) is None:
        return None
    total, x, fall, rise = moves
    is_equation = lp.row_lower == lp.row_upper
    lower, upper = lp.row_lower - fall + is_equation * rise, lp.row_upper + rise - is_equation * fall
    move, m = np.append(fall, rise), lp.shape[0]
    moved = where(move > 0)
    moved = moved[np.argsort(moved % m, kind="stable")]
    columns = {
        "side": ["lower" if k < m else "upper" for k in moved],
        "limit": np.append(lp.row_lower, lp.row_upper)[moved],
        "new_limit": np.append(lower, upper)[moved],
        "move": move[moved],
        "weight": weights[moved % m],
    }
    upper = np.maximum(lower, upper)  # limits that crossed now meet, but for rounding
    return Repair(
        total=total,
        row_lower=lower,
        row_upper=upper,
        x=x,
        _row_names=lp.row_names,
        _rows=moved % m,
        _moved=columns,
    )


@np.errstate(all="ignore")
def least_moves(lp: LinearProgram, weights: Vector, solves: Solves) -> Moves | None:
    """A row whose weight is infinite may not move. None if the LP is feasible."""
    m, n = lp.shape
    limits = {name: getattr(lp, name) for name in ("row_lower", "row_upper", "lower", "upper")}
    verdict = solves.solve(LinearProgram(np.zeros(n), lp.A, **limits))
    if verdict.status == Status.OPTIMAL:
        return None
    if verdict.status == Status.TIME_LIMIT:
        raise unproved("no least repair was proved", verdict)
    if (lp.row_lower == np.inf).any() or (lp.row_upper == -np.inf).any():
        raise NoRepairError("no repair exists: a row's limit is infinite on the wrong side")
    falling = where((weights < np.inf) & (lp.row_lower > -np.inf))
    rising = where((weights < np.inf) & (lp.row_upper < np.inf))
    # An elastic variable is in the units of its row's coefficients, and the costs are centred on 1.
    units = power_of_two(max_by(lp.A.indices, abs(lp.A.data), m))[np.append(falling, rising)]
    costs = weights[np.append(falling, rising)] * units
    costs /= power_of_two(np.exp(np.log(costs[costs > 0]).sum() / max(np.count_nonzero(costs), 1)))
    result = solves.solve(_elastic(lp, falling, rising, units, costs), vertex=True)
    if result.status == Status.INFEASIBLE:
        raise NoRepairError(
            "no repair exists: the bounds and the limits that may not move conflict among themselves"
        )
    if result.status != Status.OPTIMAL or result.x is None:
        raise unproved("no least repair was proved", result)
    x, sums = result.x[:n], lp.A @ result.x[:n]
    if verdict.status != Status.INFEASIBLE and is_feasible(lp, x, solves.tol):
        return None
    # The moves are read off the point, so that it meets the new limits.
    may_move = (
        weights < np.inf if result.basis is None else marks(np.append(falling, rising)[result.x[n:] > 0], m)
    )
    fall, rise = (
        np.where(may_move, np.maximum(miss, 0.0), 0.0) for miss in (lp.row_lower - sums, sums - lp.row_upper)
    )
    sizes = Checker(lp).row_floor + abs(lp.A) @ abs(x)
    is_noise = fall + rise <= (solves.tol if result.basis is None else 1e-13) * sizes
    if not is_noise.all():
        fall[is_noise] = rise[is_noise] = 0.0
    return Moves(float(np.where(may_move, weights, 0.0) @ (fall + rise)), x, fall, rise)


def _elastic(
    lp: LinearProgram, falling: Indices, rising: Indices, units: Vector, costs: Vector
) -> LinearProgram:
    # Limits that cross may both have to move, so there the upper one gets a row of its own.
    m, count, crossed = lp.shape[0], len(units), where(lp.row_lower > lp.row_upper)
    upper_rows = np.arange(m)
    upper_rows[crossed] = m + np.arange(len(crossed))
    signs = np.where(np.arange(count) < len(falling), 1.0, -1.0)
    places = np.append(falling, upper_rows[rising]), np.arange(count)
    slacks = sp.csc_array((signs * units, places), shape=(m + len(crossed), count))
    return LinearProgram(
        np.append(np.zeros(lp.shape[1]), costs),
        sp.hstack([lp.A[np.append(np.arange(m), crossed)], slacks], format="csc"),
        row_lower=np.append(lp.row_lower, np.full(len(crossed), -np.inf)),
        row_upper=np.append(np.where(upper_rows < m, lp.row_upper, np.inf), lp.row_upper[crossed]),
        lower=np.append(lp.lower, np.zeros(count)),
        upper=np.append(lp.upper, np.full(count, np.inf)),
    )
