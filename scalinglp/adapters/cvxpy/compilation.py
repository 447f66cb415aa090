"""cvxpy's own compilation of a problem, run on a copy, with the constraint behind each row."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np

from ...kernels.arrays import Vector
from ...variable_map import VariableMap, in_shape
from . import internals
from .solvers import PrimalDualScaling


class _CompilingOnly(PrimalDualScaling):
    """It refuses what a solve would, but is never in a bisection that would swallow its error."""

    _MAY_BISECT = False


class Compilation:
    """`data` is a minimisation over free variables, as tensors.py states it."""

    def __init__(
        self,
        problem: cp.Problem,
        values: Mapping[int, Any] | None = None,
        varying: Sequence[cp.Parameter] = (),
    ) -> None:
        """Parameters take their `values` by id, or else their own. The `varying` ones stay in the tensors."""
        if not problem.variables():
            raise ValueError("the problem has no variables")
        internals.reserve_ids_of(problem)
        self._problem = problem
        #: By the id of each varying parameter, the one that was compiled in its place.
        self.stand_ins = {parameter.id: _stand_in(parameter) for parameter in varying}
        copy = twin(problem, values, self.stand_ins)
        self._raw, _, self._inverses = copy.get_problem_data(_CompilingOnly(), enforce_dpp=bool(varying))
        self._reductions = internals.reductions_of(copy)
        self.program = self._raw[keys.PARAM_PROB]
        self.data = internals.compiled_data(self._raw)

    def row_numbers(self) -> list[tuple[cp.Constraint, Any]]:
        """Each constraint, with the row of each of its entries, numbered as in a `VariableMap`.

        Rows that cvxpy added, for atoms and for variables' attributes, belong to none.
        """
        numbers = internals.row_numbers(self._raw, self._reductions, self._inverses)
        constraints = each_once(self._problem.constraints)
        for constraint in constraints:
            if constraint.size and constraint.id not in numbers:
                raise cp.SolverError(f"cvxpy does not tell which rows come from the constraint {constraint}")
        return [(c, in_shape(numbers.get(c.id, 0.0), c.shape)) for c in constraints]

    def variable_map(self) -> VariableMap:
        numbers = np.arange(1.0, len(self.data.c) + 1)
        return VariableMap(self._problem.variables(), self.by_variable(numbers))

    def by_variable(self, x: Vector) -> dict[int, Any]:
        """A point of the LP, as the value for each variable's id."""
        return internals.by_variable(x, self.program, self._reductions)


def twin(
    problem: cp.Problem,
    values: Mapping[int, Any] | None = None,
    stand_ins: Mapping[int, cp.Parameter] | None = None,
) -> cp.Problem:
    """The same model, with the same ids, its own compilation cache, and constants for its parameters.

    A deep copy of a solved problem is not safe, and `ignore_dpp` fails on `partial_optimize`.
    """
    replacements = _parameter_replacements(problem.parameters(), values or {}, stand_ins or {})
    # cvxpy derives a starting value for `sum_largest`, and so for `cvar`, from its argument's. That fails
    # for a fractional count, for a matrix, and for a count that takes every entry.
    must_be_blank = cp.sum_largest in problem.atoms()
    for variable in problem.variables():
        if variable.parameters():
            replacements[id(variable)] = _with_other_bounds(variable, replacements)
        elif must_be_blank:
            replacements[id(variable)] = internals.without_value(variable)
    objective, *constraints = replaced([problem.objective, *each_once(problem.constraints)], replacements)
    return cp.Problem(objective, constraints)


def replaced(node: Any, replacements: Mapping[int, Any]) -> Any:
    """With other leaves, by Python's id. Unlike `tree_copy`, it copies only the nodes above them."""
    if not replacements or id(node) in replacements:
        return replacements.get(id(node), node)
    old = node if isinstance(node, list) else node.args
    new = [replaced(child, replacements) for child in old]
    if all(map(operator.is_, old, new)):
        return node
    if isinstance(node, list):
        return new
    if isinstance(node, cp.transforms.indicator):  # whose `copy` fails in cvxpy 1.9
        return cp.transforms.indicator(new, node.err_tol)
    return node.copy(new)


def each_once(constraints: Sequence[cp.Constraint]) -> list[cp.Constraint]:
    return list({constraint.id: constraint for constraint in constraints}.values())


def _parameter_replacements(
    parameters: Sequence[cp.Parameter], values: Mapping[int, Any], stand_ins: Mapping[int, cp.Parameter]
) -> dict[int, Any]:
    """By Python's id, as `replaced` takes them."""
    replacements: dict[int, Any] = {}
    for parameter in parameters:
        if parameter.id in stand_ins:
            replacements[id(parameter)] = stand_ins[parameter.id]
        elif parameter.id in values:
            replacements[id(parameter)] = cp.Constant(values[parameter.id])
        elif internals.has_value(parameter):
            replacements[id(parameter)] = cp.Constant(internals.present_value(parameter))
        else:
            raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
    return replacements


def _stand_in(parameter: cp.Parameter) -> cp.Parameter:
    """Dense, so that each entry has a place of its own in θ. Only the sign matters to cvxpy's rules."""
    if parameter.is_complex():
        raise cp.error.DPPError(f"the parameter {parameter.name()} is complex")
    sign: Any = {"nonneg": True} if parameter.is_nonneg() else {"nonpos": parameter.is_nonpos()}
    return cp.Parameter(parameter.shape, value=np.zeros(parameter.shape), **sign)


def _with_other_bounds(variable: cp.Variable, replacements: dict[int, Any]) -> cp.Variable:
    attributes: Any = dict(variable.attributes)
    attributes["bounds"] = [
        replaced(bound, replacements) if isinstance(bound, cp.Expression) else bound
        for bound in attributes["bounds"]
    ]
    return cp.Variable(variable.shape, variable.name(), var_id=variable.id, **attributes)
