"""`solve_many`: independent LPs, in this thread or on an executor."""

from __future__ import annotations

import math
import os
import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import closing, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import scipy.sparse as sp
from tqdm import tqdm

from ..adapters.blas_limit import one_blas_thread
from ..adapters.option_help import lists_options
from ..keywords import Method, Rule, SolveOptions
from ..options import DEFAULT_METHOD, check_options
from ..problem import LinearProgram
from ..result import Result, Status
from ..solver import solve

if TYPE_CHECKING:
    import cvxpy

# A fork shares this but not the process id; another machine may share the id but not this.
_INTERPRETER = uuid.uuid4().hex

# A task holds up to this many LPs and nonzeros, and there are enough tasks to keep a pool busy.
_BATCH_LPS, _BATCH_NONZEROS, _LEAST_BATCHES = 100, 20_000, 32

T = TypeVar("T")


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
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if hasattr(executor, "get_executor"):
        raise TypeError("executor is a Dask client; pass client.get_executor()")

    lps = list(lps)
    task = partial(_in_worker, _this_process(), _solve_each, method, options)
    results: dict[int, Result] = {}
    with _Bar(total=len(lps), unit="LP", disable=None if progress is None else not progress) as bar:
        batches = list(_batches(lps, 1 if checked.callback else _BATCH_LPS))
        while batches:
            failed = []
            with closing(
                _as_finished(executor, task, [[lps[k] for k in batch] for batch in batches])
            ) as done:
                for i, answers in done:
                    if isinstance(answers, BaseException) and len(batches[i]) > 1:
                        failed += batches[i]  # alone, only the LP that is at fault will fail again
                        continue
                    if isinstance(answers, BaseException):
                        answers = [_failure(method, answers)]
                    results.update(zip(batches[i], answers, strict=True))
                    bar.update(len(answers))
            batches = [[k] for k in failed]
    return [results[k] for k in range(len(lps))]


class _Bar(tqdm):
    # tqdm's monitor thread would outlive the call, and is a hazard to a pool that forks.
    monitor_interval = 0
    # Its own lock comes from multiprocessing, and making one fixes the program's start method.
    _lock = threading.RLock()


def _batches(lps: list[Any], most: int) -> Iterator[list[int]]:
    """Runs of positions. A small LP takes less time to solve than to send to a worker by itself."""
    batch, nonzeros, most = [], 0, min(most, len(lps) // _LEAST_BATCHES)
    for k, lp in enumerate(lps):
        batch.append(k)
        nonzeros += len(lp.A.data) if isinstance(lp, LinearProgram) and sp.issparse(lp.A) else _BATCH_NONZEROS
        if len(batch) >= most or nonzeros >= _BATCH_NONZEROS or k == len(lps) - 1:
            yield batch
            batch, nonzeros = [], 0


def _solve_each(method: Method | Rule, options: SolveOptions, lps: list[Any]) -> list[Result]:
    # A failure becomes a result here, since an exception that does not unpickle would break the pool.
    results = []
    for lp in lps:
        try:
            results.append(solve(lp, method, **options))
        except Exception as error:
            results.append(_failure(method, error))
    return results


def _in_worker(caller: str, task: Callable[..., T], *arguments: Any) -> T:
    """A worker process gets one BLAS thread. The limit is process-wide, so the caller's never does."""
    with nullcontext() if caller == _this_process() else one_blas_thread():
        return task(*arguments)


def _this_process() -> str:
    return f"{_INTERPRETER}-{os.getpid()}"


def _as_finished(
    executor: Executor | None, task: Callable[[Any], Any], items: list[Any]
) -> Generator[tuple[int, Any], None, None]:
    """Each item's position, with what the task returned or the executor's exception."""
    if executor is None:
        yield from enumerate(map(task, items))
        return
    positions: dict[Future[Any], int] = {}
    try:
        for k, item in enumerate(items):
            try:
                positions[executor.submit(task, item)] = k
            except BrokenExecutor as error:
                yield k, error
        for future in as_completed(positions):
            yield positions[future], _caught(future.result)
    finally:
        for future in positions:  # after Ctrl-C, leave no work in the queue
            future.cancel()


def _caught(attempt: Callable[[], T]) -> T | BaseException:
    try:
        return attempt()
    except Exception as error:
        return error


def _failure(method: Any, error: BaseException) -> Result:
    return Result(
        status=Status.ERROR,
        message=f"{type(error).__name__}: {error}",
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
