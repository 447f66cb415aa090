"""`solve_many`: independent LPs, in this thread or on an executor."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import scipy.sparse as sp

from ..adapters.option_help import lists_options
from ..adapters.pools import BATCH_JOBS, BATCH_NONZEROS, Failure, batches_of, check_executor, run_batches
from ..options import DEFAULT_METHOD, Method, Rule, SolveOptions, check_options
from ..problem import LinearProgram
from ..result import Result, Status
from .solve import solve

if TYPE_CHECKING:
    import cvxpy


@lists_options(SolveOptions)
def solve_many(
    lps: Iterable[LinearProgram | cvxpy.Problem],
    method: Method | Rule = DEFAULT_METHOD,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Unpack[SolveOptions],
) -> list[Result]:
    """Solve each LP as `solve` would, in this thread or on an executor.

    Parameters
    ----------
    lps : iterable of LinearProgram or cvxpy.Problem
        All are held in memory.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        As in `solve`.
    executor : concurrent.futures.Executor, optional
        It is left running. By default the LPs are solved in this thread.
    progress : bool, optional
        Whether to show a bar on stderr. By default, only on a terminal.
    **options
        Those of `solve`, for every LP.

    Returns
    -------
    list of Result
        In the order of `lps`. An LP whose solve raises gets the status "error", and the others go on.

    Examples
    --------
    >>> import scalinglp
    >>> lps = [scalinglp.LinearProgram([2], upper=limit, sense="max") for limit in (1, 2, 3)]
    >>> [round(result.objective, 6) for result in scalinglp.solve_many(lps)]
    [2.0, 4.0, 6.0]
    """
    checked = check_options(method, options)
    if isinstance(lps, str | Mapping) or not isinstance(lps, Iterable):
        raise TypeError(f"solve_many takes a sequence of LinearPrograms, not {type(lps).__name__}")
    check_executor(executor)

    lps = list(lps)
    # A callback has side effects, so no LP may be solved twice, as it is when its batch is lost.
    most_per_batch = 1 if checked.callback else BATCH_JOBS
    batches = batches_of([_nonzeros(lp) for lp in lps], most_per_batch)
    task = partial(_solve_each, method, options)
    answers = run_batches(task, lps, batches, executor=executor, progress=progress)
    return [_error_result(method, answer) if isinstance(answer, Failure) else answer for answer in answers]


def _nonzeros(lp: object) -> int:
    """What is not an LP in arrays fills a batch by itself, since its size is not yet known."""
    if isinstance(lp, LinearProgram) and sp.issparse(lp.A):
        return lp.A.size
    return BATCH_NONZEROS


def _solve_each(method: Method | Rule, options: SolveOptions, lps: list[Any]) -> list[Result | Failure]:
    answers: list[Result | Failure] = []
    for lp in lps:
        try:
            answers.append(solve(lp, method, **options))
        except Exception as error:
            answers.append(Failure.of(error))
    return answers


def _error_result(method: Any, failure: Failure) -> Result:
    return Result(
        status=Status.ERROR,
        message=failure.message,
        method=method,
        objective=math.nan,
        x=None,
        y=None,
        reduced_costs=None,
        ray=None,
        lower_bound=-math.inf,
        upper_bound=math.inf,
        iterations=0,
        recoveries=0,
        primal_residual=math.nan,
        dual_residual=math.nan,
        gap=math.nan,
        solve_time=0.0,
        setup_time=0.0,
        factor_time=0.0,
        factorization="none",
        history=[],
    )
