"""`solve`: from a linear program to a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from ..adapters.option_help import lists_options
from ..options import DEFAULT_METHOD, Method, Rule, SolveOptions, check_options
from ..problem import LinearProgram
from ..result import Result
from ..solver import solve_checked
from .inputs import checked_lp

if TYPE_CHECKING:
    import cvxpy


@lists_options(SolveOptions)
def solve(
    lp: LinearProgram | cvxpy.Problem, method: Method | Rule = DEFAULT_METHOD, **options: Unpack[SolveOptions]
) -> Result:
    """Solve a linear program by affine, projective or primal-dual scaling.

    The arguments after `method` are the options, given by keyword. None stands for an option's default.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        It is left as it was.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        A callable is a rule of your own, as for `CustomScaling`.

    Returns
    -------
    Result
        Its status is "optimal", "infeasible" or "unbounded" only if the proof holds on the data as given.

    Raises
    ------
    ValueError
        For a bad method or option.
    MemoryError
        If the LP cannot be solved within `memory_limit`.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max")
    >>> result = scalinglp.solve(lp, "projective", tol=1e-9)
    >>> print(result.status, result.x.round(6))
    optimal [2. 6.]
    """
    return solve_checked(checked_lp(lp, "solve"), method, check_options(method, options))
