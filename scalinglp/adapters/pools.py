"""Running many independent jobs, in this thread or on an executor, so that a failure costs only its own."""

from __future__ import annotations

import os
import sys
import threading
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

from tqdm import tqdm

from .blas_limit import one_blas_thread

#: A batch is closed once it has this many jobs, or once their LPs have this many nonzeros.
BATCH_JOBS = 100
BATCH_NONZEROS = 20_000
# Enough batches to keep a pool busy.
_LEAST_BATCHES = 32
# On Windows, Ctrl-C is heard only between waits.
_WAIT_SECONDS = 0.1
# A fork shares this but not the process id. Another machine may share the id but not this.
_INTERPRETER = uuid.uuid4().hex

Job = TypeVar("Job")
Answer = TypeVar("Answer")


class Failure(NamedTuple):
    """In place of an answer. It is only text, since an exception that does not unpickle breaks a pool."""

    message: str

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        return cls(f"{type(error).__name__}: {error}")


def check_executor(executor: object) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if hasattr(executor, "get_executor"):
        raise TypeError("executor is a Dask client; pass client.get_executor()")


def batches_of(nonzeros: Sequence[int], most_jobs: int = BATCH_JOBS) -> list[list[int]]:
    """Runs of positions, given each job's size. A small LP is quicker to solve than to send by itself."""
    most_jobs = min(most_jobs, len(nonzeros) // _LEAST_BATCHES)
    batches: list[list[int]] = []
    is_full = True
    batch_nonzeros = 0
    for position, size in enumerate(nonzeros):
        if is_full:
            batches.append([])
            batch_nonzeros = 0
        batches[-1].append(position)
        batch_nonzeros += size
        is_full = len(batches[-1]) >= most_jobs or batch_nonzeros >= BATCH_NONZEROS
    return batches


def run_batches(
    task: Callable[[list[Job]], Sequence[Answer | Failure]],
    jobs: Sequence[Job],
    batches: list[list[int]],
    *,
    executor: Executor | None,
    progress: bool | None,
    unit: str = "LP",
) -> list[Answer | Failure]:
    """An answer for each job, in order.

    `task` takes the jobs of one batch, and returns an answer or a `Failure` for each. If it raises, or the
    executor loses the batch, each of its jobs is tried alone, so that only the one at fault fails.
    """
    answers: dict[int, Answer | Failure] = {}
    guarded_task = partial(_run_guarded, _this_process(), task)
    with _progress_bar(len(jobs), unit, progress) as bar:
        while batches:
            to_try_alone = []
            loads = [[jobs[position] for position in batch] for batch in batches]
            with closing(_as_finished(executor, guarded_task, loads)) as finished:
                for number, outcome in finished:
                    batch = batches[number]
                    if isinstance(outcome, Failure) and len(batch) > 1:
                        to_try_alone += batch
                        continue
                    batch_answers = [outcome] if isinstance(outcome, Failure) else outcome
                    answers.update(zip(batch, batch_answers, strict=True))
                    bar.update(len(batch))
            batches = [[position] for position in to_try_alone]
    return [answers[position] for position in range(len(jobs))]


class _Bar(tqdm):
    # tqdm's monitor thread would outlive the call, and is a hazard to a pool that forks.
    monitor_interval = 0
    # Its own lock comes from multiprocessing, and making one fixes the program's start method.
    _lock = threading.RLock()


def _progress_bar(total: int, unit: str, progress: bool | None) -> _Bar:
    if sys.stderr is None:  # as under pythonw
        progress = False
    return _Bar(total=total, unit=unit, disable=None if progress is None else not progress)


def _run_guarded(caller: str, task: Callable[[list[Job]], Answer], jobs: list[Job]) -> Answer | Failure:
    """A worker process gets one BLAS thread. The limit is process-wide, so the caller's never does."""
    try:
        if caller == _this_process():
            return task(jobs)
        with one_blas_thread():
            return task(jobs)
    except Exception as error:
        return Failure.of(error)


def _this_process() -> str:
    return f"{_INTERPRETER}-{os.getpid()}"


def _as_finished(
    executor: Executor | None, task: Callable[[Any], Any], loads: list[Any]
) -> Generator[tuple[int, Any], None, None]:
    """Each load's number, with what the task returned, or with the executor's `Failure`."""
    if executor is None:
        yield from enumerate(map(task, loads))
        return
    numbers: dict[Future[Any], int] = {}
    try:
        for number, load in enumerate(loads):
            try:
                numbers[executor.submit(task, load)] = number
            except Exception as error:  # the pool is broken or shut down, or Dask cannot pickle the load
                yield number, Failure.of(error)
        for future in _as_done(list(numbers)):
            yield numbers[future], _outcome(future)
    finally:
        for future in numbers:  # after Ctrl-C, leave no work in the queue
            future.cancel()


def _as_done(futures: list[Future[Any]]) -> Iterator[Future[Any]]:
    """`as_completed` would wait for ever for those that `shutdown(cancel_futures=True)` has cancelled."""
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    remaining = len(futures)
    while remaining:
        with suppress(Empty):
            yield done.get(timeout=_WAIT_SECONDS)
            remaining -= 1


def _outcome(future: Future[Any]) -> Any:
    if future.cancelled():
        return Failure.of(CancelledError("the executor was shut down, or the task was cancelled"))
    try:
        return future.result()
    except Exception as error:
        return Failure.of(error)
