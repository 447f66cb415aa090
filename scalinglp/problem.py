"""The linear programs that users hand in."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .display.views import problem_html
from .kernels.arrays import Vector

if TYPE_CHECKING:
    import cvxpy

    from .variable_map import VariableMap


class LinearProgram:
    """Minimise or maximise c'x + offset, with row_lower <= Ax <= row_upper and lower <= x <= upper.

    Each argument is copied, and kept as the attribute of the same name.

    Parameters
    ----------
    c : array_like
        A cost for each column.
    A : array_like or sparse matrix, optional
        It is kept as a `scipy.sparse.csc_array`. By default there are no rows.
    row_lower, row_upper : float or array_like, default -inf and inf
        The limits on Ax. They are equal for an equation.
    lower, upper : float or array_like, default 0 and inf
        The bounds on x. Any may be infinite.
    offset : float, default 0
        The objective's constant.
    sense : {"min", "max"}, default "min"
        Whether to minimise or maximise.
    row_names, column_names : sequence of str, optional
        For messages, reports and files.
    name : str, optional
        The name of the LP.

    Raises
    ------
    ValueError
        For NaN, an infinite entry of A or c, or a wrong shape.

    Examples
    --------
    >>> import scalinglp
    >>> scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    <LinearProgram: max, 2 rows, 2 columns, 3 nonzeros>
    """

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        *,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        offset: float = 0.0,
        sense: str = "min",
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        self.c = as_vector("c", c, finite=True)
        n = len(self.c)
        self.A = as_matrix("A", sp.csc_array((0, n)) if A is None else A)
        m = self.A.shape[0]
        if self.A.shape[1] != n:
            raise ValueError(f"A has {self.A.shape[1]} columns, but c has {n} entries")
        self.row_lower = _as_bound("row_lower", row_lower, m, "rows")
        self.row_upper = _as_bound("row_upper", row_upper, m, "rows")
        self.lower = _as_bound("lower", lower, n, "columns")
        self.upper = _as_bound("upper", upper, n, "columns")
        offsets = as_vector("offset", offset, finite=True)
        if len(offsets) != 1:
            raise ValueError(f"offset must be one number, not {len(offsets)}")
        self.offset = float(offsets[0])
        if sense not in ("min", "max"):
            raise ValueError(f"sense must be 'min' or 'max', not {sense!r}")
        self.sense = sense
        self.row_names = _as_names("row_names", row_names, m, "rows")
        self.column_names = _as_names("column_names", column_names, n, "columns")
        self.name = name

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.A.shape

    def to_cvxpy(self) -> cvxpy.Problem:
        """The same LP as a cvxpy problem in one vector variable, named "x".

        Returns
        -------
        cvxpy.Problem
            Its constraints are the rows' ==, >= and <=, then the bounds' in the same order. An empty group is
            left out, and a row with two limits is in two.

        Examples
        --------
        >>> import scalinglp
        >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
        >>> round(float(lp.to_cvxpy().solve(solver=scalinglp.AffineScaling())), 6)
        32.0
        """
        from .cvxpy_model import cvxpy_problem  # only now, since cvxpy is slow to import

        limits = (self.row_lower, self.row_upper), (self.lower, self.upper)
        return cvxpy_problem(self.c, self.offset, self.sense, self.A, *limits)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        m, n = self.shape
        return f"<{type(self).__name__}{name}: {self.sense}, {m} rows, {n} columns, {self.A.nnz} nonzeros>"

    def _repr_html_(self) -> str:
        return problem_html(self)

    def _variable_map(self) -> VariableMap | None:
        """Where a cvxpy problem's variables are, for an LP that stands in for one."""
        return None

    def _is_negated(self) -> bool:
        """Whether this minimisation is what cvxpy made of a maximisation."""
        return False

    def _describe_row(self, i: int) -> str:
        return f"row {i}" if self.row_names is None else f"row {self.row_names[i]!r}"

    def _describe_column(self, j: int) -> str:
        return f"column {j}" if self.column_names is None else f"column {self.column_names[j]!r}"


class StandardForm(LinearProgram):
    """The paper's problem (P): minimise c'x, with Ax = b and x >= 0.

    Parameters
    ----------
    A : array_like or sparse matrix
        The coefficients of the equations.
    b, c : array_like
        The right-hand sides, and the costs.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.StandardForm(A=[[1, 1]], b=[2], c=[1, 3])
    >>> scalinglp.solve(lp).x.round(6).tolist()
    [2.0, 0.0]
    """

    def __init__(self, A: Any, b: ArrayLike, c: ArrayLike) -> None:
        A, b = as_matrix("A", A), as_vector("b", b, finite=True)
        if len(b) != A.shape[0]:
            raise ValueError(f"b has {len(b)} entries, but A has {A.shape[0]} rows")
        super().__init__(c, A, row_lower=b, row_upper=b)

    @property
    def b(self) -> Vector:
        """The right-hand sides."""
        return self.row_upper


def as_linear_program(model: object, caller: str) -> LinearProgram:
    """For every function that takes an LP: the LP itself, or that of a cvxpy problem."""
    if isinstance(model, LinearProgram):
        return model
    if (cvxpy := sys.modules.get("cvxpy")) and isinstance(model, cvxpy.Problem):
        return import_module(".adapters.cvxpy.export", __package__).model_program(model)
    hint = "; for a file, pass scalinglp.read(path)" if isinstance(model, str | PathLike) else ""
    raise TypeError(f"{caller} takes a LinearProgram or a cvxpy Problem, not {type(model).__name__}{hint}")


def is_in_papers_form(lp: LinearProgram) -> bool:
    """Whether its rows are equations, and its variables nonnegative or free."""
    is_signed_or_free = ((lp.lower == 0) | (lp.lower == -np.inf)) & (lp.upper == np.inf)
    return bool((lp.row_lower == lp.row_upper).all() and is_signed_or_free.all())


def describe_row(lp: LinearProgram, i: int) -> str:
    """A phrase for a message, in the terms of whoever wrote the LP. It may be slow."""
    return lp._describe_row(i)


def describe_column(lp: LinearProgram, j: int) -> str:
    return lp._describe_column(j)


class WrongTypeError(TypeError, ValueError):
    """A TypeError as in scipy, and a ValueError like every other bad input."""


def as_vector(name: str, values: ArrayLike, finite: bool = False) -> Vector:
    """A checked float copy. A scalar, or a matrix of one row or column, counts as a vector."""
    vector = _as_floats(name, values)
    if vector.ndim != 1:
        if sum(length != 1 for length in vector.shape) > 1:
            raise ValueError(f"{name} must be a vector, but has shape {vector.shape}")
        vector = vector.ravel()
    bad = ~np.isfinite(vector) if finite else np.isnan(vector)
    if bad.any():
        k = bad.argmax()
        raise ValueError(f"{name}[{k}] is {_spelled(vector[k])}")
    return vector


def as_matrix(name: str, values: Any) -> sp.csc_array:
    """A checked float copy, with sorted indices and no stored zeros or duplicates."""
    if not sp.issparse(values):
        values = _as_floats(name, values)
    elif values.dtype.kind == "c":
        raise WrongTypeError(f"{name} must be real, but is complex")
    if values.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {values.shape}")
    # The cast comes first, since summing duplicates could overflow a small integer type.
    matrix = sp.csc_array(values.astype(np.float64, copy=False), copy=True)
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    finite = np.isfinite(matrix.data)
    if not finite.all():
        k = finite.argmin()
        column = np.searchsorted(matrix.indptr, k, side="right") - 1
        raise ValueError(f"{name}[{matrix.indices[k]}, {column}] is {_spelled(matrix.data[k])}")
    return matrix


def _as_floats(name: str, values: Any) -> Vector:
    try:
        array = np.asarray(values.toarray() if sp.issparse(values) else values)
        if array.dtype.kind != "c":
            return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise WrongTypeError(f"{name} must be a regular array of numbers: {error}") from None
    raise WrongTypeError(f"{name} must be real, but is complex")


def _spelled(value: float) -> str:
    return "NaN" if np.isnan(value) else f"{value}, but must be finite"


def _as_bound(name: str, values: ArrayLike, size: int, things: str) -> Vector:
    if values is None:
        raise ValueError(f"{name} is None; use -inf or inf for no limit")
    bound = as_vector(name, values)
    if np.ndim(values) == 0:
        return np.full(size, bound[0])
    if len(bound) != size:
        raise ValueError(f"{name} has {len(bound)} entries, but A has {size} {things}")
    return bound


def _as_names(name: str, names: Sequence[str] | None, size: int, things: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) != size:
        raise ValueError(f"{name} has {len(names)} entries, but A has {size} {things}")
    return tuple(map(str, names))
