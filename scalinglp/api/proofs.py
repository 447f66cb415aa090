"""`conflict` and `certify`, for a `LinearProgram` or a cvxpy problem. Only the latter loads cvxpy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack, overload

from ..adapters.option_help import lists_options
from ..analysis.certify import Proof, certify_lp
from ..analysis.conflicts.answer import Conflict
from ..analysis.conflicts.find import find_conflict
from ..analysis.keys import listed_rows
from ..options import AnalysisOptions, Method, Rule
from ..problem import LinearProgram
from ..result import Result
from .inputs import checked_lp, checked_result, conversion_of, solves_for

if TYPE_CHECKING:
    import cvxpy as cp

    from ..adapters.cvxpy.conflicts import ModelConflict


@overload
def conflict(
    problem: LinearProgram,
    result: Result | None = None,
    *,
    keep: Iterable[int | str] | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Conflict | None: ...
@overload
def conflict(
    problem: cp.Problem,
    result: Result | None = None,
    *,
    keep: Iterable[cp.Constraint | str] | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> ModelConflict | None: ...
@lists_options(AnalysisOptions)
def conflict(
    problem: LinearProgram | cp.Problem,
    result: Result | None = None,
    *,
    keep: Iterable[Any] | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Conflict | ModelConflict | None:
    """Limits that cannot all hold, though without any one of them the rest can.

    Parameters
    ----------
    problem : LinearProgram or cvxpy.Problem
        It is left as it was.
    result : Result, optional
        An earlier answer, which saves a solve. It is rechecked, so a wrong one costs only time.
    keep : list, optional
        Constraints or their labels, or for a `LinearProgram` row numbers or names. These always hold, and
        are never members.
    method : {"affine", "projective", "primal-dual"}, optional
        The method of every solve. By default the result's, or else "primal-dual".
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.
        If it cuts the shrinking short, the answer's `irreducible` is False.

    Returns
    -------
    Conflict, ModelConflict or None
        The second for a cvxpy problem. None if the problem is feasible.

    Raises
    ------
    TimeoutError, RuntimeError
        If time ran out, or the solve stalled, before either was proved.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2, row_names=["demand"])
    >>> scalinglp.conflict(lp, keep=["demand"])
    These cannot all hold:
      column 0 <= 2
      column 1 <= 2
    given:
      row    demand >= 5
    Without any one of them, the rest can.
    """
    lp = checked_lp(problem, "conflict")
    result = checked_result(lp, result)
    solves = solves_for(result, method, options)
    if (conversion := conversion_of(lp)) is None:
        return find_conflict(lp, result, solves, None if keep is None else listed_rows(lp, keep, "keep"))
    from ..adapters.cvxpy.conflicts import model_conflict

    return model_conflict(lp, conversion, result, solves, keep)


@lists_options(AnalysisOptions)
def certify(
    problem: LinearProgram | cp.Problem,
    result: Result | None = None,
    *,
    method: Method | Rule | None = None,
    decimal: bool = False,
    **options: Unpack[AnalysisOptions],
) -> Proof:
    """Bounds on the optimum that hold exactly, with no rounding.

    Parameters
    ----------
    problem : LinearProgram or cvxpy.Problem
        It is left as it was.
    result : Result, optional
        An earlier answer, which saves a solve. It is rechecked, so a wrong one costs only time.
    method : {"affine", "projective", "primal-dual"}, optional
        The method of every solve. By default the result's, or else "primal-dual".
    decimal : bool, default False
        Whether each number stands for the shortest decimal that rounds to it, and not for the double itself.
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Proof
        Its `lower` and `upper` are Fractions, or infinite where nothing is proved.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([1, 1], [[2, 1], [1, 2]], row_upper=1, sense="max")
    >>> scalinglp.certify(lp).upper
    Fraction(2, 3)
    """
    if not isinstance(decimal, bool):
        raise ValueError(f"decimal must be True or False, not {decimal!r}")
    lp = checked_lp(problem, "certify")
    result = checked_result(lp, result)
    return certify_lp(lp, result, solves_for(result, method, options), decimal)
