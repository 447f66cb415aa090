"""`from_cvxpy`: a cvxpy problem as a `LinearProgram` in the modeller's terms."""

from __future__ import annotations

from itertools import count
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import NonNeg

from ...problem import LinearProgram
from ...variable_map import VariableMap, distinct, entry_names, positions
from .rows import Compilation


class ModelProgram(LinearProgram):
    """What a function that takes an LP makes of a cvxpy problem. It knows the problem's variables."""

    variables: VariableMap

    def _variable_map(self) -> VariableMap:
        return self.variables


def from_cvxpy(problem: cp.Problem) -> LinearProgram:
    """The LP of a cvxpy problem, at its parameters' present values.

    Parameters
    ----------
    problem : cvxpy.Problem
        A continuous linear program, which may use atoms such as `abs` and `max`. It is left as it was.

    Returns
    -------
    LinearProgram
        It has the problem's sense and constant. Attributes such as `nonneg` are bounds. Columns are named
        for their variables, as ``make[2,0]``, and come in cvxpy's order. Rows are named for their
        constraints' labels, or else as ``constraint3[1]``, and come in the constraints' order. What cvxpy
        adds for atoms is named ``aux[k]`` and ``aux_row[k]``. A name that comes again gets ``_2``.

    Examples
    --------
    >>> import cvxpy as cp
    >>> import scalinglp
    >>> x = cp.Variable(2, nonneg=True, name="x")
    >>> wood = (x[0] + 2 * x[1] <= 14).set_label("wood")
    >>> lp = scalinglp.from_cvxpy(cp.Problem(cp.Maximize(x[0] + 1), [wood]))
    >>> lp.sense, lp.offset, lp.column_names, lp.row_names
    ('max', 1.0, ('x[0]', 'x[1]'), ('wood',))
    """
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"from_cvxpy takes a cvxpy Problem, not {type(problem).__name__}")
    return LinearProgram(**_arguments(problem)[0])


def model_program(problem: cp.Problem) -> ModelProgram:
    arguments, variables = _arguments(problem)
    lp = ModelProgram(**arguments)
    lp.variables = variables
    return lp


def _arguments(problem: cp.Problem) -> tuple[dict[str, Any], VariableMap]:
    compilation = Compilation(problem)
    lp, variables = compilation.lp, compilation.variable_map()
    A, (m, n) = lp.A.tocsr(), lp.shape

    places = {c.id: k for k, c in reversed(list(enumerate(problem.constraints)))}
    numbered = compilation.row_numbers()
    titles = [getattr(c, "label", None) or f"constraint{places[c.id]}" for c, _ in numbered]
    row_names = entry_names(titles, (numbers for _, numbers in numbered))
    sign = np.ones(m)
    for constraint, numbers in numbered:
        if _reads_backwards(constraint):
            sign[positions(numbers)] = -1.0

    # Of the rows that cvxpy added, those on one variable are its bounds.
    is_added = np.ones(m, bool)
    is_added[list(row_names)] = False
    is_added_limit, lengths = is_added & (lp.row_lower == -np.inf), np.diff(A.indptr)
    is_bound = is_added_limit & (lengths == 1) & (abs(A).sum(axis=1) == 1)
    says_nothing = is_added_limit & (lengths == 0) & (lp.row_upper >= 0)
    bounds, limits = A[is_bound], lp.row_upper[is_bound]
    lower, upper, is_upper = np.full(n, -np.inf), np.full(n, np.inf), bounds.data > 0
    np.minimum.at(upper, bounds.indices[is_upper], limits[is_upper])
    np.maximum.at(lower, bounds.indices[~is_upper], -limits[~is_upper])

    added = np.flatnonzero(is_added & ~is_bound & ~says_nothing)
    rows = np.concatenate([np.array(list(row_names), np.intp), added])
    column_names = variables.names()
    auxiliary = count()
    arguments = {
        "c": lp.c + 0.0,
        "A": (sp.diags_array(sign) @ A)[rows] if m else A,
        "row_lower": np.where(sign > 0, lp.row_lower, -lp.row_upper)[rows] + 0.0,
        "row_upper": np.where(sign > 0, lp.row_upper, -lp.row_lower)[rows] + 0.0,
        "lower": lower + 0.0,
        "upper": upper + 0.0,
        "offset": lp.offset + 0.0,
        "sense": lp.sense,
        "row_names": distinct([*row_names.values(), *(f"aux_row[{k}]" for k in range(len(added)))]),
        "column_names": distinct([column_names.get(j) or f"aux[{next(auxiliary)}]" for j in range(n)]),
    }
    return arguments, variables


def _reads_backwards(constraint: cp.Constraint) -> bool:
    """cvxpy turns x >= 3 into 3 - x <= 0."""
    if len(constraint.args) != 2:
        return isinstance(constraint, NonNeg)
    left, right = constraint.args
    return left.is_constant() and not right.is_constant()
