"""How many threads a solve gets."""

from __future__ import annotations

import math
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..kernels.team import Team, has_limited_address_space
from .memory import fits

# A smaller LP has no job that is worth dividing, and asking for the cores would slow the smallest.
_LEAST_DIVIDED_SIZE = 5000
# More would only take memory: no loop is cut into more than twice as many parts.
_MOST_THREADS = 64
# A thread's stack and the C library's heap for it, with as much again left to the solve.
_ADDRESS_SPACE_PER_THREAD = 300e6
# The modules whose functions the workers of a pool run.
_POOL_MODULES = {
    "multiprocessing.pool",
    "concurrent.futures.process",
    "concurrent.futures.thread",
    "joblib.externals.loky.process_executor",
    "loky.process_executor",
    "distributed.threadpoolexecutor",
}
# Where a container sees its CPU quota and the period that it is for, under cgroups 2 and 1.
_QUOTA_FILES = ["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]


def team_for(threads: int | None, size: int) -> Team:
    """For an LP with `size` nonzeros, rows and columns.

    None asks for the cores that the process may run on, or for one in a pool's worker.
    """
    if size < _LEAST_DIVIDED_SIZE:
        return Team(1)
    if threads is None:
        threads = 1 if _is_pool_worker() else usable_cores()
    threads = min(threads, _MOST_THREADS)
    if has_limited_address_space():
        while threads > 1 and not fits(threads * _ADDRESS_SPACE_PER_THREAD, None):
            threads //= 2
    return Team(threads)


def usable_cores() -> int:
    if sys.platform == "linux":
        return min(len(os.sched_getaffinity(0)), container_quota())
    return os.cpu_count() or 1


@cache
def container_quota(root: Path = Path("/sys/fs/cgroup")) -> int:
    """In cores. Threads beyond it would be suspended in the middle of their work."""
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # a group with no quota says "max", or lacks the file
            text = " ".join((root / name).read_text(encoding="ascii") for name in names)
            quota, period = map(int, text.split())
            if quota > 0:
                return math.ceil(quota / period)
    return _MOST_THREADS


def _is_pool_worker() -> bool:
    """A pool keeps the cores busy by itself. A lone child process or thread is no such worker."""
    runners: list[object] = [threading.current_thread()]
    if multiprocessing := sys.modules.get("multiprocessing"):
        runners.append(multiprocessing.current_process())
    targets = (getattr(runner, "_target", None) for runner in runners)
    return any(getattr(target, "__module__", None) in _POOL_MODULES for target in targets)
