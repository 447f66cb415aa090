"""Ranges in the terms of a cvxpy model: by constraint, variable and parameter, in their own shapes."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.basis_ranging import BasisRanging
from ...analysis.game import DataChanges
from ...analysis.optimum import is_optimal_for
from ...analysis.ranges import ranges_of, ranging_at_a_vertex, steps_along
from ...analysis.ranges_table import (
    ConstraintRanges,
    ParameterRanges,
    Ranges,
    RangesTables,
    VariableRanges,
    at_an_end,
)
from ...analysis.solves import Solves
from ...display.frames import entry_columns
from ...display.sheets import Columns, indices_of
from ...kernels.arrays import Indices, Vector, distinct
from ...names.catalogue import Catalogue, Item, Kind, UnknownKeyError
from ...problem import LinearProgram
from ...result import Result
from .conversion import Conversion
from .internals import present_value
from .limits import dense, require_real, sides_of
from .parameters import MovingProgram, common_lp, moving_programs, sum_of

# An atom's value is short of its limit if the distance exceeds this share of the limit, or of 1.
_SLACK = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class ModelRanges(RangesTables):
    """The ranges of a cvxpy problem. ``table[key]`` holds arrays in the shape of what the key names.

    A constraint has `activity`, `limit`, `slack`, `shadow_price`, `limit_lower`, `limit_upper` and
    `one_sided`. A variable has `value`, `cost`, `reduced_cost`, `cost_lower`, `cost_upper` and `tied`. A
    parameter that was in `of` has `value`, `lower` and `upper`. `to_frames()` has the keys "variables",
    "constraints" and, if there are any, "parameters".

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
    #: By id: each one's title and ranges.
    _variables: dict[int, tuple[str, VariableRanges]]
    _constraints: dict[int, tuple[str, ConstraintRanges]]
    # Ranges that were stored by an earlier version lack the fields from here on.
    _parameters: dict[int, tuple[str, ParameterRanges]] | None = None
    _catalogue: Catalogue | None = None

    __iter__ = None  # a subscript is a key, and not a place

    def __getitem__(self, key: Any) -> Any:
        return self._known().pick(key, self._record)

    def _record(self, item: Item) -> Any:
        records = self._by_kind()[item.kind]
        if item.id not in records:
            raise UnknownKeyError(f"the ranges of {item.title} were not asked for; list it in `of`")
        return records[item.id][1]

    def _by_kind(self) -> dict[Kind, dict[int, Any]]:
        return {
            "variable": self._variables,
            "constraint": self._constraints,
            "parameter": self._parameters or {},
        }

    def _known(self) -> Catalogue:
        return self._catalogue or Catalogue(
            Item(key, kind, title, (title,), np.shape(getattr(record, fields(record)[0].name)))
            for kind, records in self._by_kind().items()
            for key, (title, record) in records.items()
        )

    def _frames(self) -> dict[str, Columns]:
        frames = {
            "variables": self._frame("variable", VariableRanges),
            "constraints": self._frame("constraint", ConstraintRanges),
        }
        if self._parameters:
            frames["parameters"] = self._frame("parameter", ParameterRanges)
        return frames

    def _frame(self, kind: Kind, record_class: type) -> Columns:
        items = self._known().items
        records = self._by_kind()[kind]
        entries = [(items[key], index) for key in records for index in indices_of(items[key].shape)]
        numbers = {}
        for field in fields(record_class):
            empty = np.zeros(0, bool if field.name in ("tied", "one_sided") else float)
            parts = [np.ravel(getattr(record, field.name)) for _, record in records.values()]
            numbers[field.name] = np.concatenate([empty, *parts])
        return entry_columns(kind, entries, numbers)


def model_ranges(
    lp: LinearProgram, conversion: Conversion, of: Any, result: Result | None, solves: Solves
) -> ModelRanges:
    """`result` is used only if it is still optimal."""
    require_real(conversion.problem, "ranges are intervals of real numbers")
    catalogue = conversion.catalogue
    items = catalogue.of_kind("variable") + catalogue.of_kind("constraint")
    if of is not None:
        items = list({item.id: item for item in catalogue.find(of, "of")}.values())
    variables, constraints, parameters = (
        [conversion.objects[item.id] for item in items if item.kind == kind]
        for kind in ("variable", "constraint", "parameter")
    )

    directions: dict[int, DataChanges] = {}
    if parameters:
        moving, lp, directions = _with_moving_data(conversion.problem, parameters)
        conversion = moving.conversion
        lp = solves.uncrossed(lp)
        result = moving.translated(result)
    if result is not None and not is_optimal_for(lp, result):
        result = None
    vertex, ranging = ranging_at_a_vertex(lp, result, solves)
    columns = _present([conversion.columns_of(variable) for variable in variables])
    rows = _present([conversion.rows_of(constraint) for constraint in constraints])
    table = ranges_of(lp, vertex, ranging, columns, rows)

    # Rows beyond the layout's are bounds that follow a parameter.
    is_bound = np.arange(lp.shape[0]) >= len(conversion.layout.source)
    reduced_costs = table.reduced_costs + (table.y * is_bound) @ lp.A
    values = {id(v): dense(value, v.shape) for v, value in conversion.variables.values(table.x).items()}
    constants = {key: cp.Constant(value) for key, value in values.items()}

    watch = solves.deadline.watch

    def titled(thing: Any, record: Any) -> tuple[str, Any]:
        return catalogue.items[thing.id].title, record

    return ModelRanges(
        table.objective,
        table.degenerate,
        {
            v.id: titled(v, _variable_ranges(values[id(v)], table, reduced_costs, conversion.columns_of(v)))
            for v in watch(variables)
        },
        {c.id: titled(c, _constraint_ranges(c, table, conversion, constants)) for c in watch(constraints)},
        {p.id: titled(p, _parameter_ranges(p, ranging, directions[p.id])) for p in parameters},
        catalogue,
    )


def _with_moving_data(
    problem: cp.Problem, parameters: list[cp.Parameter]
) -> tuple[MovingProgram, LinearProgram, dict[int, DataChanges]]:
    """A compilation, its LP, and by each parameter's id the directions in which its entries move that."""
    try:
        programs = moving_programs(problem, parameters)
        lp = common_lp(programs)
    except (cp.error.DPPError, cp.SolverError):  # a function of a parameter may compile to cones
        names = ", ".join(parameter.name() for parameter in parameters)
        raise ValueError(
            f"a parameter has a range only if the costs and limits are affine in it, and for {names} they are"
            " not; marginals gives its derivatives"
        ) from None
    directions = {}
    for parameter in parameters:
        along = sum_of([program.directions(parameter) for program in programs])
        if along.matrix.count_nonzero():
            raise ValueError(
                f"the parameter {parameter.name()} enters the matrix, since it multiplies a variable in a"
                " constraint or an atom, so it has no range; marginals gives its derivatives"
            )
        directions[parameter.id] = along
    return programs[0], lp, directions


def _present(places: list[Indices]) -> Indices:
    """The rows or columns among them. An entry that has none has -1."""
    flat = np.concatenate([np.zeros(0, np.intp), *map(np.ravel, places)])
    return distinct(flat[flat >= 0])


def _picked(values: Vector, places: Indices) -> Vector:
    """NaN for the place -1."""
    return np.where(places >= 0, values[places], np.nan)[()] if len(values) else np.full(places.shape, np.nan)


def _variable_ranges(value: Vector, table: Ranges, reduced_costs: Vector, columns: Indices) -> VariableRanges:
    cost = _picked(table.cost, columns)
    lower = _picked(table.cost_lower, columns)
    upper = _picked(table.cost_upper, columns)
    reduced_cost = _picked(reduced_costs, columns)
    return VariableRanges(value, cost, reduced_cost, lower, upper, at_an_end(cost, lower, upper))


@np.errstate(invalid="ignore")
def _constraint_ranges(
    constraint: cp.Constraint, table: Ranges, conversion: Conversion, values: dict[int, cp.Constant]
) -> ConstraintRanges:
    """`values` are the variables', by Python's id."""
    rows = conversion.rows_of(constraint)
    expression, limit, sense = sides_of(constraint)
    # The limit of the LP's row moves by this times the constraint's.
    sign = sense * _picked(conversion.layout.sign, rows)
    slack = _picked(table.slack, rows)
    price = _picked(table.y, rows)
    fall = _picked(table.limit, rows) - _picked(table.limit_lower, rows)
    rise = _picked(table.limit_upper, rows) - _picked(table.limit, rows)
    lower = limit - np.where(sign > 0, fall, rise)
    upper = limit + np.where(sign > 0, rise, fall)

    is_priced = (price != 0) & (slack == 0)
    activity = limit if is_priced.all() else dense(expression.tree_copy(values).value, constraint.shape)
    true_slack = sense * (limit - activity)
    is_loose = np.isinf(limit)
    if not expression.is_affine():
        # The variable that stands for an atom may sit at the limit when the atom itself does not.
        is_loose = is_loose | ((true_slack > _SLACK * (1 + abs(limit))) & (price == 0))
    slack = np.where(is_loose, true_slack, slack)
    lower = np.where(is_loose, activity if sense > 0 else -np.inf, lower)
    upper = np.where(is_loose, np.inf if sense > 0 else activity, upper)
    return ConstraintRanges(
        activity=np.where(slack == 0, limit, activity),
        limit=limit,
        slack=slack,
        shadow_price=sign * price + 0.0,
        limit_lower=lower,
        limit_upper=upper,
        one_sided=at_an_end(limit, lower, upper) & ~is_loose,
    )


@np.errstate(all="ignore")
def _parameter_ranges(parameter: cp.Parameter, ranging: BasisRanging, along: DataChanges) -> ParameterRanges:
    value = dense(present_value(parameter), parameter.shape)
    fall, rise = (steps.reshape(parameter.shape) for steps in steps_along(ranging, along))
    return ParameterRanges(value, np.asarray(value - fall), np.asarray(value + rise))
