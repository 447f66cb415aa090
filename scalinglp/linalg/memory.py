"""What the solver asks of the system's memory."""

from __future__ import annotations

import sys

import psutil

from . import cgroups

# Asking for the process's limits takes longer than allocating this much.
_TINY_BYTES = 1e4
# And asking what is free takes longer than allocating this much.
_SMALL_BYTES = 64e6
# BLAS ends the process if an allocation fails, so this much under each of the process's limits is left to it.
_RESERVED_BYTES = 16e6

if sys.platform == "linux":
    import resource

    # The limits of `ulimit -v` and `ulimit -d`, by psutil's name for what each counts.
    _RESOURCES = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}


def fits(needed: float, limit: float | None) -> bool:
    """Whether so many bytes are within the user's `limit`, or if there is none, within what is free."""
    if limit is not None:
        return needed <= limit
    if needed <= _TINY_BYTES or (needed <= _SMALL_BYTES and not _process_limits()):
        return True
    return needed <= _available_bytes()


def require_memory(needed: float, limit: float | None, purpose: str) -> None:
    if not fits(needed, limit):
        allowed = f"this process has {_spelled(_available_bytes())}"
        if limit is not None:
            allowed = f"memory_limit is {_spelled(limit)}"
        raise MemoryError(f"{purpose} needs about {_spelled(needed)}, but {allowed}")


def _available_bytes() -> float:
    """The machine's free memory, or less under a container's limit or the process's own."""
    headrooms = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        headrooms.append(cgroups.headroom())
    for name, limit in _process_limits().items():
        used = getattr(psutil.Process().memory_info(), name)
        headrooms.append(limit - used - _RESERVED_BYTES)
    return max(0, min(headrooms))


def _process_limits() -> dict[str, int]:
    """Those that are set. Of the three systems, only Linux enforces them."""
    if sys.platform != "linux":
        return {}
    soft_limits = {name: resource.getrlimit(kind)[0] for name, kind in _RESOURCES.items()}
    return {name: limit for name, limit in soft_limits.items() if limit != resource.RLIM_INFINITY}


def _spelled(size: float) -> str:
    for unit, name in (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size:.0f} bytes"
