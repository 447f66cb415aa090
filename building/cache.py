"""Files that were costly to make, each kept under a hash of all that went into it.

No path goes into a hash, so checkouts and pip's temporary copies can share one cache.
"""

from __future__ import annotations

import hashlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path


def cache_folder() -> Path:
    return Path(os.environ.get("SCALINGLP_BUILD_CACHE") or "build/cache").resolve()


def cache_entry(inputs: Iterable[str]) -> Path:
    """Where the file that these inputs make is kept. It need not exist yet."""
    return cache_folder() / hashlib.sha256("\0".join(inputs).encode()).hexdigest()


def copy_atomically(source: Path, target: Path) -> None:
    """Another process may be reading or running the target."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = shutil.copy(source, f"{target}.{os.getpid()}")
    os.replace(draft, target)
