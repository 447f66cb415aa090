"""A cvxpy constraint as its author sees it: its name, its entries, and the constant that is its limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import BinaryOperator
from cvxpy.constraints import NonNeg

from ...kernels.arrays import Indices, Mask, Vector, distinct, where
from .rows import Index

_PRODUCTS = BinaryOperator, cp.kron, cp.convolve, cp.conv
_LONGEST_CONSTANT = 4


class Sides(NamedTuple):
    """The constraint as `activity <= limit` if `sign` is 1, and `activity >= limit` if it is -1, or as ==.

    Its compiled row is sign * (activity - limit) <= 0, so that row's limit moves by `sign` times this one.
    """

    activity: cp.Expression
    limit: Vector
    sign: float


def sides_of(constraint: cp.Constraint) -> Sides:
    left, right = constraint.args if len(constraint.args) == 2 else (constraint.args[0], cp.Constant(0.0))
    if isinstance(constraint, NonNeg):
        left, right = right, left
    is_left = _claim(left) > _claim(right)
    holder, other = (left, right) if is_left else (right, left)
    limit = dense(_constant_term(holder).value, constraint.shape)
    activity = other if holder.is_constant() else other - _without_constants(holder)
    return Sides(activity, limit, -1.0 if is_left else 1.0)


def _claim(side: cp.Expression) -> tuple[bool, bool, bool]:
    """The limit is a side that is all constant; or else a constant term, by preference with a parameter."""
    terms = _constant_leaves(side)
    has_parameter = not side.is_constant() and any(term.parameters() for term in terms)
    return side.is_constant(), has_parameter, bool(terms)


def _constant_leaves(expression: cp.Expression) -> list[cp.Expression]:
    """The constants that are added to the expression, and not those that multiply a variable."""
    if expression.is_constant():
        return [expression]
    if not isinstance(expression, AffAtom):
        return []
    is_product = isinstance(expression, _PRODUCTS)
    terms = (arg for arg in expression.args if not (is_product and arg.is_constant()))
    return [leaf for term in terms for leaf in _constant_leaves(term)]


def _without_constants(expression: cp.Expression) -> cp.Expression:
    if expression.is_constant():
        return cp.Constant(np.zeros(expression.shape))
    if not isinstance(expression, AffAtom):
        return expression
    is_product = isinstance(expression, _PRODUCTS)
    return expression.copy(
        [a if is_product and a.is_constant() else _without_constants(a) for a in expression.args]
    )


def _constant_term(expression: cp.Expression) -> cp.Expression:
    """The expression with zeros for its variables, and for atoms such as abs."""
    if expression.is_constant():
        return expression
    if not isinstance(expression, AffAtom):
        return cp.Constant(np.zeros(expression.shape))
    return expression.copy([_constant_term(arg) for arg in expression.args])


def constraint_names(problem: cp.Problem) -> dict[int, str]:
    """By id: each label, or else the place in the problem's list."""
    names: dict[int, str] = {}
    for k, constraint in enumerate(problem.constraints):
        names.setdefault(constraint.id, constraint.label or f"constraints[{k}]")
    return names


def listed_constraints(problem: cp.Problem, given: Any, argument: str) -> list[cp.Constraint]:
    """What the user listed, checked: constraints of the problem or their labels, or just one."""
    ids = {constraint.id for constraint in problem.constraints}
    is_one = isinstance(given, cp.Constraint | cp.Expression | str) or not isinstance(given, Iterable)
    found = []
    for item in [given] if is_one else given:
        if isinstance(item, str):
            if not (labelled := [c for c in problem.constraints if c.label == item]):
                raise ValueError(f"{argument}: no constraint of the problem has the label {item!r}")
            found += labelled
        elif not isinstance(item, cp.Constraint):
            raise TypeError(f"{argument} must list constraints or their labels, not {type(item).__name__}")
        elif item.id not in ids:
            raise ValueError(f"{argument}: {formula(item)} is not one of the problem's constraint objects")
        else:
            found.append(item)
    return found


def formula(constraint: Any, longest: int = 70) -> str:
    """On one line, with a long constant as its shape."""
    label = getattr(constraint, "label", None)
    constants = constraint.constants() if isinstance(constraint, cp.Constraint) else []
    shapes = {
        id(c): cp.Parameter(c.shape, f"<{'x'.join(map(str, c.shape))}>")
        for c in constants
        if c.size > _LONGEST_CONSTANT
    }
    with suppress(ValueError, TypeError):  # a few atoms take no parameter
        constraint = constraint.tree_copy(shapes) if shapes else constraint
    text = str(constraint).removeprefix(f"{label}: ")
    text, half = " ".join(text.split()), longest // 2
    return text if len(text) <= longest + 5 else f"{text[:half]} ... {text[-half:]}"


def require_real(problem: cp.Problem, reason: str) -> None:
    if any(leaf.is_complex() for leaf in problem.variables() + problem.parameters() + problem.constants()):
        raise ValueError(f"{reason}, and the problem has complex ones")


class EntryIndex:
    """Which entry of which constraint each row of a compiled LP is; or of which variable each column is."""

    def __init__(self, numbered: Iterable[tuple[Any, Any]], size: int) -> None:
        """`numbered` has each owner, with its entries' rows or columns numbered as in a `VariableMap`."""
        numbered = list(numbered)
        self._owners = [owner for owner, _ in numbered]
        self._starts = np.cumsum([0, *(owner.size for owner in self._owners)])
        #: All the owners' entries are numbered in one run. What cvxpy added has -1.
        self.number = np.full(size, -1)
        numbers = np.concatenate([np.zeros(0), *(np.ravel(numbers) for _, numbers in numbered)])
        for part in numbers.real, numbers.imag:
            self.number[np.rint(abs(part[part != 0])).astype(np.intp) - 1] = where(part != 0)

    def belong_to(self, is_chosen: Callable[[Any], bool]) -> Mask:
        chosen = np.array([is_chosen(owner) for owner in self._owners] + [False])
        return chosen[self._starts.searchsorted(self.number, "right") - 1]

    def at(self, places: Indices) -> list[tuple[Any, Index] | None]:
        numbers = self.number[places]
        owned = distinct(numbers[numbers >= 0])
        return list(map(dict(zip(owned.tolist(), self._decoded(owned), strict=True)).get, numbers.tolist()))

    def each_once(self, places: Indices) -> list[tuple[Any, Index]]:
        """In the owners' order."""
        numbers = self.number[places]
        return self._decoded(distinct(numbers[numbers >= 0]))

    def places(self) -> dict[int, Indices]:
        """By each owner's id, and in its shape: the entries' rows or columns, or -1."""
        places, is_owned = np.full(self._starts[-1], -1), self.number >= 0
        places[self.number[is_owned]] = where(is_owned)
        parts = zip(self._owners, np.split(places, self._starts[1:]), strict=False)
        return {owner.id: part.reshape(owner.shape) for owner, part in parts}

    def _decoded(self, numbers: Indices) -> list[tuple[Any, Index]]:
        """For sorted numbers."""
        entries: list[tuple[Any, Index]] = []
        cuts = numbers.searchsorted(self._starts)
        for k in where(np.diff(cuts) > 0).tolist():
            owner, flat = self._owners[k], numbers[cuts[k] : cuts[k + 1]] - self._starts[k]
            axes = [axis.tolist() for axis in np.unravel_index(flat, owner.shape)] if owner.shape else [[()]]
            entries += [(owner, index) for index in (axes[0] if len(axes) == 1 else zip(*axes, strict=True))]
        return entries


def dense(value: Any, shape: tuple[int, ...]) -> Vector:
    return np.broadcast_to(value.toarray() if hasattr(value, "toarray") else value, shape).astype(float)
