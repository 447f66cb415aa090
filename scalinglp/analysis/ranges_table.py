"""The answer of `ranges`, and its tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..display.runs import families
from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, as_text, sheet_of
from ..kernels.arrays import Indices, Mask, Vector, max_by
from ..result import Basis

_MOST_GROUPS, _ROWS_SHOWN, _COLUMNS_SHOWN = 8, 10, 6


def at_an_end(value: Vector, lower: Vector, upper: Vector) -> Mask:
    return (value == lower) | (value == upper)


class RangesTables(Sheets):
    """What `Ranges` and `ModelRanges` show. Their `_frames` are the columns' and then the rows'."""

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
        columns, rows = self._frames().values()
        if max(len(columns["cost"]), len(rows["slack"])) <= MOST_LINES:
            return self._headline(), [sheet_of(columns), sheet_of(rows)]
        headline = f"{self._headline()}\nThis is a summary; to_frames() and to_text() have every entry."
        return headline, [*_row_summary(rows), _column_summary(columns)]


def _row_summary(rows: Columns) -> list[Sheet]:
    kind, slack, price = next(iter(rows)), rows["slack"], np.nan_to_num(rows["shadow_price"])
    names, group = _groups(rows)
    binds, count = slack == 0, len(names)
    overview = {
        kind: names,
        "entries": np.bincount(group, minlength=count),
        "binding": np.bincount(group[binds], minlength=count),
        "one-sided": np.bincount(group[rows["one_sided"]], minlength=count),
        "lowest_price": -max_by(group, -price, count, -np.inf),
        "highest_price": max_by(group, price, count, -np.inf),
    }
    by_price = np.argsort(-max_by(group, abs(price), count), kind="stable")[:_MOST_GROUPS]
    more = f" These are {len(by_price)} of {count:,} groups." if count > len(by_price) else ""
    with np.errstate(invalid="ignore"):
        order = np.lexsort((slack / (abs(rows["limit"]) + abs(rows["activity"])), -abs(price), ~binds))
    shown = _leaders(order, group, ~binds, _ROWS_SHOWN)
    total = f"{binds.sum():,} of {len(binds):,} limits bind."
    leading = _picked(rows, shown, "The highest prices of each group, then the least slack:")
    if 1 < count < len(binds):
        return [sheet_of(overview).picked(by_price, total + more), leading]
    return [leading._replace(caption=f"{total} The highest prices, then the least slack:")]


def _column_summary(columns: Columns) -> Sheet:
    cost = columns["cost"]
    room = np.minimum(cost - columns["cost_lower"], columns["cost_upper"] - cost)
    order = np.argsort(room / np.where(cost == 0, 1.0, abs(cost)), kind="stable")
    shown = _leaders(order, _groups(columns)[1], np.zeros(len(cost), bool), _COLUMNS_SHOWN)
    ties = f"{columns['tied'].sum():,} of {len(cost):,} costs are tied."
    return _picked(columns, shown, f"{ties} The nearest to an end of their range:")


def _groups(columns: Columns) -> tuple[list[str], Indices]:
    numbers: dict[str, int] = {}
    names = families(list(map(str, next(iter(columns.values())))), _MOST_GROUPS)
    group = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.intp)
    return list(numbers), group


def _leaders(order: Indices, group: Indices, comes_last: Mask, count: int) -> Indices:
    """The groups take turns to fill `count` places, so that no one group hides the others."""
    by_group = np.argsort(group[order], kind="stable")
    sorted_groups, turn = group[order][by_group], np.empty_like(order)
    turn[by_group] = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    return order[np.sort(np.lexsort((turn, comes_last[order]))[:count])]


def _picked(columns: Columns, shown: Indices, caption: str) -> Sheet:
    return sheet_of(
        {n: c[shown] if isinstance(c, np.ndarray) else [c[k] for k in shown] for n, c in columns.items()},
        caption,
    )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Ranges(RangesTables):
    """An optimal vertex of a `LinearProgram`, and how far each cost and limit can move before its basis does.

    It prints as two tables, or a summary if they are long. `to_frames()` has the keys "columns" and "rows".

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

    @property
    def one_sided(self) -> Mask:
        """The rows whose limit is at an end of its range, so that the price holds one way at most."""
        return at_an_end(self.limit, self.limit_lower, self.limit_upper)

    @property
    def tied(self) -> Mask:
        """The columns whose cost is at an end of its range."""
        return at_an_end(self.cost, self.cost_lower, self.cost_upper)

    def _frames(self) -> dict[str, Columns]:
        return {
            "columns": {
                "column": self.column_names or range(len(self.x)),
                "status": self.basis.columns,
                "value": self.x,
                "cost": self.cost,
                "reduced_cost": self.reduced_costs,
                **{name: getattr(self, name) for name in ("cost_lower", "cost_upper", "tied")},
            },
            "rows": {
                "row": self.row_names or range(len(self.y)),
                "status": self.basis.rows,
                **{name: getattr(self, name) for name in ("activity", "limit", "slack")},
                "shadow_price": self.y,
                **{name: getattr(self, name) for name in ("limit_lower", "limit_upper", "one_sided")},
            },
        }
