"""A model's values in many cases at once, such as scenarios or plans, looked up by the user's own keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Mask
from ...names.catalogue import Catalogue, Item, Kind, UnknownKeyError, is_list, kind_of
from ...variable_map import in_shape
from . import internals

_LONGEST_FORMULA = 40
# A formula shows these, which cvxpy puts in by itself, and which its author would not know.
_BROADCASTS = "Promote(", "broadcast_to("


class Stacks:
    def __init__(self, catalogue: Catalogue, by_id: Mapping[int, Any], has_plan: Mask) -> None:
        """The first axis of each array counts the cases. Where a case has no plan, its variables are NaN."""
        self._catalogue = catalogue
        self._by_id = by_id
        self._has_plan = has_plan

    def items(self, key: Any, kinds: tuple[Kind, ...]) -> list[Item]:
        return self._catalogue.find(key, "the key", kinds)

    def of(self, item: Item) -> Any:
        return self._by_id[item.id]

    def in_case(self, leaf: cp.Variable | cp.Parameter, k: int) -> Any:
        return np.array(self._by_id[leaf.id][k])

    def look_up(self, key: Any, kinds: tuple[Kind, ...]) -> Any:
        """A new array; or a list of them, for a list of keys or for a label that several share."""
        if is_list(key):
            return [self.look_up(part, kinds) for part in key]
        if is_compound(key):
            return self._evaluated(key)
        return self._catalogue.pick(key, lambda item: np.array(self.of(item)), kinds)

    def _evaluated(self, expression: cp.Expression) -> Any:
        """Stand-ins take the values, so that the user's own variables and parameters keep theirs."""
        for variable in expression.variables():
            if variable.id not in self._by_id:
                raise UnknownKeyError(f"the variable {variable.name()} is not in the problem")
        for parameter in expression.parameters():
            if parameter.id not in self._by_id and not internals.has_value(parameter):
                raise ValueError(f"the parameter {parameter.name()} has no value")
        leaves = [
            leaf for leaf in (*expression.variables(), *expression.parameters()) if leaf.id in self._by_id
        ]
        stand_ins = {id(leaf): _stand_in(leaf) for leaf in leaves}
        copy = expression.tree_copy(stand_ins)
        for parameter in copy.parameters():
            if parameter.id in self._by_id:
                raise ValueError(f"{parameter.name()} is an atom's setting, such as a power, and cannot vary")

        values: Any = np.full((len(self._has_plan), *expression.shape), np.nan, _number_type(expression))
        cases = np.flatnonzero(self._has_plan) if expression.variables() else range(len(values))
        for k in cases:
            for leaf in leaves:
                stand_ins[id(leaf)].save_value(self._by_id[leaf.id][k])
            values[k] = in_shape(copy.value, expression.shape)
        return values


def is_compound(key: object) -> bool:
    """Whether it is an expression, and more than a variable or a parameter."""
    return isinstance(key, cp.Expression) and kind_of(key) is None


def expression_item(expression: cp.Expression) -> Item:
    """Reports call it by its label, or else by its formula if that is short and plain."""
    formula = " ".join(expression.name().split())
    is_plain = len(formula) <= _LONGEST_FORMULA and not any(atom in formula for atom in _BROADCASTS)
    title = expression.label or (formula if is_plain else "expression")
    return Item(getattr(expression, "id", id(expression)), "variable", title, (title,), expression.shape)


def present_values(parameters: Iterable[cp.Parameter]) -> dict[int, Any]:
    """A dense copy of the value of each parameter that has one, by id."""
    return {
        parameter.id: np.array(in_shape(internals.present_value(parameter), parameter.shape))
        for parameter in parameters
        if internals.has_value(parameter)
    }


def assign(parameter: cp.Parameter, value: Any) -> None:
    """cvxpy warns when a sparse parameter is given a dense value."""
    if parameter.sparse_idx is None or value is None:
        parameter.value = value
    else:
        places = parameter.sparse_idx
        entries = in_shape(value, parameter.shape)[places]
        parameter.value_sparse = sp.coo_array((entries, places), shape=parameter.shape)


def repeated(values: Mapping[int, Any], count: int) -> dict[int, Any]:
    """The same in each case. It takes no more memory."""
    return {key: np.broadcast_to(value, (count, *value.shape)) for key, value in values.items()}


def _stand_in(leaf: cp.Variable | cp.Parameter) -> cp.Variable | cp.Parameter:
    kind = cp.Variable if isinstance(leaf, cp.Variable) else cp.Parameter
    return kind(leaf.shape, complex=leaf.is_complex())


def _number_type(expression: cp.Expression) -> type:
    return complex if expression.is_complex() else float
