"""The entry point of the `scalinglp` command.

Each command is the function `run` in the module of its name. Nothing slow is imported before `main` runs,
so that Ctrl-C finds it ready.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from importlib import import_module

from .console import (
    ExitCode,
    as_json,
    closed_streams_ignored,
    complain,
    interrupts_deferred,
    show,
    show_warning,
)


@closed_streams_ignored()
def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    arguments = None
    try:
        with interrupts_deferred():
            from .arguments import make_parser

            arguments = make_parser().parse_args(argv)
            command = import_module(f".{arguments.command}", __package__)
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            return command.run(arguments)
    except KeyboardInterrupt:
        message = "interrupted"
        code = ExitCode.INTERRUPTED
    except MemoryError as error:
        message = str(error) or "out of memory"
        code = ExitCode.UNPROVED
    except (OSError, ValueError) as error:
        message = _cause(error)
        code = ExitCode.BAD_INPUT
    complain(message)
    if getattr(arguments, "json", False):
        show(as_json({"status": "error", "objective": None, "message": message}))
    return code


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
