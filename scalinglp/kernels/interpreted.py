"""Telling the user how the engine runs, and why if it could not be compiled."""

from __future__ import annotations

import warnings
from pathlib import Path

from .buffers import IS_COMPILED

#: How the engine runs, for the log.
MODE = "compiled" if IS_COMPILED else "interpreted"

# A build that finds no compiler leaves the compiler's own error here, with advice for the platform.
_WHY_INTERPRETED = Path(__file__).with_name("why_interpreted.txt")
_HOW_TO_COMPILE = "Run `python -m building` in a clone."
_HOW_TO_RETRY = (
    "Then install scalinglp again, with pip's --force-reinstall --no-deps --no-cache-dir, "
    "or run `python -m building` in a clone."
)

_is_warning_due = not IS_COMPILED


def warn_if_interpreted() -> None:
    """Once in a process."""
    global _is_warning_due
    if not _is_warning_due:
        return
    _is_warning_due = False
    cure = _HOW_TO_COMPILE
    if _WHY_INTERPRETED.exists():
        cure = f"{_WHY_INTERPRETED.read_text(encoding='utf-8')} {_HOW_TO_RETRY}"
    warnings.warn(
        f"scalinglp is running interpreted, which is fit only for small LPs. {cure}",
        RuntimeWarning,
        stacklevel=2,
    )
