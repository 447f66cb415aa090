"""The one conversion of a cvxpy problem to a `LinearProgram`, and where each of its objects is in that LP."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Vector
from ...names.blocks import Blocks, added_block
from ...names.catalogue import Catalogue, Item, distinct
from ...problem import LinearProgram, Names, assembled
from ...result import Result, Status
from ...variable_map import VariableMap, entry_names, in_shape, positions
from . import internals
from .compilation import Compilation
from .entries import EntryIndex
from .handed import column_blocks
from .layout import ParametricProgram, RowLayout, checked_by_name, with_nan_where_varying


class Conversion:
    """It leaves the problem as it was. Keys of its methods are cvxpy objects or their items."""

    def __init__(
        self,
        problem: cp.Problem,
        values: Mapping[int, Any] | None = None,
        varying: Sequence[cp.Parameter] = (),
    ) -> None:
        """Parameters take their `values` by id, or else their own.

        With `varying` parameters, use `parametric` in place of `lp`. They raise cvxpy's DPPError unless
        the data are affine in them.
        """
        self.problem = problem
        self.catalogue = Catalogue.of(problem)
        compilation = Compilation(problem, values, varying)
        self.variables = compilation.variable_map()
        self.column_blocks = column_blocks(compilation.program, problem, is_compiled=False)
        self._data = compilation.data
        tensors = internals.tensors_of(compilation.program) if varying else None
        if varying and tensors is None:
            raise cp.error.DPPError("cvxpy does not tell how the LP depends on these parameters")

        compiled_numbers = compilation.row_numbers()
        own_rows = [positions(numbers) for _, numbers in compiled_numbers]
        signs = [-1.0 if _reads_backwards(constraint) else 1.0 for constraint, _ in compiled_numbers]
        self.layout = RowLayout(
            with_nan_where_varying(tensors) if tensors else compilation.data,
            np.concatenate([np.zeros(0, np.intp), *own_rows]),
            np.repeat(signs, [len(rows) for rows in own_rows]),
            "max" if isinstance(problem.objective, cp.Maximize) else "min",
        )
        self._row_numbers = _renumbered(compiled_numbers, self.layout)
        if tensors:
            places = internals.places_in_theta(compilation.program, compilation.stand_ins)
            self.parametric = ParametricProgram(tensors, self.layout, places)

    def lp(self) -> ModelProgram:
        data = self._data
        attributes = self.layout.attributes(data.c, data.offset, data.A.data, data.b)
        lp = assembled(ModelProgram, **attributes, conversion=self, variables=self.variables)
        del self._data  # it is as large as the LP, which keeps this object alive
        return checked_by_name(lp)

    @cached_property
    def objects(self) -> dict[int, Any]:
        """The problem's variables, parameters and constraints, by id."""
        things = [*self.problem.variables(), *self.problem.parameters(), *self.problem.constraints]
        return {thing.id: thing for thing in things}

    @cached_property
    def rows(self) -> EntryIndex:
        return EntryIndex(self._row_numbers, len(self.layout.source))

    @cached_property
    def columns(self) -> EntryIndex:
        return EntryIndex(self.variables, self.layout.n)

    @property
    def row_numbers(self) -> Sequence[tuple[cp.Constraint, Any]]:
        """Each constraint once, with the rows of its entries, numbered as in a `VariableMap`."""
        return self._row_numbers

    def rows_of(self, constraint: cp.Constraint | Item) -> Indices:
        """The row of each entry of a real constraint, in its shape, or -1."""
        return self._row_places[constraint.id]

    def columns_of(self, variable: cp.Variable | Item) -> Indices:
        """The column of each entry of a real variable, in its shape, or -1 if it is always 0."""
        return self._column_places[variable.id]

    def linear_map(self, expression: cp.Expression) -> tuple[sp.csr_array, Vector]:
        """M and d, for which the entries of a real affine expression, in the order of `ravel`, are Mx + d."""
        known = {variable.id: numbers for variable, numbers in self.variables}
        for variable in expression.variables():
            if variable.id not in known:
                raise ValueError(f"the variable {variable.name()} is not in the problem")
        if not expression.is_affine() or expression.is_complex():
            raise ValueError("the expression must be real and affine")
        if not expression.variables():
            constants = in_shape(expression.value, expression.shape).ravel().astype(float)
            return sp.csr_array((expression.size, self.layout.n)), constants

        # The rows of `expression <= 0` are Mx <= -d, over columns of their own.
        at_most_zero = expression <= 0
        alone = Conversion(cp.Problem(cp.Minimize(0), [at_most_zero]))
        lp = alone.lp()
        column = np.zeros(lp.shape[1], np.intp)
        for variable, numbers in alone.variables:
            column[positions(numbers)] = positions(known[variable.id])
        rows = alone.rows_of(at_most_zero).ravel()
        M = lp.A.tocsr()[rows]
        M = sp.csr_array((M.data, column[M.indices], M.indptr), shape=(len(rows), self.layout.n))
        return M, 0.0 - lp.row_upper[rows]

    def translated(self, result: Result, lp: LinearProgram) -> Result:
        """One that `Problem.solve` left, which is in the compiled terms, in those of `lp`."""
        layout = self.layout
        rows, _ = result._names
        is_compiled = rows is None or (isinstance(rows, Blocks) and rows.is_compiled)
        by_row = result.ray if result.status == Status.INFEASIBLE else result.y
        has_other_rows = by_row is not None and len(by_row) != layout.compiled_row_count
        has_other_columns = result.x is not None and len(result.x) != layout.n
        if not is_compiled or has_other_rows or has_other_columns:
            return result
        changes: dict[str, Any] = {"objective": layout.objective_sign * result.objective}
        if layout.sense == "max":
            changes |= {"lower_bound": -result.upper_bound, "upper_bound": -result.lower_bound}
        if result.y is not None:
            y = layout.objective_sign * layout.sign * result.y[layout.source]
            changes |= {"y": y, "reduced_costs": lp.c - y @ lp.A}
        if result.status == Status.INFEASIBLE and result.ray is not None:
            changes["ray"] = layout.sign * result.ray[layout.source]
        return replace(result, **changes, basis=None, _names=lp._entry_names())

    def row_blocks(self) -> Blocks:
        blocks = []
        placed = 0
        for constraint, numbers in self._row_numbers:
            count = len(positions(numbers))
            item = self.catalogue.items[constraint.id]
            blocks.append(item if count == constraint.size else item._replace(shape=(count,), axes=()))
            placed += count
        blocks.append(added_block(0, (len(self.layout.source) - placed,)))
        return Blocks(blocks, "C", is_compiled=False)

    def row_names(self) -> tuple[str, ...]:
        return self._names(self._row_numbers, len(self.layout.source), "aux_row")

    def column_names(self) -> tuple[str, ...]:
        return self._names(list(self.variables), self.layout.n, "aux")

    def _names(self, numbered: Sequence[tuple[Any, Any]], count: int, added_title: str) -> tuple[str, ...]:
        items = [self.catalogue.items[owner.id] for owner, _ in numbered]
        names = entry_names(zip(items, (numbers for _, numbers in numbered), strict=True), count)
        added = np.flatnonzero(np.equal(names, None))  # type: ignore[call-overload]
        names[added] = np.array([f"{added_title}[{k}]" for k in range(len(added))], object)
        titles = [added_title, *(item.file_title for item in items)]
        has_plain_titles = len(set(titles)) == len(titles) and not any("[" in title for title in titles)
        if has_plain_titles and not any(item.axes for item in items):
            return tuple(names.tolist())  # none can be alike, and the search would double the time
        return tuple(distinct(names.tolist()))

    @cached_property
    def _row_places(self) -> dict[int, Indices]:
        return self.rows.places()

    @cached_property
    def _column_places(self) -> dict[int, Indices]:
        return self.columns.places()


class ModelProgram(LinearProgram):
    """The LP of a cvxpy problem. Its names are made when first read, since they can outweigh the solve."""

    conversion: Conversion
    variables: VariableMap

    @cached_property
    def row_names(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.conversion.row_names()

    @cached_property
    def column_names(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.conversion.column_names()

    @cached_property
    def _blocks(self) -> tuple[Blocks, Blocks]:
        return self.conversion.row_blocks(), self.conversion.column_blocks

    @cached_property
    def _signs(self) -> Vector:
        return self.conversion.layout.dual_values(np.ones(self.shape[0]))

    def _dual_signs(self) -> Vector:
        return self._signs

    def _entry_names(self) -> tuple[Names, Names]:
        return self._blocks

    def _variable_map(self) -> VariableMap:
        return self.variables

    def __copy__(self) -> ModelProgram:
        return assembled(ModelProgram, **vars(self))

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs the LP, and not the problem."""
        made = {name: getattr(self, name) for name in ("row_names", "column_names", "_blocks", "_signs")}
        return {name: value for name, value in vars(self).items() if name != "conversion"} | made


def _reads_backwards(constraint: cp.Constraint) -> bool:
    """cvxpy turns x >= 3 into 3 - x <= 0."""
    if len(constraint.args) != 2:
        return isinstance(constraint, cp.NonNeg)
    left, right = constraint.args
    return left.is_constant() and not right.is_constant()


def _renumbered(compiled: Sequence[tuple[Any, Any]], layout: RowLayout) -> list[tuple[Any, Any]]:
    """From the numbers of compiled rows to those of the LP's. Both count from 1, and 0 is no row."""
    number = np.zeros(layout.compiled_row_count + 1)
    number[layout.source + 1] = np.arange(1, len(layout.source) + 1)

    def moved(numbers: Any) -> Any:
        return np.asarray(number[abs(numbers).astype(np.intp)])

    return [(c, moved(k.real) + 1j * moved(k.imag) if np.iscomplexobj(k) else moved(k)) for c, k in compiled]
