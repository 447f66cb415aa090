"""Ranges in the terms of a cvxpy model: by constraint and by variable, in their own shapes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.optimum import is_optimal_for
from ...analysis.ranges import find_ranges
from ...analysis.ranges_table import Ranges, RangesTables, at_an_end
from ...analysis.solves import Solves
from ...display.sheets import Columns, indices_of
from ...kernels.arrays import Indices, Mask, Vector
from ...problem import LinearProgram
from ...result import Result
from .compilation import Compilation
from .entries import EntryIndex
from .limits import constraint_names, dense, require_real, sides_of


@dataclass(frozen=True, eq=False)
class VariableRanges:
    value: Vector
    #: The variable's coefficient in the linear part of the objective.
    cost: Vector
    #: The price of its attributes, such as nonneg=True.
    reduced_cost: Vector
    cost_lower: Vector
    cost_upper: Vector
    tied: Mask


@dataclass(frozen=True, eq=False)
class ConstraintRanges:
    """The limit is the constant side, or else the constant term of one side. Other terms are activity."""

    activity: Vector
    limit: Vector
    slack: Vector
    shadow_price: Vector
    limit_lower: Vector
    limit_upper: Vector
    one_sided: Mask


@dataclass(frozen=True, eq=False, repr=False)
class ModelRanges(RangesTables):
    """The ranges of a cvxpy problem. `table[constraint]` and `table[variable]` hold arrays in their shapes.

    A constraint has `activity`, `limit`, `slack`, `shadow_price`, `limit_lower`, `limit_upper` and
    `one_sided`. A variable has `value`, `cost`, `reduced_cost`, `cost_lower`, `cost_upper` and `tied`.
    `to_frames()` has the keys "variables" and "constraints".

    Attributes
    ----------
    objective : float
    degenerate : bool
        Whether other shadow prices may fit the vertex too.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make, overtime = cp.Variable(nonneg=True), cp.Variable(bounds=[0, 2])
    >>> hours = 2 * make <= 8 + overtime
    >>> row = scalinglp.ranges(cp.Problem(cp.Maximize(6 * make - overtime), [hours]))[hours]
    >>> float(row.limit), float(row.shadow_price)
    (8.0, 3.0)
    """

    objective: float
    degenerate: bool
    _variables: dict[int, tuple[str, VariableRanges]]
    _constraints: dict[int, tuple[str, ConstraintRanges]]

    def __getitem__(self, key: cp.Variable | cp.Constraint) -> Any:
        if not isinstance(key, cp.Variable | cp.Constraint):
            raise TypeError(f"the key must be a cvxpy variable or constraint, not {type(key).__name__}")
        named = self._variables if isinstance(key, cp.Variable) else self._constraints
        if key.id not in named:
            raise KeyError(f"{key} is not in the problem")
        return named[key.id][1]

    def _frames(self) -> dict[str, Columns]:
        return {
            "variables": _columns("variable", VariableRanges, self._variables.values()),
            "constraints": _columns("constraint", ConstraintRanges, self._constraints.values()),
        }


def still_optimal(lp: LinearProgram, result: Result | None) -> Result | None:
    """A result, as cvxpy's solver statistics hold it, in the sense of `lp`; None if it is out of date."""
    if result is not None and result.y is not None and lp.sense == "max":
        result = replace(result, y=-result.y, objective=-result.objective)  # cvxpy hands over a minimisation
    return result if result is not None and is_optimal_for(lp, result) else None


def model_ranges(problem: cp.Problem, result: Result | None, solves: Solves) -> ModelRanges:
    require_real(problem, "ranges are intervals of real numbers")
    compilation = Compilation(problem)
    lp = compilation.lp
    table = find_ranges(lp, still_optimal(lp, result), solves)

    entries = EntryIndex(compilation.row_numbers(), lp.shape[0])
    rows, columns = entries.places(), EntryIndex(compilation.variable_map(), lp.shape[1]).places()
    A = lp.A.tocsr()
    is_attribute = (np.diff(A.indptr) == 1) & (entries.number < 0)
    reduced_costs = (table.y * is_attribute) @ A
    parts, point = (
        (table.cost, reduced_costs, table.cost_lower, table.cost_upper),
        compilation.by_variable(table.x),
    )
    variables, values = {}, {}
    for variable in problem.variables():
        value = dense(point.get(variable.id, 0.0), variable.shape)
        cost, reduced_cost, lower, upper = (_picked(part, columns[variable.id]) for part in parts)
        entry = VariableRanges(value, cost, reduced_cost, lower, upper, at_an_end(cost, lower, upper))
        variables[variable.id], values[id(variable)] = (variable.name(), entry), cp.Constant(value)
    names = constraint_names(problem)
    constraints = {
        c.id: (names[c.id], _constraint_ranges(c, table, rows[c.id], values)) for c in problem.constraints
    }
    return ModelRanges(table.objective, table.degenerate, variables, constraints)


def _picked(values: Vector, places: Indices) -> Vector:
    return np.append(values, np.nan)[places]


def _constraint_ranges(
    constraint: cp.Constraint, table: Ranges, rows: Indices, values: dict[int, cp.Constant]
) -> ConstraintRanges:
    moving, limit, sign = sides_of(constraint)
    activity = dense(moving.tree_copy(values).value, constraint.shape)
    slack, price = _picked(table.slack, rows), _picked(table.y, rows)
    with np.errstate(invalid="ignore"):
        fall = _picked(table.limit - table.limit_lower, rows)
        rise = _picked(table.limit_upper - table.limit, rows)
        lower, upper = (limit - fall, limit + rise) if sign > 0 else (limit - rise, limit + fall)
    is_loose = np.isinf(limit)
    if not moving.is_affine():
        # The variable that stands for an atom may sit at the limit when the atom itself does not.
        is_loose = is_loose | ((sign * (limit - activity) > 1e-9 * (1 + abs(limit))) & (price == 0))
    slack = np.where(is_loose, sign * (limit - activity), slack)
    lower = np.where(is_loose, activity if sign > 0 else -np.inf, lower)
    upper = np.where(is_loose, np.inf if sign > 0 else activity, upper)
    return ConstraintRanges(
        activity=np.where(slack == 0, limit, activity),
        limit=limit,
        slack=slack,
        shadow_price=sign * price + 0.0,
        limit_lower=lower,
        limit_upper=upper,
        one_sided=at_an_end(limit, lower, upper) & ~is_loose,
    )


def _columns(kind: str, record: type, named: Iterable[tuple[str, Any]]) -> Columns:
    named = list(named)
    columns: Columns = {kind: [], "entry": []}
    *numbers, flag = (field.name for field in fields(record))
    for name, entry in named:
        indices = indices_of(np.shape(getattr(entry, flag)))
        columns[kind] += [name] * len(indices)
        columns["entry"] += indices
    for field in *numbers, flag:
        none = np.zeros(0, bool if field == flag else float)
        columns[field] = np.concatenate([none, *(np.ravel(getattr(entry, field)) for _, entry in named)])
    return columns
