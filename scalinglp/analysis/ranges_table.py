"""The answer of `ranges`, and its tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..display.frames import LabelColumn
from ..display.runs import families
from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, as_text, sheet_of
from ..kernels.arrays import Indices, Mask, Vector, max_by
from ..names.catalogue import UnknownKeyError
from ..result import Basis
from .keys import Keys, is_one_key

# A summary shows this many families of rows, and this many rows, columns and entries of parameters.
_MOST_GROUPS = 8
_ROWS_SHOWN = 10
_COLUMNS_SHOWN = 6
_PARAMETERS_SHOWN = 6


@dataclass(frozen=True, eq=False)
class VariableRanges:
    """Of a column, or of each entry of a variable."""

    value: Vector
    #: The coefficient in the linear part of the objective.
    cost: Vector
    #: The price of its bounds, or of attributes such as nonneg=True.
    reduced_cost: Vector
    cost_lower: Vector
    cost_upper: Vector
    tied: Mask


@dataclass(frozen=True, eq=False)
class ConstraintRanges:
    """Of a row, or of each entry of a constraint."""

    activity: Vector
    limit: Vector
    slack: Vector
    shadow_price: Vector
    limit_lower: Vector
    limit_upper: Vector
    one_sided: Mask


@dataclass(frozen=True, eq=False)
class ParameterRanges:
    """The basis stays optimal as any one entry moves from its value to `lower`, or to `upper`."""

    value: Vector
    lower: Vector
    upper: Vector


def at_an_end(value: Vector, lower: Vector, upper: Vector) -> Mask:
    return (value == lower) | (value == upper)


class RangesTables(Sheets):
    """What `Ranges` and `ModelRanges` show. Their `_frames` are the columns', the rows', and any more."""

    objective: float
    degenerate: bool

    def to_text(self) -> str:
        """Every line of both tables, where `print` would give a summary.

        Returns
        -------
        str

        Examples
        --------
        >>> import scalinglp
        >>> table = scalinglp.ranges(scalinglp.LinearProgram(range(1, 101)))
        >>> len(table.to_text().splitlines())
        103
        """
        return as_text(self._headline(), map(sheet_of, self._frames().values()))

    def _headline(self) -> str:
        text = f"Objective {self.objective:.10g}."
        if self.degenerate:
            text += (
                " The vertex is degenerate: other shadow prices may fit it too, and the true ranges may be"
                " wider. `marginals` gives the rates on both sides."
            )
        return text

    def _sheets(self) -> tuple[str, list[Sheet]]:
        columns, rows, *parameters = self._frames().values()
        lengths = [len(next(iter(frame.values()))) for frame in (columns, rows, *parameters)]
        if max(lengths) <= MOST_LINES:
            return self._headline(), [sheet_of(frame) for frame in (columns, rows, *parameters)]
        sheets = _row_summary(rows) if lengths[1] else []
        if lengths[0]:
            sheets.append(_column_summary(columns))
        sheets += map(_parameter_summary, parameters)
        return f"{self._headline()}\nThis is a summary; to_frames() and to_text() have every entry.", sheets


def _row_summary(rows: Columns) -> list[Sheet]:
    price = np.nan_to_num(rows["shadow_price"])
    binds = rows["slack"] == 0
    names, group = _groups(rows)
    count = len(names)
    with np.errstate(invalid="ignore"):
        relative_slack = rows["slack"] / (abs(rows["limit"]) + abs(rows["activity"]))
    order = np.lexsort((relative_slack, -abs(price), ~binds))
    shown = _leaders(order, group, ~binds, _ROWS_SHOWN)
    total = f"{binds.sum():,} of {len(binds):,} limits bind."
    if not 1 < count < len(binds):
        return [_picked(rows, shown, f"{total} The highest prices, then the least slack:")]

    overview = {
        next(iter(rows)): names,
        "entries": np.bincount(group, minlength=count),
        "binding": np.bincount(group[binds], minlength=count),
        "one-sided": np.bincount(group[rows["one_sided"]], minlength=count),
        "lowest_price": -max_by(group, -price, count, -np.inf),
        "highest_price": max_by(group, price, count, -np.inf),
    }
    by_price = np.argsort(-max_by(group, abs(price), count), kind="stable")[:_MOST_GROUPS]
    if count > len(by_price):
        total += f" These are {len(by_price)} of {count:,} groups."
    return [
        _picked(overview, by_price, total),
        _picked(rows, shown, "The highest prices of each group, then the least slack:"),
    ]


def _column_summary(columns: Columns) -> Sheet:
    cost = columns["cost"]
    shown = _nearest_to_an_end(columns, cost, columns["cost_lower"], columns["cost_upper"], _COLUMNS_SHOWN)
    ties = f"{columns['tied'].sum():,} of {len(cost):,} costs are tied."
    return _picked(columns, shown, f"{ties} The nearest to an end of their range:")


def _parameter_summary(entries: Columns) -> Sheet:
    shown = _nearest_to_an_end(
        entries, entries["value"], entries["lower"], entries["upper"], _PARAMETERS_SHOWN
    )
    return _picked(entries, shown, "The parameters that are nearest to an end of their range:")


def _nearest_to_an_end(columns: Columns, value: Vector, lower: Vector, upper: Vector, count: int) -> Indices:
    """For their size."""
    room = np.minimum(value - lower, upper - value)
    order = np.argsort(room / np.where(value == 0, 1.0, abs(value)), kind="stable")
    return _leaders(order, _groups(columns)[1], np.zeros(len(value), bool), count)


def _groups(columns: Columns) -> tuple[list[str], Indices]:
    """The families of the names in the first column, and each line's."""
    numbers: dict[str, int] = {}
    names = families(list(map(str, next(iter(columns.values())))), _MOST_GROUPS)
    group = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.intp)
    return list(numbers), group


def _leaders(order: Indices, group: Indices, comes_last: Mask, count: int) -> Indices:
    """The groups take turns to fill `count` places, so that no one group hides the others."""
    by_group = np.argsort(group[order], kind="stable")
    sorted_groups = group[order][by_group]
    turn = np.empty_like(order)
    turn[by_group] = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    return order[np.sort(np.lexsort((turn, comes_last[order]))[:count])]


def _picked(columns: Columns, shown: Indices, caption: str) -> Sheet:
    printed = {name: column for name, column in columns.items() if not isinstance(column, LabelColumn)}
    return sheet_of(_lines_of(printed, shown), caption)


def _lines_of(columns: Columns, lines: Indices | None) -> Columns:
    """By default, all."""
    if lines is None:
        return columns
    return {
        name: column[lines] if isinstance(column, np.ndarray) else [column[k] for k in lines.tolist()]
        for name, column in columns.items()
    }


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Ranges(RangesTables):
    """An optimal vertex of a `LinearProgram`, and how far each cost and limit can move before its basis does.

    It prints as two tables, or a summary if they are long. `to_frames()` has the keys "columns" and "rows".
    ``table[key]``, for a row's number or name or a column's name, has that line's numbers as attributes. If
    `of` was given, the tables have only those lines, and the other ranges are NaN in the arrays.

    Attributes
    ----------
    objective, basis, x, y, reduced_costs
        The vertex, as in a `Result`.
    degenerate : bool
        Whether a basic column or row is at a limit. Other prices may then fit too.
    column_names, row_names : tuple of str or None
    cost, cost_lower, cost_upper : ndarray
        Each column's cost, and the costs over which the vertex stays optimal.
    activity, limit, slack : ndarray
        Each row's Ax; its active or else its nearer finite limit, or NaN; and the distance between them.
    limit_lower, limit_upper : ndarray
        The limits over which each row's shadow price holds.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    >>> scalinglp.ranges(lp).limit_lower.tolist()
    [0.0, 4.0]
    """

    objective: float
    basis: Basis
    degenerate: bool

    column_names: tuple[str, ...] | None
    x: Vector
    cost: Vector
    reduced_costs: Vector
    cost_lower: Vector
    cost_upper: Vector

    row_names: tuple[str, ...] | None
    activity: Vector
    limit: Vector
    slack: Vector
    y: Vector
    limit_lower: Vector
    limit_upper: Vector

    #: Those in `of`, or None for all.
    _asked_columns: Indices | None = None
    _asked_rows: Indices | None = None

    __iter__ = None  # a subscript is a key, and not a place

    @property
    def one_sided(self) -> Mask:
        """The rows whose limit is at an end of its range, so that the price holds one way at most."""
        return at_an_end(self.limit, self.limit_lower, self.limit_upper)

    @property
    def tied(self) -> Mask:
        """The columns whose cost is at an end of its range."""
        return at_an_end(self.cost, self.cost_lower, self.cost_upper)

    def __getitem__(self, key: Any) -> Any:
        keys = Keys((len(self.y), len(self.x)), self.row_names, self.column_names)
        records = [self._record(number) for number in keys.rows_and_columns(key, "the key").tolist()]
        if None in records:
            raise UnknownKeyError(f"the ranges of {key!r} were not asked for")
        return records[0] if is_one_key(key) else records

    def _record(self, number: int) -> VariableRanges | ConstraintRanges | None:
        m = len(self.y)
        if number < m:
            by_row = self.activity, self.limit, self.slack, self.y, self.limit_lower, self.limit_upper
            activity, limit, slack, price, lower, upper = (array[number] for array in by_row)
            row = ConstraintRanges(
                activity, limit, slack, price, lower, upper, at_an_end(limit, lower, upper)
            )
            return None if np.isnan(lower) else row
        by_column = self.x, self.cost, self.reduced_costs, self.cost_lower, self.cost_upper
        value, cost, reduced_cost, lower, upper = (array[number - m] for array in by_column)
        column = VariableRanges(value, cost, reduced_cost, lower, upper, at_an_end(cost, lower, upper))
        return None if np.isnan(lower) else column

    def _frames(self) -> dict[str, Columns]:
        columns = {
            "column": self.column_names or range(len(self.x)),
            "status": self.basis.columns,
            "value": self.x,
            "cost": self.cost,
            "reduced_cost": self.reduced_costs,
            "cost_lower": self.cost_lower,
            "cost_upper": self.cost_upper,
            "tied": self.tied,
        }
        rows = {
            "row": self.row_names or range(len(self.y)),
            "status": self.basis.rows,
            "activity": self.activity,
            "limit": self.limit,
            "slack": self.slack,
            "shadow_price": self.y,
            "limit_lower": self.limit_lower,
            "limit_upper": self.limit_upper,
            "one_sided": self.one_sided,
        }
        return {"columns": _lines_of(columns, self._asked_columns), "rows": _lines_of(rows, self._asked_rows)}
