"""Jobs that all need one model, which goes to each worker of a pool once, and not with every batch.

An executor cannot address its workers. So the model waits in a temporary file, which each worker reads with
its first batch. A Dask cluster can span machines, but its client can address them. Any other worker that
cannot see the file gets the model with its batches after all.
"""

from __future__ import annotations

import hashlib
import pickle
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .pools import Failure, run_batches

Model = TypeVar("Model")
Job = TypeVar("Job")
Answer = TypeVar("Answer")

# A worker cannot tell when a call is over, so it keeps only the latest models. They are held by digest.
_MOST_KEPT = 2
_kept_models: dict[str, Any] = {}
_kept_models_lock = threading.Lock()


class _Address(NamedTuple):
    path: str
    digest: str


class _NoModel:
    """In place of an answer, from a worker that could not get the model."""


def run_with_model(
    task: Callable[[Model, list[Job]], Sequence[Answer | Failure]],
    model: Model,
    jobs: Sequence[Job],
    batches: list[list[int]],
    *,
    executor: Executor | None,
    progress: bool | None,
    unit: str,
) -> list[Answer | Failure]:
    """As `run_batches`, with the model as the task's first argument. The task must not change it."""
    run = partial(run_batches, executor=executor, progress=progress, unit=unit)
    if executor is None or isinstance(executor, ThreadPoolExecutor) or not jobs:
        return run(partial(task, model), jobs, batches)
    with tempfile.TemporaryDirectory(prefix="scalinglp-", ignore_cleanup_errors=True) as folder:
        address = _publish(model, Path(folder, "model.pickle"), executor)
        answers: list[Any] = run(partial(_run_at_worker, task, address), jobs, batches)

    missed = [batch for batch in batches if any(answers[position] is _NoModel for position in batch)]
    if missed:
        positions = [position for batch in missed for position in batch]
        new_position = {position: k for k, position in enumerate(positions)}
        missed_jobs = [jobs[position] for position in positions]
        new_batches = [[new_position[position] for position in batch] for batch in missed]
        for position, answer in zip(
            positions, run(partial(task, model), missed_jobs, new_batches), strict=True
        ):
            answers[position] = answer
    return answers


def _publish(model: Any, path: Path, executor: Executor) -> _Address:
    pickled = pickle.dumps(model)
    path.write_bytes(pickled)
    dask_client = getattr(executor, "_client", None)
    if type(executor).__module__.startswith("distributed.") and dask_client is not None:
        dask_client.run(_keep, pickled, on_error="ignore")
    return _Address(str(path), _digest(pickled))


def _run_at_worker(task: Callable[[Any, list[Any]], Any], address: _Address, jobs: list[Any]) -> Any:
    if address.digest not in _kept_models:
        try:
            pickled = Path(address.path).read_bytes()
        except OSError:
            pickled = b""
        if _digest(pickled) == address.digest:  # on another machine, the path may be anyone's
            _keep(pickled)
    model = _kept_models.get(address.digest)
    return [_NoModel] * len(jobs) if model is None else task(model, jobs)


def _keep(pickled: bytes) -> None:
    model = pickle.loads(pickled)
    with _kept_models_lock:
        _kept_models[_digest(pickled)] = model
        while len(_kept_models) > _MOST_KEPT:
            del _kept_models[next(iter(_kept_models))]


def _digest(pickled: bytes) -> str:
    return hashlib.sha256(pickled).hexdigest()
