"""A cvxpy problem as an LP, with the constraint behind each row and the variable behind each column."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers import utilities

from ...kernels.arrays import Vector
from ...variable_map import VariableMap, in_shape
from .internals import without_values
from .solvers import PrimalDualScaling, linear_program

#: As numpy takes it: a number for a vector, a tuple for a matrix, and () for a scalar.
Index = int | tuple[int, ...]


class Compilation:
    """`lp` has equations and rows Ax <= b over free variables, with no inferred bounds."""

    def __init__(self, problem: cp.Problem) -> None:
        if not problem.variables():
            raise ValueError("the problem has no variables")
        for parameter in problem.parameters():
            if parameter.value is None:
                raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
        self._variables, self._constraints = problem.variables(), _each_once(problem.constraints)
        data, chain, inverses = twin(problem).get_problem_data(PrimalDualScaling(), ignore_dpp=True)
        self._program = data[keys.PARAM_PROB]
        self._steps_back = list(zip(chain.reductions, inverses, strict=True))[-2::-1]
        self._blocks = inverses[-1][PrimalDualScaling.EQ_CONSTR] + inverses[-1][PrimalDualScaling.NEQ_CONSTR]
        self.lp = lp = linear_program(data)
        if isinstance(problem.objective, cp.Maximize):
            lp.c, lp.offset, lp.sense = -lp.c, -lp.offset, "max"

    def row_numbers(self) -> list[tuple[cp.Constraint, Any]]:
        """Each constraint, with the row of each of its entries, numbered as in a `VariableMap`.

        Rows that cvxpy added, for atoms and for variables' attributes, belong to none.
        """
        # Row numbers, sent back as if they were duals, arrive in the shapes of the user's constraints.
        numbers = np.arange(1.0, self.lp.shape[0] + 1)
        duals = utilities.get_dual_values(numbers, utilities.extract_dual_value, self._blocks)
        solution = Solution(keys.OPTIMAL, 0.0, {self._program.x.id: np.zeros(self.lp.shape[1])}, duals, {})
        for reduction, inverse in self._steps_back:
            solution = reduction.invert(solution, inverse)
        for constraint in self._constraints:
            if constraint.size and constraint.id not in solution.dual_vars:
                raise cp.SolverError(f"cvxpy does not tell which rows come from the constraint {constraint}")
        return [(c, in_shape(solution.dual_vars.get(c.id, 0.0), c.shape)) for c in self._constraints]

    def variable_map(self) -> VariableMap:
        return VariableMap(self._variables, self.by_variable(np.arange(1.0, self.lp.shape[1] + 1)))

    def by_variable(self, x: Vector) -> dict[int, Any]:
        """A point of the LP, as the value for each variable's id."""
        values = self._program.split_solution(x)
        for reduction, _ in self._steps_back:
            values = reduction.var_forward(values)
        return values


def twin(problem: cp.Problem) -> cp.Problem:
    """The same model with its own compilation cache. A deep copy of a solved problem is not safe."""
    return without_values(cp.Problem(problem.objective, _each_once(problem.constraints)))


def _each_once(constraints: list[cp.Constraint]) -> list[cp.Constraint]:
    return list({c.id: c for c in constraints}.values())
