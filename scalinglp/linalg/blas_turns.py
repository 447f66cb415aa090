"""Calling LAPACK or SuperLU where the address space is limited.

OpenBLAS ends the process, or hangs, if it cannot map a buffer or start a thread. `kernels/blas.py` has had
one buffer mapped, so calls are kept to one thread at a time.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from ..kernels import blas  # noqa: F401
from ..kernels.team import has_limited_address_space
from .memory import require_memory

_STACK_BYTES = 9e6


class _Turns:
    def __init__(self, is_after_fork: bool) -> None:
        self.lock = threading.RLock()
        #: A fork ends OpenBLAS's threads. It starts them again even to be told not to use them.
        self.must_start_threads = is_after_fork


_turns = _Turns(False)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Turns.__init__(_turns, True))


@contextmanager
def blas_turn() -> Iterator[None]:
    """Raises MemoryError where BLAS would fail. With no limit on the address space, it does nothing."""
    if not has_limited_address_space():
        yield
        return
    with _turns.lock:
        if _turns.must_start_threads:
            workers = sum(library.num_threads - 1 for library in _libraries().lib_controllers)
            require_memory(workers * _STACK_BYTES, None, "starting BLAS's threads")
            _turns.must_start_threads = False
        with _libraries().limit(limits=1):
            yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
