"""`relax`, for a `LinearProgram` or a cvxpy problem. Only the latter loads cvxpy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

from ..adapters.option_help import lists_options
from ..analysis.repairs import Repair, find_repair
from ..analysis.rows import row_weights
from ..options import AnalysisOptions, Method, Rule
from ..problem import LinearProgram
from .proofs import checked_solves

if TYPE_CHECKING:
    import cvxpy as cp
    from numpy.typing import ArrayLike

    from ..adapters.cvxpy.repairs import ModelRepair


@overload
def relax(
    model: LinearProgram,
    only: Iterable[int | str] | None = None,
    weights: Mapping[Any, float] | ArrayLike | None = None,
    *,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Repair | None: ...
@overload
def relax(
    model: cp.Problem,
    only: Iterable[cp.Constraint | str] | None = None,
    weights: Mapping[Any, ArrayLike] | Iterable[ArrayLike] | None = None,
    *,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> ModelRepair | None: ...
@lists_options(AnalysisOptions)
def relax(
    model: LinearProgram | cp.Problem,
    only: Iterable[Any] | None = None,
    weights: Any = None,
    *,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Repair | ModelRepair | None:
    """The least weighted change of limits that makes a model feasible.

    Parameters
    ----------
    model : LinearProgram or cvxpy.Problem
        It is left as it was, and its objective plays no part.
    only : list, optional
        The constraints that may move, or their labels; for a `LinearProgram`, row numbers or names. By
        default all may. Bounds, and attributes such as ``nonneg``, never move.
    weights : dict or list, optional
        The cost of moving a limit by one unit, 0 or more; by default 1. A dict has keys like those of `only`.
        A list follows `only`, or without it all the constraints or rows. A constraint's weight is a number
        or an array of its shape, and an infinite weight holds an entry still.
    method : {"affine", "projective", "primal-dual"}, default "primal-dual"
        The method of every solve.
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Repair, ModelRepair or None
        The second for a cvxpy problem. None if the model is feasible.

    Raises
    ------
    ValueError
        If no move of those limits makes the model feasible.
    TimeoutError, RuntimeError
        If time ran out, or a solve stalled.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make = cp.Variable(2, nonneg=True)
    >>> hours, orders = make[0] + 2 * make[1] <= 10, make >= [4, 5]
    >>> plan = cp.Problem(cp.Minimize(cp.sum(make)), [hours, orders])
    >>> scalinglp.relax(plan)[orders].tolist()
    [0.0, 2.0]
    >>> scalinglp.relax(plan, only=[hours]).total
    4.0
    """
    solves = checked_solves("relax", model, None, method, options)
    if isinstance(model, LinearProgram):
        return find_repair(model, row_weights(model, only, weights), solves)
    from ..adapters.cvxpy.repairs import model_repair

    return model_repair(model, only, weights, solves)
