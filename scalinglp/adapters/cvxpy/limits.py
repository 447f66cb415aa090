"""A cvxpy constraint as its author sees it: its activity, and the constant that is its limit."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...kernels.arrays import Vector
from ...kernels.conversions import as_dense
from .internals import is_affine_atom, is_product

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
    if isinstance(constraint, cp.NonNeg):
        left, right = right, left
    is_left = _claim(left) > _claim(right)
    holder, other = (left, right) if is_left else (right, left)
    limit = dense(_constant_term(holder).value, constraint.shape)
    activity = other if holder.is_constant() else other - _without_constants(holder)
    return Sides(activity, limit, -1.0 if is_left else 1.0)


def relation_of(constraint: cp.Constraint) -> str:
    """Of the activity to the limit."""
    if isinstance(constraint, cp.constraints.Equality | cp.Zero):
        return "=="
    return "<=" if sides_of(constraint).sign > 0 else ">="


def _claim(side: cp.Expression) -> tuple[bool, bool, bool]:
    """The limit is a side that is all constant; or else a constant term, by preference with a parameter."""
    terms = _constant_leaves(side)
    has_parameter = not side.is_constant() and any(term.parameters() for term in terms)
    return side.is_constant(), has_parameter, bool(terms)


def _constant_leaves(expression: Any) -> list[cp.Expression]:
    """The constants that are added to the expression, and not those that multiply a variable."""
    if expression.is_constant():
        return [expression]
    if not is_affine_atom(expression):
        return []
    keeps_factors = is_product(expression)
    terms = (arg for arg in expression.args if not (keeps_factors and arg.is_constant()))
    return [leaf for term in terms for leaf in _constant_leaves(term)]


def _without_constants(expression: Any) -> cp.Expression:
    if expression.is_constant():
        return cp.Constant(np.zeros(expression.shape))
    if not is_affine_atom(expression):
        return expression
    keeps_factors = is_product(expression)
    return expression.copy(
        [a if keeps_factors and a.is_constant() else _without_constants(a) for a in expression.args]
    )


def _constant_term(expression: Any) -> cp.Expression:
    """The expression with zeros for its variables, and for atoms such as abs."""
    if expression.is_constant():
        return expression
    if not is_affine_atom(expression):
        return cp.Constant(np.zeros(expression.shape))
    return expression.copy([_constant_term(arg) for arg in expression.args])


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
    text = " ".join(text.split())
    half = longest // 2
    shortened = f"{text[:half]} ... {text[-half:]}"
    return text if len(text) <= len(shortened) else shortened


def require_real(problem: cp.Problem, reason: str) -> None:
    if any(leaf.is_complex() for leaf in problem.variables() + problem.parameters() + problem.constants()):
        raise ValueError(f"{reason}, and the problem has complex ones")


def dense(value: Any, shape: tuple[int, ...]) -> Vector:
    """Of a complex value, the real part."""
    return np.broadcast_to(np.real(as_dense(value)), shape).astype(float)
