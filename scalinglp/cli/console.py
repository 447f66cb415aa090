"""The command's dealings with its shell: printing, exit codes and Ctrl-C. It imports nothing slow."""

from __future__ import annotations

import errno
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from enum import IntEnum

from ..display.printing import print_line

#: As a file's name, this means stdin or stdout.
DASH = "-"


class ExitCode(IntEnum):
    SUCCESS = 0
    UNPROVED = 1
    BAD_INPUT = 2  # as argparse has it
    INFEASIBLE = 3
    UNBOUNDED = 4
    INTERRUPTED = 130


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. An import would swallow it, or turn it into an ImportError."""
    interrupts: list[int] = []
    previous = None
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):  # only the main thread has signals
            previous = signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
    try:
        yield
    finally:
        if previous:
            signal.signal(signal.SIGINT, previous)
        if interrupts:
            raise KeyboardInterrupt


@contextmanager
def closed_streams_ignored() -> Iterator[None]:
    """After `2>&-`, Python has no stderr, and `print` would send warnings to stdout in its place."""
    with ExitStack() as stack:
        for stream, redirect in (sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(open(os.devnull, "w", encoding="utf-8"))))
        yield


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """It is no error when `head` closes the pipe on stdout."""
    try:
        yield
    except OSError as error:
        is_closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
        if not (isinstance(error, BrokenPipeError) or is_closed_on_windows):
            raise
        # Otherwise Python meets the same error when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(text: str) -> None:
    with reader_may_leave():
        print_line(text)


def complain(message: str) -> None:
    print(f"scalinglp: error: {message}", file=sys.stderr)


def show_warning(message: object, *where: object, **more: object) -> None:
    """In place of `warnings.showwarning`, whose line of Python means nothing to a user of the command."""
    print(f"scalinglp: warning: {message}", file=sys.stderr)


def as_json(data: object) -> str:
    import json

    return json.dumps(data, indent=2, allow_nan=False)


def printable(name: str) -> str:
    """A name from a file must not send control codes to the terminal."""
    return name if name.isprintable() else repr(name)
