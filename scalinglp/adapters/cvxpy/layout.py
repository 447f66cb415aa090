"""From the rows that cvxpy compiles to the LP as its author sees it. Nothing here imports cvxpy.

The author's constraints come first, in their own order and direction. Of the rows that cvxpy added, those
on one variable become its bounds, those that say nothing are left out, and the rest come last.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Vector
from ...problem import LinearProgram, Program, assembled, checked
from .tensors import CompiledData, Tensors


class RowLayout:
    """Row i of the LP is `sign[i]` times the compiled row `source[i]`."""

    def __init__(self, data: CompiledData, own_rows: Indices, own_signs: Vector, sense: str) -> None:
        """`own_rows` are those of the author's constraints. In `data`, NaN is a number that varies."""
        A = data.A
        m, self.n = A.shape
        self.sense = sense
        lengths = np.bincount(A.indices, minlength=m)
        is_added_limit = np.arange(m) >= data.equations
        is_added_limit[own_rows] = False

        bound_entries = np.flatnonzero((is_added_limit & (lengths == 1))[A.indices] & (abs(A.data) == 1))
        #: For each compiled row that is a bound: its number, its column, and its coefficient, 1 or -1.
        self.bound_rows = A.indices[bound_entries]
        self.bound_columns = A.indptr.searchsorted(bound_entries, "right") - 1
        self.bound_signs = A.data[bound_entries]

        is_placed = is_added_limit & (lengths == 0) & (data.b >= 0)
        is_placed[self.bound_rows] = True
        is_placed[own_rows] = True
        added_rows = np.flatnonzero(~is_placed)
        self.source = np.concatenate([own_rows, added_rows])
        self.sign = np.concatenate([own_signs, np.ones(len(added_rows))])
        self.compiled_row_count = m
        self._is_equation = self.source < data.equations

        # A matrix whose entries are their own numbers shows where each one goes.
        numbered = sp.csc_array((np.arange(1, len(A.data) + 1), A.indices, A.indptr), shape=A.shape)
        moved = numbered.tocsr()[self.source].tocsc()
        #: For each stored entry of the LP's matrix, its place among the compiled ones.
        self.entry_source = moved.data - 1
        self.indices = moved.indices
        self.indptr = moved.indptr

    @property
    def objective_sign(self) -> float:
        """cvxpy compiles a maximisation as the minimisation of its negative."""
        return 1.0 if self.sense == "min" else -1.0

    def attributes(self, c: Vector, offset: float, entries: Vector, b: Vector) -> dict[str, Any]:
        """Those of the `LinearProgram` for these compiled data, without names."""
        return next(self.attributes_of_each(c[None], np.array([offset]), entries[None], b[None]))

    def attributes_of_each(
        self, c: Vector, offsets: Vector, entries: Vector, b: Vector
    ) -> Iterator[dict[str, Any]]:
        """The same for several LPs, which the first axis of each array counts."""
        costs = np.ascontiguousarray(self.objective_sign * c + 0.0)
        offsets = self.objective_sign * offsets + 0.0
        values = self.sign[self.indices] * entries.take(self.entry_source, axis=1)
        limits = self.sign * b.take(self.source, axis=1) + 0.0
        row_lower = np.where(self._is_equation | (self.sign < 0), limits, -np.inf)
        row_upper = np.where(self._is_equation | (self.sign > 0), limits, np.inf)
        lower = np.full(costs.shape, -np.inf)
        upper = np.full(costs.shape, np.inf)
        bounds = self.bound_signs * b.take(self.bound_rows, axis=1) + 0.0
        is_upper = self.bound_signs > 0
        starts = self.n * np.arange(len(costs))[:, None]
        with np.errstate(invalid="ignore"):  # a NaN is reported when the LP is checked
            np.maximum.at(
                lower.ravel(), (starts + self.bound_columns[~is_upper]).ravel(), bounds[:, ~is_upper].ravel()
            )
            np.minimum.at(
                upper.ravel(), (starts + self.bound_columns[is_upper]).ravel(), bounds[:, is_upper].ravel()
            )
        first_A = sp.csc_array((values[0], self.indices, self.indptr), shape=(len(self.source), self.n))
        for k, offset in enumerate(offsets.tolist()):
            A = copy.copy(first_A)  # far quicker than the constructor
            A.data = values[k]
            yield {
                "c": costs[k],
                "A": A,
                "row_lower": row_lower[k],
                "row_upper": row_upper[k],
                "lower": lower[k],
                "upper": upper[k],
                "offset": offset,
                "sense": self.sense,
                "name": "",
            }

    def dual_values(self, y: Vector) -> Vector:
        """cvxpy's multiplier of each row, from the LP's shadow prices, or from a stack of them."""
        return 0.0 - self.objective_sign * self.sign * y


class ParametricProgram(NamedTuple):
    """The LP as a function of some parameters. It is light, and can be sent to a worker."""

    tensors: Tensors
    layout: RowLayout
    #: By each parameter's id: where its entries are in θ, in its shape.
    places: dict[int, Indices]

    def at_each(
        self,
        values: Sequence[Mapping[int, Any]],
        row_names: tuple[str, ...] | None = None,
        column_names: tuple[str, ...] | None = None,
    ) -> Iterator[LinearProgram]:
        """An LP for each set of the parameters' values by id. It has still to be `checked`."""
        thetas = np.ones((len(values), self.tensors.cost_rates.shape[1]))
        for key, places in self.places.items():
            thetas[:, places] = [by_id[key] for by_id in values]
        for attributes in self.layout.attributes_of_each(*self.tensors.vectors_at(thetas)):
            yield assembled(LinearProgram, **attributes, row_names=row_names, column_names=column_names)


def with_nan_where_varying(tensors: Tensors) -> CompiledData:
    theta = np.full(tensors.cost_rates.shape[1], np.nan)
    theta[-1] = 1.0
    return tensors.at(theta)


def checked_by_name(lp: Program) -> Program:
    """As `checked`, but an error places a bad number by the names of its row and column."""
    if lp._is_well_formed():
        return lp
    _require_numbers(lp)
    return checked(lp)


def _require_numbers(lp: LinearProgram) -> None:
    """A bad coefficient comes first, since cvxpy's arithmetic may spread it to a limit."""
    assert lp.row_names is not None and lp.column_names is not None
    if len(bad := np.flatnonzero(~np.isfinite(lp.A.data))):
        column = lp.column_names[lp.A.indptr.searchsorted(bad[0], "right") - 1]
        row = lp.row_names[lp.A.indices[bad[0]]]
        raise _bad_number(f"the coefficient of {column} in {row}", lp.A.data[bad[0]])
    if len(bad := np.flatnonzero(~np.isfinite(lp.c))):
        raise _bad_number(f"the cost of {lp.column_names[bad[0]]}", lp.c[bad[0]])
    if not np.isfinite(lp.offset):
        raise _bad_number("the objective's constant", lp.offset)
    if len(bad := np.flatnonzero(np.isnan(lp.lower) | np.isnan(lp.upper))):
        raise _bad_number(f"a bound of {lp.column_names[bad[0]]}", np.nan)
    if len(bad := np.flatnonzero(np.isnan(lp.row_lower) | np.isnan(lp.row_upper))):
        row = lp.row_names[bad[0]]
        columns = lp.A[[bad[0]]].tocsr().indices
        is_added = row.startswith("aux_row[") and len(columns)
        place = (
            f"a constant beside {lp.column_names[columns.max()]} in an atom"
            if is_added
            else f"the limit of {row}"
        )
        raise _bad_number(place, np.nan)


def _bad_number(place: str, value: float) -> ValueError:
    return ValueError(f"{place} is NaN" if np.isnan(value) else f"{place} is {value}, but must be finite")
