"""`ranges` and `marginals`, for a `LinearProgram` or a cvxpy problem. Only the latter loads cvxpy."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

from ..adapters.option_help import lists_options
from ..analysis.marginals import row_marginals
from ..analysis.marginals_table import Marginals
from ..analysis.ranges import find_ranges
from ..analysis.ranges_table import Ranges
from ..analysis.solves import Solves
from ..options import AnalysisOptions, Method, Rule
from ..problem import LinearProgram
from ..result import Result
from .inputs import checked_lp, checked_result, conversion_of, last_optimum, solves_for

if TYPE_CHECKING:
    import cvxpy as cp

    from ..adapters.cvxpy.ranges import ModelRanges


@overload
def ranges(
    problem: LinearProgram,
    result: Result | None = None,
    *,
    of: Any = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Ranges: ...
@overload
def ranges(
    problem: cp.Problem,
    result: Result | None = None,
    *,
    of: Any = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> ModelRanges: ...
@lists_options(AnalysisOptions)
def ranges(
    problem: LinearProgram | cp.Problem,
    result: Result | None = None,
    *,
    of: Any = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Ranges | ModelRanges:
    """An optimal vertex, and how far each cost and each limit can move before its basis must change.

    Parameters
    ----------
    problem : LinearProgram or cvxpy.Problem
        It is left as it was. A cvxpy problem's last solve is used if it was ours and is still optimal.
    result : Result, optional
        An optimal answer, which saves the solve. It is taken to a vertex if it has no basis.
    of : list, optional
        Only these are ranged, which takes less time. In cvxpy: constraints, variables and parameters, or
        their labels. For a `LinearProgram`: row numbers, names, or pairs such as ``("column", 3)``. By
        default, every cost and every limit, but no parameter.
    method : {"affine", "projective", "primal-dual"}, optional
        The method of the solve. By default the result's, or else "primal-dual".
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Ranges or ModelRanges
        The second for a cvxpy problem.

    Raises
    ------
    ValueError
        If `result` is not optimal for this LP, if there is no optimal basis, or for a parameter that
        enters the matrix.
    TimeoutError
        At `time_limit`.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    >>> table = scalinglp.ranges(lp)
    >>> table.y.tolist(), table.cost_upper.tolist()
    ([0.5, 2.5], [inf, 6.0])
    """
    lp, result, solves = _checked_arguments("ranges", problem, result, method, options)
    if (conversion := conversion_of(lp)) is None:
        return find_ranges(lp, result, solves, of)
    from ..adapters.cvxpy.ranges import model_ranges

    return model_ranges(lp, conversion, of, result, solves)


@lists_options(AnalysisOptions)
def marginals(
    problem: LinearProgram | cp.Problem,
    of: cp.Parameter | cp.Constraint | str | int | Iterable[Any] | None = None,
    *,
    result: Result | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Marginals:
    """What one more unit, and one less, would do to the optimal value: its right and left derivatives.

    At a degenerate optimum the two differ, and a shadow price is only some number between them. They are
    found over all the optimal points and prices, with no finite differences.

    Parameters
    ----------
    problem : cvxpy.Problem or LinearProgram
        It is left as it was. A cvxpy problem's last solve is used if it was ours and is still optimal.
    of : cvxpy.Parameter, cvxpy.Constraint, label or list, optional
        Its entries move one at a time. For a constraint they are the limits that `ranges` shows. For a
        `LinearProgram`, give row numbers or names. By default, every constraint or row.
    result : Result, optional
        An earlier answer, which saves the solve if it is still optimal.
    method : {"affine", "projective", "primal-dual"}, optional
        The method of every solve. By default the result's, or else "primal-dual".
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Marginals
        `left` and `right` have the shape of `of`; for a list, index the answer by each key. They are exact
        for limits and costs. For a parameter that multiplies a variable in a constraint, one that cannot be
        proved is NaN, with a warning.

    Raises
    ------
    ValueError
        If the problem has no optimum.
    TimeoutError
        At `time_limit`.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make, hours = cp.Variable(2, bounds=[0, 4]), cp.Parameter(value=4.0)
    >>> plan = cp.Problem(cp.Maximize(3 * make[0] + make[1]), [cp.sum(make) <= hours])
    >>> rates = scalinglp.marginals(plan, hours)
    >>> float(rates.left), float(rates.right)
    (3.0, 1.0)
    """
    lp, result, solves = _checked_arguments("marginals", problem, result, method, options)
    if (conversion := conversion_of(lp)) is None:
        return row_marginals(lp, of, result, solves)
    from ..adapters.cvxpy.marginals import model_marginals

    rates = model_marginals(lp, conversion, of, result, solves)
    if not rates.exact.all():
        warnings.warn(rates.message, stacklevel=2)
    return rates


def _checked_arguments(
    caller: str, problem: object, result: object, method: Method | Rule | None, options: Mapping[str, Any]
) -> tuple[LinearProgram, Result | None, Solves]:
    """Unless the user chose otherwise, the result is the problem's last optimum by one of our solvers."""
    lp = checked_lp(problem, caller)
    start = last_optimum(lp) if result is None and method is None else checked_result(lp, result)
    solves = solves_for(start, method, options)
    return solves.uncrossed(lp), start, solves
