"""Telling the user when the engine could not be compiled."""

from __future__ import annotations

import warnings

from .buffers import IS_COMPILED

#: How the engine runs, for the log.
MODE = "compiled" if IS_COMPILED else "interpreted"

_is_warning_due = not IS_COMPILED


def warn_if_interpreted() -> None:
    """Once in a process."""
    global _is_warning_due
    if _is_warning_due:
        _is_warning_due = False
        warnings.warn(
            "scalinglp is running interpreted, which is fit only for small LPs. To compile it, install "
            "Python's headers (the package python3-dev or python3-devel) and a C compiler, on a 64-bit "
            "little-endian machine. Then install scalinglp again, with pip's --force-reinstall --no-deps "
            "--no-cache-dir, or run `make engine` in a clone.",
            RuntimeWarning,
            stacklevel=2,
        )
