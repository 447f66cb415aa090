"""`sweep`: a cvxpy model over many scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Unpack

from ..adapters.option_help import lists_options
from ..adapters.pools import check_executor
from ..analysis.shared_solves import SharedSolves
from ..options import DEFAULT_METHOD, AnalysisOptions, Method, Rule, check_options
from .inputs import is_cvxpy_problem

if TYPE_CHECKING:
    import cvxpy as cp
    import pandas

    from ..adapters.sweeps.runs import Sweep


@lists_options(AnalysisOptions)
def sweep(
    problem: cp.Problem,
    scenarios: Mapping[Any, Any] | Iterable[Mapping[Any, Any]] | pandas.DataFrame,
    method: Method | Rule = DEFAULT_METHOD,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    vertex: bool = False,
    **options: Unpack[AnalysisOptions],
) -> Sweep:
    """Solve a cvxpy model for many values of its parameters. It is compiled once.

    Parameters
    ----------
    problem : cvxpy.Problem
        It is left as it was. One that is not DPP is compiled for each scenario, with one warning.
    scenarios : dict, or iterable of dict
        From each parameter that varies, or its label, to an array whose first axis counts the scenarios. The
        index of a DataFrame or Series names them, and labelled data are aligned by label. Or else a dict of
        values for each scenario. Parameters that are left out keep their values.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        As in `solve`.
    executor : concurrent.futures.Executor, optional
        Each worker gets the model once, and the pool is left running. By default this thread does the work.
    progress : bool, optional
        Whether to show a bar on stderr. By default, only on a terminal.
    vertex : bool, default False
        Go on from each optimum to a vertex.
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Sweep
        A scenario that is infeasible, or whose solve fails, loses only its own row.

    Raises
    ------
    ValueError
        If the scenarios do not fit the parameters, or each other.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make, hours = cp.Variable(2, bounds=[0, 4]), cp.Parameter()
    >>> plan = cp.Problem(cp.Maximize(3 * make[0] + make[1]), [cp.sum(make) <= hours])
    >>> runs = scalinglp.sweep(plan, {hours: [2, 6]})
    >>> runs.objective.round(6).tolist(), runs[make].round(6).tolist()
    ([6.0, 14.0], [[2.0, 0.0], [4.0, 2.0]])
    """
    if not is_cvxpy_problem(problem):
        kind = type(problem).__name__
        raise TypeError(f"sweep takes a cvxpy Problem, not {kind}; for many LinearPrograms, use solve_many")
    check_executor(executor)
    solves = SharedSolves.starting_now(method, options)
    solves = solves.with_options(vertex=check_options(method, {"vertex": vertex}).vertex)
    from ..adapters.sweeps.run import run_sweep  # only now, since cvxpy is slow to import

    return run_sweep(problem, scenarios, solves, executor, progress)
