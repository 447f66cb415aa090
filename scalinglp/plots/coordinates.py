"""The two coordinates of a picture, as an affine function of an LP's variables."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..api.inputs import conversion_of
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from .formulas import column_names

if TYPE_CHECKING:
    import cvxpy

    from ..adapters.cvxpy.conversion import Conversion


class Coordinates(NamedTuple):
    """x appears at matrix @ x + shift."""

    names: list[str]
    matrix: Vector
    shift: Vector

    def of(self, x: Vector) -> Vector:
        """For one point, or for a row each."""
        return x @ self.matrix.T + self.shift


def coordinates_of(lp: LinearProgram, given: Any) -> Coordinates:
    conversion = conversion_of(lp)
    if given is not None and conversion is not None:
        return _of_expressions(conversion, _two_expressions(conversion.problem, given))
    columns = _first_two_columns(lp) if given is None else _two_columns(lp, given)
    matrix = np.zeros((2, len(lp.c)))
    matrix[[0, 1], columns] = 1.0
    names = column_names(lp)
    return Coordinates([names[j] for j in columns], matrix, np.zeros(2))


def own_columns(lp: LinearProgram) -> list[int]:
    """Without those that cvxpy added."""
    variables = lp._variable_map()
    return list(range(len(lp.c)) if variables is None else variables.names())


def _first_two_columns(lp: LinearProgram) -> list[int]:
    columns = own_columns(lp)
    if len(columns) < 2:
        raise ValueError("a picture needs two variables, and the problem has fewer")
    return columns[:2]


def _two_columns(lp: LinearProgram, given: Any) -> list[int]:
    if isinstance(given, str) or np.shape(given) != (2,):
        raise ValueError("coordinates must be two of the LP's columns, by number or name, such as (0, 1)")
    n = len(lp.c)
    columns = []
    for each in given:
        if isinstance(each, str) and each in (lp.column_names or ()):
            columns.append(list(lp.column_names or ()).index(each))
        elif isinstance(each, int | np.integer) and not isinstance(each, bool) and -n <= each < n:
            columns.append(int(each) % n)
        else:
            raise ValueError(f"the LP has no column {each!r}; give a name, or a number from 0 to {n - 1}")
    return columns


def _of_expressions(conversion: Conversion, expressions: list[cvxpy.Expression]) -> Coordinates:
    maps = [conversion.linear_map(expression) for expression in expressions]
    names = []
    for expression, unnamed in zip(expressions, ("first coordinate", "second coordinate"), strict=True):
        # cvxpy calls an unnamed variable something like var137, which means nothing to its user.
        names.append(unnamed if re.search(r"\bvar\d+\b", expression.name()) else expression.name())
    return Coordinates(names, np.vstack([M.toarray() for M, _ in maps]), np.concatenate([d for _, d in maps]))


def _two_expressions(problem: cvxpy.Problem, given: Any) -> list[cvxpy.Expression]:
    from cvxpy import Expression

    if isinstance(given, Expression):
        if given.size != 2:
            raise ValueError(f"coordinates must have 2 entries, but {given} has {given.size}")
        given = [given[index] for index in np.ndindex(given.shape)]
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("coordinates must be a cvxpy variable with 2 entries, or a pair such as (x[0], y)")
    known = {variable.id for variable in problem.variables()}
    for each in given:
        if not isinstance(each, Expression) or each.size != 1 or each.is_constant() or not each.is_affine():
            raise ValueError(f"a coordinate must be a scalar affine expression of variables, not {each}")
        for variable in each.variables():
            if variable.id not in known:
                raise ValueError(f"{variable.name()} is not a variable of the problem")
    return list(given)
