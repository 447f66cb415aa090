"""The LP that `Problem.solve` hands a solver, and its rows and columns in the modeller's terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from math import prod
from typing import Any

import cvxpy as cp
import numpy as np

from ...names.blocks import Blocks, added_block
from ...names.catalogue import Item, constraint_items, leaf_items
from ...problem import LinearProgram, Names
from ...variable_map import VariableMap
from . import internals

_ADDED = "that cvxpy added for an atom such as abs or max"
#: What a change in cvxpy's inner objects would raise. Messages then make do with numbers.
CHANGES_IN_CVXPY = AttributeError, LookupError, TypeError


class HandedProgram(LinearProgram):
    """It lasts for one solve."""

    #: cvxpy's compiled program.
    program: Any
    #: None if cvxpy has not shown it, as for one that was solved and pickled by an earlier version.
    problem: cp.Problem | None
    blocks: tuple[Names, Names]
    is_negated: bool
    #: Those that the user named in `x0`.
    started_variables: Iterable[cp.Variable]

    def _entry_names(self) -> tuple[Names, Names]:
        return self.blocks

    def _dual_signs(self) -> float:
        return -1.0

    def _is_negated(self) -> bool:
        return self.is_negated

    def _variable_map(self) -> VariableMap | None:
        numbers = np.arange(1.0, len(self.c) + 1)
        with suppress(*CHANGES_IN_CVXPY):
            if self.problem is None:
                return self._map_by_names(numbers)
            reductions = internals.reductions_of(self.problem)
            if not internals.is_geometric(reductions):
                by_id = internals.by_variable(numbers, self.program, reductions)
                return VariableMap(self.problem.variables(), by_id)
        return None

    def _map_by_names(self, numbers: Any) -> VariableMap | None:
        """cvxpy compiles a variable that has attributes as another of the same name."""
        by_id = internals.by_variable(numbers, self.program, [])
        _, compiled = internals.constraints_and_variables(self.program)
        by_name = {variable.name(): by_id[variable.id] for variable in compiled}
        given = {v.id: by_id.get(v.id, by_name.get(v.name())) for v in self.started_variables}
        return VariableMap(self.started_variables, given) if given else None

    def _describe_row(self, i: int) -> str:
        return self._in_cvxpy_terms(self._row, i) or super()._describe_row(i)

    def _describe_column(self, j: int) -> str:
        return self._in_cvxpy_terms(self._column, j) or super()._describe_column(j)

    def _in_cvxpy_terms(self, describe: Callable[[int], str], k: int) -> str | None:
        with suppress(*CHANGES_IN_CVXPY):
            if self.problem is not None:
                return describe(int(k))
        return None

    @cached_property
    def _present_blocks(self) -> tuple[Blocks, Blocks]:
        """Labels may have been set since `blocks` were made."""
        return blocks_of(self.program, self.problem)

    def _column(self, j: int) -> str:
        return self._variable(j) or f"a variable {_ADDED}"

    def _variable(self, j: int) -> str | None:
        item, index = self._present_blocks[1].entry_at(j)
        if not item.title:
            return None
        if item.id < 0:
            return f"an entry of variable `{item.title}`"
        return f"variable `{item.entry_name(index)}`"

    def _row(self, i: int) -> str:
        item, index = self._present_blocks[0].entry_at(i)
        if item.title:
            return self._entry_of_constraint(item, index)
        columns = self.A[[i]].tocsr().indices
        variable = next(filter(None, map(self._variable, columns)), None)
        if variable and len(columns) == 1:
            return f"a bound on {variable}"
        return f"a row {_ADDED}" + (f", on {variable}" if variable else "")

    def _entry_of_constraint(self, item: Item, index: tuple[int, ...]) -> str:
        if item.axes:
            return f"constraint `{item.entry_name(index)}`"
        assert self.problem is not None
        place = next(k for k, constraint in enumerate(self.problem.constraints) if constraint.id == item.id)
        name = f"constraint {place}" + "".join(f" ({label})" for label in item.labels)
        if prod(item.shape) == 1:
            return name
        return f"entry {index[0] if len(index) == 1 else index} of {name}"


def blocks_of(program: Any, problem: cp.Problem | None) -> tuple[Blocks, Blocks]:
    """Of the compiled rows and columns."""
    own = {item.id: item for item in constraint_items(problem.constraints if problem else [])}
    rows = []
    for constraint in internals.constraints_and_variables(program)[0]:
        item = own.get(constraint.id)
        is_own = item is not None and prod(item.shape) == constraint.size
        rows.append(item if item and is_own else added_block(constraint.id, constraint.shape))
    return Blocks(rows, "F", is_compiled=True), column_blocks(program, problem, is_compiled=True)


def column_blocks(program: Any, problem: cp.Problem | None, is_compiled: bool) -> Blocks:
    # A variable with an attribute is replaced by one that keeps either its id or its name.
    items = leaf_items(problem.variables() if problem else [], "variable")
    by_id = {item.id: item for item in items}
    _, compiled = internals.constraints_and_variables(program)
    kept = {variable.id for variable in compiled}
    by_name: dict[str, list[Item]] = {}
    for item in items:
        if item.id not in kept:
            by_name.setdefault(item.labels[0], []).append(item)

    columns = []
    for variable in compiled:
        namesakes = by_name.get(variable.name())
        own = by_id.get(variable.id) or (namesakes.pop(0) if namesakes else None)
        if own is None:
            columns.append(added_block(variable.id, variable.shape))
        elif own.shape == variable.shape:
            columns.append(own)
        else:  # packed, as a symmetric one is, which a negative id marks
            columns.append(own._replace(id=-own.id, shape=variable.shape, axes=()))
    return Blocks(columns, "F", is_compiled)
