"""What the solver asks of the system's memory."""

from __future__ import annotations

import math
import sys

import psutil

from . import cgroups

# Asking for the address space's limit takes longer than allocating the first, and asking what is free longer
# than the second.
_TINY_BYTES, _NEGLIGIBLE_BYTES = 1e4, 64e6
# BLAS and METIS end the process if an allocation fails, so this much of a limited address space is left to
# them.
_RESERVED_BYTES = 16e6

if sys.platform == "linux":
    import resource


def fits(needed: float, limit: float | None) -> bool:
    if limit is not None:
        return needed <= limit
    if needed <= _TINY_BYTES:
        return True
    return (needed <= _NEGLIGIBLE_BYTES and _address_space() == math.inf) or needed <= _available_bytes()


def require_memory(needed: float, limit: float | None, purpose: str) -> None:
    if not fits(needed, limit):
        allowed = f"this process has {_spelled(_available_bytes())}"
        if limit is not None:
            allowed = f"memory_limit is {_spelled(limit)}"
        raise MemoryError(f"{purpose} needs about {_spelled(needed)}, but {allowed}")


def _available_bytes() -> float:
    """The machine's free memory, or less under a container's limit or `ulimit -v`."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        limits.append(_address_space() - psutil.Process().memory_info().vms - _RESERVED_BYTES)
        limits.append(cgroups.headroom())
    return max(0, min(limits))


def _address_space() -> float:
    if (
        sys.platform == "linux"
        and (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY
    ):
        return limit
    return math.inf


def _spelled(size: float) -> str:
    for unit, name in (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size:.0f} bytes"
