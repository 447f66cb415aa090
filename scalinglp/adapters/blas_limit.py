"""One BLAS thread for a worker process, however many of its threads are solving.

Some libraries keep a thread count for each calling thread, and others one for the whole process. So each
solve sets its own limit, inside one that lasts from the start of the first solve to the end of the last.
"""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_ACCELERATE_SINGLE_THREADED = 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _shared.held(), _limit(), _accelerate_limit():
        yield


class _SharedLimit:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limit: ExitStack | None = None
        # threadpoolctl lets only the thread that set a process's limit lift it, and any solve may end last.
        self._keeper = ThreadPoolExecutor(1, "scalinglp")

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders and any(pool.num_threads != 1 for pool in _blas().lib_controllers):
                self._limit = self._keeper.submit(_begin_limit).result()
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders and self._limit:
                    self._keeper.submit(self._limit.close).result()
                    self._limit = None


def _begin_limit() -> ExitStack:
    limit = ExitStack()
    limit.enter_context(_limit())
    return limit


def _limit() -> Any:
    return _blas().limit(limits=1)


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes longer than a small solve."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _accelerate_limit() -> Iterator[None]:
    """threadpoolctl does not see Apple's Accelerate. From macOS 15 it has a switch for each thread."""
    accelerate = _accelerate()
    if not hasattr(accelerate, "BLASSetThreading"):
        yield
        return
    before = accelerate.BLASGetThreading()
    accelerate.BLASSetThreading(_ACCELERATE_SINGLE_THREADED)
    try:
        yield
    finally:
        accelerate.BLASSetThreading(before)


@cache
def _accelerate() -> Any:
    return ctypes.CDLL(_ACCELERATE) if sys.platform == "darwin" else None


_shared = _SharedLimit()
if hasattr(os, "register_at_fork"):  # its threads stay in the parent
    os.register_at_fork(after_in_child=lambda: _SharedLimit.__init__(_shared))
