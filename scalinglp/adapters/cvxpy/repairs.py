"""A repair in the terms of a cvxpy model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.keys import checked_amounts
from ...analysis.moves import Moves, Terms
from ...analysis.repairs import RepairTables, moved_limits, moves_or_obstacle
from ...analysis.solves import Solves
from ...display.frames import entry_columns
from ...display.sheets import Columns
from ...kernels.arrays import Indices, Vector, where
from ...names.axes import aligned, is_pandas
from ...names.catalogue import Catalogue, Item, Kind
from ...problem import LinearProgram
from .conflicts import model_conflict
from .conversion import Conversion
from .limits import dense, require_real, sides_of

_KINDS: tuple[Kind, ...] = ("constraint", "variable")


@dataclass(frozen=True, eq=False)
class Plan:
    """``plan[variable]``, or by its name, is its value."""

    _values: dict[int, Vector]
    _catalogue: Catalogue

    __iter__ = None  # a subscript is a key, and not a place

    def __getitem__(self, key: Any) -> Any:
        return self._catalogue.pick(key, lambda item: self._values[item.id].copy(), ["variable"])

    def __repr__(self) -> str:
        return f"<Plan for {', '.join(item.title for item in self._catalogue.of_kind('variable'))}>"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelRepair(RepairTables):
    """Moves of its limits that make a cvxpy problem feasible, and the best plan after them.

    ``repair[key]`` is how far each entry's limit must move, as a nonnegative array in the shape of that
    constraint or variable. A constraint's limit is the constant that `ranges` shows, and a variable's limits
    are its bounds. `to_frames()` lists the entries that move: under the key "constraints", and if `only`
    named a variable, under "variables".

    Attributes
    ----------
    total : float
        The least weighted sum of the moves.
    plan
        ``plan[variable]`` is its value at an optimum of the repaired problem. No repair with the same total
        allows a better one.
    objective : float
        The plan's cost, or its profit. It is infinite if the repaired problem is unbounded.
    message : str
        Empty, unless the plan is not proved to be the best; and then why.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(2, bounds=[0, 3])
    >>> order = x >= [2, 5]
    >>> repair = scalinglp.relax(cp.Problem(cp.Minimize(cp.sum(x)), [order]))
    >>> repair[order].tolist(), repair.plan[x].tolist(), repair.objective
    ([0.0, 2.0], [2.0, 3.0], 5.0)
    """

    total: float
    #: By the id of each constraint and variable.
    _changes: dict[int, Vector]
    _moved: Columns
    # A repair that was stored by an earlier version lacks the fields from here on.
    plan: Plan | None = None
    objective: float = math.nan
    message: str = ""
    _moved_bounds: Columns | None = None
    _catalogue: Catalogue | None = None

    __iter__ = None  # a subscript is a key, and not a place

    def change(self, constraint: Any) -> Any:
        """The moves with their signs: what to add to the limit.

        Parameters
        ----------
        constraint : cvxpy.Constraint, cvxpy.Variable, label or list
            For a variable, a lower bound's change is negative, and an upper bound's positive.

        Returns
        -------
        ndarray
            In its shape. A list of keys gives a list.

        Examples
        --------
        >>> import cvxpy as cp, scalinglp
        >>> x = cp.Variable(2, bounds=[0, 3])
        >>> target = x == [-1, 5]
        >>> scalinglp.relax(cp.Problem(cp.Minimize(0), [target])).change(target).tolist()
        [1.0, -2.0]
        """
        return self._known().pick(constraint, lambda item: np.array(self._changes[item.id]), _KINDS)

    def __getitem__(self, key: Any) -> Any:
        return self._known().pick(key, lambda item: np.asarray(abs(self._changes[item.id])), _KINDS)

    def _known(self) -> Catalogue:
        return self._catalogue or Catalogue(Item(key, "constraint", "", (), ()) for key in self._changes)

    def _frames(self) -> dict[str, Columns]:
        frames = {"constraints": self._moved}
        if self._moved_bounds is not None:
            frames["variables"] = self._moved_bounds
        return frames


def model_repair(
    lp: LinearProgram, conversion: Conversion, only: Any, weights: Any, at_most: Any, solves: Solves
) -> ModelRepair | None:
    require_real(conversion.problem, "relax moves limits that are real numbers")
    m = lp.shape[0]
    catalogue = conversion.catalogue
    movable = catalogue.find(conversion.problem.constraints if only is None else only, "only", _KINDS)
    places = [_limits_of(conversion, item).ravel() for item in movable]
    limits = np.concatenate([np.zeros(0, np.intp), *places])
    terms = Terms.of(
        limits[limits >= 0],
        _amounts(conversion, movable, weights, "weights"),
        _amounts(conversion, movable, at_most, "at_most"),
    )
    moves = moves_or_obstacle(
        lp, terms, solves, lambda loose: model_conflict(loose, conversion, None, solves)
    )
    if moves is None:
        return None

    change, old_limits = _in_the_models_terms(conversion, moves)
    rows = where(change[:m] != 0)
    rows = rows[conversion.rows.number[rows].argsort()]
    numbers = {
        "limit": old_limits[rows],
        "new_limit": old_limits[rows] + change[rows],
        "move": abs(change[rows]),
        "weight": terms.weights[rows],
    }
    entries = [(catalogue.items[c.id], index) for c, index in conversion.rows.each_once(rows)]
    has_bounds = any(item.kind == "variable" for item in movable)
    values = {v.id: dense(value, v.shape) for v, value in conversion.variables.values(moves.x).items()}
    return ModelRepair(
        total=moves.total,
        plan=Plan(values, catalogue),
        objective=moves.objective,
        message=moves.remark,
        _changes={
            item.id: change[_limits_of(conversion, item)]
            for kind in _KINDS
            for item in catalogue.of_kind(kind)
        },
        _moved=entry_columns("constraint", entries, numbers),
        _moved_bounds=_bounds_frame(lp, conversion, moves, terms) if has_bounds else None,
        _catalogue=catalogue,
    )


def _limits_of(conversion: Conversion, item: Item) -> Indices:
    """Each entry's place among the rows and then the columns, or -1 if it has none."""
    if item.kind == "constraint":
        return conversion.rows_of(item)
    columns = conversion.columns_of(item)
    return np.where(columns >= 0, len(conversion.layout.source) + columns, -1)


def _in_the_models_terms(conversion: Conversion, moves: Moves) -> tuple[Vector, Vector]:
    """What to add to each limit as its author wrote it; and for constraints that move, those limits.

    Both end with a 0, for the place -1.
    """
    change = np.append(moves.rise - moves.fall, 0.0)
    limits = np.zeros(len(change))
    signs = np.append(conversion.layout.sign, 0.0)
    for constraint in conversion.rows.owners_of(where(change[: len(signs) - 1] != 0)):
        rows = conversion.rows_of(constraint)
        sides = sides_of(constraint)
        change[rows] = sides.sign * signs[rows] * change[rows] + 0.0
        limits[rows] = sides.limit
    return change, limits


def _bounds_frame(lp: LinearProgram, conversion: Conversion, moves: Moves, terms: Terms) -> Columns:
    m = lp.shape[0]
    in_the_models_order = conversion.columns.number.argsort()
    owners, numbers = moved_limits(lp, moves, terms, m + in_the_models_order)
    entries = conversion.columns.at(owners - m)
    items = conversion.catalogue.items
    return entry_columns("variable", [(items[e[0].id], e[1]) for e in entries if e is not None], numbers)


def _amounts(conversion: Conversion, movable: list[Item], given: Any, argument: str) -> Vector:
    """`weights` or `at_most`, for each row and column. It is NaN where the user gave none."""
    amounts = np.full(len(conversion.layout.source) + conversion.layout.n + 1, np.nan)
    for item, amount in _pairs(conversion.catalogue, movable, given, argument):
        subject = f"{argument} for {item.title}"
        if isinstance(amount, cp.Expression):
            if amount.variables() or amount.value is None:
                raise ValueError(
                    f"{subject} must be numbers, or an expression in parameters that have values"
                )
            amount = dense(amount.value, amount.shape)
        amount = aligned(amount, item.axes, subject)
        amounts[_limits_of(conversion, item)] = checked_amounts(amount, item.shape, subject)
    return amounts[:-1]  # the last was for the place -1


def _pairs(catalogue: Catalogue, movable: list[Item], given: Any, argument: str) -> list[tuple[Item, Any]]:
    if given is None:
        return []
    if isinstance(given, Mapping):
        pairs = [
            (item, amount) for key, amount in given.items() for item in catalogue.find(key, argument, _KINDS)
        ]
        movable_ids = {item.id for item in movable}
        for item, _ in pairs:
            if item.kind == "variable" and item.id not in movable_ids:
                raise ValueError(
                    f"{argument} names {item.title}, whose bounds move only if it is in `only` too"
                )
        return pairs
    is_for_each = isinstance(given, Iterable) and not isinstance(given, cp.Expression)
    if not is_for_each or (len(movable) == 1 and is_pandas(given, "Series", "DataFrame")):
        return [(item, given) for item in movable]
    amounts = list(given)
    if len(amounts) != len(movable):
        raise ValueError(
            f"{argument} has {len(amounts)} items, and {len(movable)} constraints may move;"
            " give one item for each, or a dict by constraint"
        )
    return list(zip(movable, amounts, strict=True))
