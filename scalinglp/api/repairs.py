"""`relax`, for a `LinearProgram` or a cvxpy problem. Only the latter loads cvxpy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

from ..adapters.option_help import lists_options
from ..analysis.repairs import Repair, find_repair
from ..options import AnalysisOptions, Method, Rule
from ..problem import LinearProgram
from .inputs import checked_lp, conversion_of, solves_for

if TYPE_CHECKING:
    import cvxpy as cp
    from numpy.typing import ArrayLike

    from ..adapters.cvxpy.repairs import ModelRepair


@overload
def relax(
    model: LinearProgram,
    only: Iterable[int | str | tuple[str, int | str]] | None = None,
    weights: Mapping[Any, float] | ArrayLike | None = None,
    *,
    at_most: Mapping[Any, float] | ArrayLike | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Repair | None: ...
@overload
def relax(
    model: cp.Problem,
    only: Iterable[cp.Constraint | cp.Variable | str] | None = None,
    weights: Mapping[Any, Any] | Iterable[Any] | float | None = None,
    *,
    at_most: Mapping[Any, Any] | Iterable[Any] | float | None = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> ModelRepair | None: ...
@lists_options(AnalysisOptions)
def relax(
    model: LinearProgram | cp.Problem,
    only: Iterable[Any] | None = None,
    weights: Any = None,
    *,
    at_most: Any = None,
    method: Method | Rule | None = None,
    **options: Unpack[AnalysisOptions],
) -> Repair | ModelRepair | None:
    """The least weighted change of limits that makes a model feasible, and the best plan after it.

    Parameters
    ----------
    model : LinearProgram or cvxpy.Problem
        It is left as it was. Its objective decides between repairs that are equally small.
    only : list, optional
        The constraints that may move, or their labels; for a `LinearProgram`, row numbers or names. A
        variable or a column stands for its bounds, which include attributes such as ``nonneg``. By default
        every constraint may move, and no bound.
    weights : dict or list, optional
        The cost of moving a limit by one unit, 0 or more; by default 1. A dict has keys like those of `only`.
        A list follows `only`, or without it all the constraints or rows. A constraint's weight is a number
        or an array of its shape, and an infinite weight holds an entry still.
    at_most : dict or list, optional
        In the form of `weights`: how far each limit may move. By default, any distance.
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
        If no allowed move makes the model feasible. It lists limits that are in the way, and its attribute
        `conflict` holds them as `conflict` would.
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
    >>> scalinglp.relax(plan, only=[orders], at_most={orders: 1.5})[orders].tolist()
    [1.0, 1.5]
    """
    lp = checked_lp(model, "relax")
    solves = solves_for(None, method, options)
    if (conversion := conversion_of(lp)) is None:
        return find_repair(lp, only, weights, at_most, solves)
    from ..adapters.cvxpy.repairs import model_repair

    return model_repair(lp, conversion, only, weights, at_most, solves)
