"""What the solver asks of the system's memory."""

from __future__ import annotations

import sys

import psutil

from . import cgroups

# Asking the system takes longer than allocating this much.
_NEGLIGIBLE_BYTES = 64e6


def fits(needed: float, limit: float | None) -> bool:
    if limit is not None:
        return needed <= limit
    return needed <= _NEGLIGIBLE_BYTES or needed <= _available_bytes()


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
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
        limits.append(cgroups.headroom())
    return max(0, min(limits))


def _spelled(size: float) -> str:
    for unit, name in (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size:.0f} bytes"
