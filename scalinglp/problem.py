"""The linear programs that users hand in."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .display.views import problem_html
from .kernels.arrays import Vector
from .kernels.conversions import WrongTypeError as WrongTypeError
from .kernels.conversions import as_matrix, as_vector
from .kernels.well_formed import has_valid_arrays
from .names.blocks import Blocks
from .names.pandas_arguments import aligned_by_label

if TYPE_CHECKING:
    import cvxpy

    from .variable_map import VariableMap

Program = TypeVar("Program", bound="LinearProgram")
#: What identifies the rows, or the columns, of an LP.
Names = tuple[str, ...] | Blocks | None

ARGUMENTS = (
    *("c", "A", "row_lower", "row_upper", "lower", "upper"),
    *("offset", "sense", "row_names", "column_names", "name"),
)


class LinearProgram:
    """Minimise or maximise c'x + offset, with row_lower <= Ax <= row_upper and lower <= x <= upper.

    Each argument is copied, and kept as the attribute of the same name. Attributes may be edited, and are
    checked again whenever the LP is used. pandas arguments that have the same labels are aligned by them,
    and give the names.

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
        limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
        given = aligned_by_label(c=c, A=A, row_names=row_names, column_names=column_names, **limits)
        self.c = as_vector("c", given["c"], finite=True)
        n = len(self.c)
        self.A = as_matrix("A", sp.csc_array((0, n)) if A is None else given["A"])
        m = self.A.shape[0]
        if self.A.shape[1] != n:
            raise ValueError(f"A has {self.A.shape[1]} columns, but c has {n} entries")
        self.row_lower = _as_bound("row_lower", given["row_lower"], m, "rows")
        self.row_upper = _as_bound("row_upper", given["row_upper"], m, "rows")
        self.lower = _as_bound("lower", given["lower"], n, "columns")
        self.upper = _as_bound("upper", given["upper"], n, "columns")
        offsets = as_vector("offset", offset, finite=True)
        if len(offsets) != 1:
            raise ValueError(f"offset must be one number, not {len(offsets)}")
        self.offset = float(offsets[0])
        if sense not in ("min", "max"):
            raise ValueError(f"sense must be 'min' or 'max', not {sense!r}")
        self.sense = sense
        self.row_names = _as_names("row_names", given["row_names"], m, "rows")
        self.column_names = _as_names("column_names", given["column_names"], n, "columns")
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

        lp = checked(self)
        row_limits = lp.row_lower, lp.row_upper
        bounds = lp.lower, lp.upper
        return cvxpy_problem(lp.c, lp.offset, lp.sense, lp.A, row_limits, bounds)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        m, n = self.shape
        return f"<{type(self).__name__}{name}: {self.sense}, {m} rows, {n} columns, {self.A.nnz} nonzeros>"

    def _repr_html_(self) -> str:
        return problem_html(checked(self))

    def _is_well_formed(self) -> bool:
        # Through `vars`, so that names which are made on demand are not made here.
        row_names = vars(self).get("row_names")
        column_names = vars(self).get("column_names")
        return (
            has_valid_arrays(self)
            and type(self.offset) is float
            and math.isfinite(self.offset)
            and type(self.sense) is str
            and self.sense in ("min", "max")
            and (row_names is None or _are_names(row_names, len(self.row_lower)))
            and (column_names is None or _are_names(column_names, len(self.c)))
        )

    def _entry_names(self) -> tuple[Names, Names]:
        """Of the rows and the columns, by which a warm start finds them in another LP."""
        return self.row_names, self.column_names

    def _variable_map(self) -> VariableMap | None:
        """Where a cvxpy problem's variables are, for an LP that stands in for one."""
        return None

    def _dual_signs(self) -> Vector | float:
        """Turn shadow prices into dual values as the LP's author reads them. cvxpy has signs of its own."""
        return 1.0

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
        given = aligned_by_label(A=A, b=b, c=c)
        A = as_matrix("A", given["A"])
        b = as_vector("b", given["b"], finite=True)
        if len(b) != A.shape[0]:
            raise ValueError(f"b has {len(b)} entries, but A has {A.shape[0]} rows")
        names: dict[str, Any] = {key: given.get(key) for key in ("row_names", "column_names")}
        super().__init__(given["c"], A, row_lower=b, row_upper=b, **names)

    @property
    def b(self) -> Vector:
        """The right-hand sides."""
        return self.row_upper


def checked(lp: Program) -> Program:
    """The LP itself if it is as its constructor would leave it, and otherwise a copy that is, or an error.

    Its attributes are the user's to edit, in place too, so every way in goes through this.
    """
    if lp._is_well_formed():
        return lp
    fresh = copy.copy(lp)
    LinearProgram.__init__(fresh, **{name: getattr(lp, name) for name in ARGUMENTS})
    return fresh


def assembled(kind: type[Program], **attributes: Any) -> Program:
    """An LP that takes over these arrays, with no copy and no check."""
    lp = object.__new__(kind)
    vars(lp).update(attributes)
    return lp


def is_in_papers_form(lp: LinearProgram) -> bool:
    """Whether its rows are equations, and its variables nonnegative or free."""
    is_signed_or_free = ((lp.lower == 0) | (lp.lower == -np.inf)) & (lp.upper == np.inf)
    return bool((lp.row_lower == lp.row_upper).all() and is_signed_or_free.all())


def describe_row(lp: LinearProgram, i: int) -> str:
    """A phrase for a message, in the terms of whoever wrote the LP. It may be slow."""
    return lp._describe_row(i)


def describe_column(lp: LinearProgram, j: int) -> str:
    return lp._describe_column(j)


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


def _are_names(names: object, size: int) -> bool:
    return type(names) is tuple and len(names) == size and (size == 0 or isinstance(names[0], str))
