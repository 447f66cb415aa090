"""`solve_many`: independent LPs, in this thread or on an executor."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse as sp

from ..adapters.option_help import lists_options
from ..adapters.pools import BATCH_JOBS, Failure, batches_of, check_executor, run_batches
from ..options import DEFAULT_METHOD, Method, Rule, SolveOptions, check_options
from ..problem import LinearProgram
from ..result import Result, Status
from .inputs import checked_lp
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
        Each is read as it is drawn, so a generator may change one problem and yield it again. All are held
        in memory.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        As in `solve`.
    executor : concurrent.futures.Executor, optional
        It is left running. By default the LPs are solved in this thread.
    progress : bool, optional
        Whether to show a bar on stderr. By default, only on a terminal.
    **options
        Those of `solve`, for every LP. On an executor, `threads` is 1 by default.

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

    # An iterator may change one problem and yield it again, so each is read as soon as it is drawn.
    may_change = not isinstance(lps, Sequence)
    drawn = [_drawn(problem, may_change) for problem in lps]
    if executor is not None and checked.threads is None:
        options = {**options, "threads": 1}
    # A callback has side effects, so no LP may be solved twice, as it is when its batch is lost.
    most_per_batch = 1 if checked.callback else BATCH_JOBS
    batches = batches_of([0 if isinstance(lp, Failure) else lp.A.nnz for lp in drawn], most_per_batch)
    task = partial(_solve_each, method, options)
    answers = run_batches(task, drawn, batches, executor=executor, progress=progress)
    return [_error_result(method, answer) if isinstance(answer, Failure) else answer for answer in answers]


def _drawn(problem: object, may_change: bool) -> LinearProgram | Failure:
    try:
        lp = checked_lp(problem, "solve")
    except Exception as error:
        return Failure.of(error)
    return _snapshot(lp) if may_change else lp


def _snapshot(lp: LinearProgram) -> LinearProgram:
    """A copy that no later edit of the LP reaches, in place or not."""
    snapshot = copy.copy(lp)
    for name, value in vars(lp).items():
        if isinstance(value, np.ndarray | sp.sparray | list):
            vars(snapshot)[name] = value.copy()
    return snapshot


def _solve_each(
    method: Method | Rule, options: SolveOptions, lps: list[LinearProgram | Failure]
) -> list[Result | Failure]:
    answers: list[Result | Failure] = []
    for lp in lps:
        try:
            answers.append(lp if isinstance(lp, Failure) else solve(lp, method, **options))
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
