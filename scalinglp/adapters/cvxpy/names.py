"""Rows and columns of a compiled LP in the modeller's terms. Nothing is worked out until a message asks."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.dgp2dcp.dgp2dcp import Dgp2Dcp
from cvxpy.reductions.flip_objective import FlipObjective

from ...problem import LinearProgram
from ...variable_map import VariableMap
from .internals import running_problem, running_reductions

_ADDED = "that cvxpy added for an atom such as abs or max"


class CompiledProgram(LinearProgram):
    """An LP for the length of one solve, with the cone program that cvxpy made it from."""

    def __init__(self, program: Any, *arrays: Any, **limits: Any) -> None:
        super().__init__(*arrays, **limits)
        self.program = program

    def _variable_map(self) -> VariableMap | None:
        with suppress(AttributeError, LookupError, TypeError):
            problem, reductions = running_problem(), running_reductions()
            # Under gp and qcp, the columns are not the problem's variables.
            if problem is not None and reductions and problem.is_dcp() and not _any_is(reductions, Dgp2Dcp):
                values = self.program.split_solution(np.arange(1.0, len(self.c) + 1))
                for reduction in reductions[-2::-1]:
                    values = reduction.var_forward(values)
                return VariableMap(problem.variables(), values)
        return None

    def _is_negated(self) -> bool:
        return _any_is(running_reductions(), FlipObjective)

    def _describe_row(self, i: int) -> str:
        return self._in_cvxpy_terms(self._row, i) or super()._describe_row(i)

    def _describe_column(self, j: int) -> str:
        return self._in_cvxpy_terms(self._column, j) or super()._describe_column(j)

    def _in_cvxpy_terms(self, describe: Callable[[cp.Problem, int], str], k: int) -> str | None:
        with suppress(AttributeError, LookupError, TypeError):  # if cvxpy changes, numbers will do
            if (problem := running_problem()) is not None:
                return describe(problem, int(k))
        return None

    def _column(self, problem: cp.Problem, j: int) -> str:
        return self._variable(problem, j) or f"a variable {_ADDED}"

    def _row(self, problem: cp.Problem, i: int) -> str:
        blocks = self.program.constraints
        ends = np.cumsum([block.size for block in blocks])
        k = int(np.searchsorted(ends, i, side="right"))
        for number, constraint in enumerate(problem.constraints):
            if constraint.id == blocks[k].id:
                label = getattr(constraint, "label", None)
                name = f"constraint {number}" + (f" ({label})" if label else "")
                if constraint.size == 1:
                    return name
                index = _index(int(i - ends[k] + blocks[k].size), constraint.shape)
                return f"entry {index if constraint.ndim == 1 else f'({index})'} of {name}"
        columns = self.A[[i]].tocsr().indices
        variable = next(filter(None, (self._variable(problem, j) for j in columns)), None)
        if variable and len(columns) == 1:
            return f"a bound on {variable}"
        return f"a row {_ADDED}" + (f", on {variable}" if variable else "")

    def _variable(self, problem: cp.Problem, j: int) -> str | None:
        starts = self.program.var_id_to_col
        column = next(v for v in self.program.variables if 0 <= j - starts[v.id] < v.size)
        # A variable with an attribute is replaced by one that keeps either its id or its name.
        matches = [v for v in problem.variables() if v.id == column.id or v.name() == column.name()]
        if not matches:
            return None
        name = matches[0].name()
        if all(v.shape != column.shape for v in matches):
            return f"an entry of variable `{name}`"
        return f"variable `{name}[{_index(j - starts[column.id], column.shape)}]`".replace("[]", "")


def _any_is(reductions: list[Any], kind: type) -> bool:
    return any(isinstance(reduction, kind) for reduction in reductions)


def _index(position: int, shape: tuple[int, ...]) -> str:
    return ", ".join(map(str, np.unravel_index(position, shape, order="F")))
