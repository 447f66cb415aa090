"""Refusing work that would not fit in memory."""

from __future__ import annotations

import sys
from pathlib import Path

import psutil

# Asking the system takes longer than allocating this much.
_NEGLIGIBLE_BYTES = 16e6
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def require_memory(needed: float, limit: float | None, purpose: str) -> None:
    if limit is not None:
        allowed, source = limit, "memory_limit is"
    elif needed > _NEGLIGIBLE_BYTES:
        allowed, source = _available_bytes(), "this process has"
    else:
        return
    if needed > allowed:
        raise MemoryError(f"{purpose} needs about {_spelled(needed)}, but {source} {_spelled(allowed)}")


def _available_bytes() -> float:
    """The machine's free memory, or less under a container's limit or `ulimit -v`."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        for path in map(Path, _CONTAINER_LIMITS):
            if path.exists() and (text := path.read_text().strip()).isdigit():
                limits.append(int(text) - used.rss)
    return max(0, min(limits))


def _spelled(size: float) -> str:
    for unit, name in (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size:.0f} bytes"
