"""The affine expressions that `alternatives` is asked about, in the columns of a cvxpy problem's LP."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...display.frames import entry_columns
from ...display.sheets import Columns, indices_of
from ...kernels.arrays import Indices, Vector
from ...names.catalogue import Catalogue, Item, UnknownKeyError, distinct, is_list, kind_of
from ...variable_map import picked
from .conversion import Conversion
from .stacks import Stacks, expression_item, is_compound, present_values, repeated


class ModelQuantities:
    """It keeps none of cvxpy's objects. `Quantities` describes its members."""

    def __init__(self, conversion: Conversion, of: Any) -> None:
        self._catalogue = conversion.catalogue
        self._numbers = {variable.id: numbers for variable, numbers in conversion.variables}
        asked = _expressions(conversion, conversion.problem.variables() if of is None else of)
        if not asked:
            raise ValueError("of lists nothing")
        self._parameters = present_values(conversion.problem.parameters())
        for _, expression in asked:
            self._parameters |= present_values(expression.parameters())
        titles = distinct([item.title for item, _ in asked])
        self._items = [item._replace(title=title) for (item, _), title in zip(asked, titles, strict=True)]
        maps = [self._linear_map(conversion, item, expression) for item, expression in asked]
        self.G = sp.vstack([M for M, _ in maps], format="csr")
        self.h = np.concatenate([constants for _, constants in maps])
        self._entries_by_id: dict[int, Indices] = {}
        start = 0
        for item, expression in asked:
            self._entries_by_id[item.id] = start + np.arange(expression.size).reshape(item.shape)
            start += expression.size
        self.entries = np.arange(start).reshape(self._items[0].shape if len(asked) == 1 else start)

    def entries_of(self, key: Any) -> Any:
        if is_list(key):
            return [self.entries_of(part) for part in key]
        if isinstance(key, str):
            return Catalogue(self._items).pick(key, lambda item: self._entries_by_id[item.id], ["variable"])
        if not isinstance(key, cp.Expression):
            raise TypeError(f"the key must be an expression or its label, not {type(key).__name__}")
        item = expression_item(key)
        if item.id not in self._entries_by_id:
            raise UnknownKeyError(f"{item.title} is not among the objects that were asked for")
        return np.asarray(self._entries_by_id[item.id])

    def frame_columns(self, entries: Indices, others: Columns) -> Columns:
        named = [(item, index) for item in self._items for index in indices_of(item.shape)]
        return entry_columns("name", [named[k] for k in entries.tolist()], others)

    def in_plans(self, key: Any, plans: Vector) -> Any:
        by_id = {variable: picked(numbers, plans) for variable, numbers in self._numbers.items()}
        by_id |= repeated(self._parameters, len(plans))
        has_plan = np.asarray(~np.isnan(plans).any(axis=1))
        return Stacks(self._catalogue, by_id, has_plan).look_up(key, ("variable", "parameter"))

    def _linear_map(self, conversion: Conversion, item: Item, expression: Any) -> tuple[sp.csr_array, Vector]:
        if expression.is_complex():
            raise ValueError(f"{item.title} is complex; ask for its cp.real or cp.imag")
        if not expression.is_affine():
            raise ValueError(f"of must be affine, and {item.title} is not")
        if is_compound(expression):
            return conversion.linear_map(expression)
        numbers = self._numbers[item.id].ravel()
        rows = np.flatnonzero(numbers)
        columns = abs(numbers[rows]).astype(np.intp) - 1
        M = sp.csr_array((np.sign(numbers[rows]), (rows, columns)), shape=(len(numbers), conversion.layout.n))
        return M, np.zeros(len(numbers))


def _expressions(conversion: Conversion, of: Any) -> list[tuple[Item, cp.Expression]]:
    if is_list(of):
        return [pair for part in of for pair in _expressions(conversion, part)]
    if is_compound(of):
        return [(expression_item(of), of)]
    if not isinstance(of, str) and kind_of(of) != "variable":
        raise TypeError(f"of must be affine expressions or variables' labels, not {type(of).__name__}")
    return [(item, conversion.objects[item.id]) for item in conversion.catalogue.find(of, "of", ["variable"])]
