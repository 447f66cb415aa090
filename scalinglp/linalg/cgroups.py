"""How much memory Linux's control groups leave to this process, as in a container or a batch job."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Files(NamedTuple):
    #: Past any of these, a group's processes are killed, or slowed almost to a halt.
    limits: tuple[str, ...]
    usage: str
    #: The lines of memory.stat that count caches, which the kernel drops before it does either.
    caches: tuple[str, ...]


# Version 1 does not say how much of the kernel's own memory is a cache.
_VERSION_1 = _Files(
    ("memory.limit_in_bytes",), "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")
)
_VERSION_2 = _Files(
    ("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file", "slab_reclaimable")
)


def headroom(process: Path = Path("/proc/self")) -> float:
    """The least that the process's group, or any above it, has left. Other processes' use counts too."""
    least = math.inf
    with suppress(OSError, ValueError):
        for folder, files in _groups(process):
            least = min(least, _headroom_of(folder, files))
    return least


def _groups(process: Path) -> Iterator[tuple[Path, _Files]]:
    """The folder of the process's group, and those of the groups above it."""
    memberships = _memberships(process)
    for line in _text(process / "mountinfo").splitlines():
        mount, _, file_system = line.partition(" - ")
        files = _files_of(file_system)
        if files is None or files not in memberships:
            continue
        _, _, _, root, mount_point, *_ = mount.split()
        group = memberships[files]
        # A container usually has its own group mounted as the root.
        below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for level in below, *below.parents:
            yield Path(mount_point, level), files


def _memberships(process: Path) -> dict[_Files, PurePosixPath]:
    """The process's group, under each version that may control its memory."""
    memberships = {}
    for line in _text(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            memberships[_VERSION_2] = PurePosixPath(group)
        elif "memory" in controllers.split(","):
            memberships[_VERSION_1] = PurePosixPath(group)
    return memberships


def _files_of(file_system: str) -> _Files | None:
    """From the type, the source and the options of a mount."""
    kind, *_, options = file_system.split()
    if kind == "cgroup2":
        return _VERSION_2
    if kind == "cgroup" and "memory" in options.split(","):
        return _VERSION_1
    return None


def _headroom_of(folder: Path, files: _Files) -> float:
    left = math.inf
    for name in files.limits:
        with suppress(OSError, ValueError):  # a group with no limit says "max", or lacks the file
            left = min(left, int(_text(folder / name)))
    if left == math.inf:
        return left
    with suppress(OSError, ValueError):  # a sandbox may show only the limit
        left -= int(_text(folder / files.usage))
        counts = dict(line.split() for line in _text(folder / "memory.stat").splitlines())
        left += sum(int(counts.get(name, 0)) for name in files.caches)
    return left


def _text(path: Path) -> str:
    return os.fsdecode(path.read_bytes())  # since it may hold paths
