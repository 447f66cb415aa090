"""Where output goes: a regular file is replaced whole or not at all, and anything else is written to."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
# Linux follows no more links than this in one path.
_MOST_LINKS = 40
_STDOUT = 1
_STDERR = 2


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A binary stream to `path`. An OSError names that path, and not the draft beside it."""
    try:
        with _open_stream(path) if is_stream(path) else _replacing(path) as stream:
            yield stream
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def is_stream(path: Path) -> bool:
    """A pipe, a device, or a file that is open already, as the log is in `/dev/stdout >> log`."""
    return bool(_named_descriptor(path) or _standard_output(path)) or (path.exists() and not path.is_file())


def is_open_as(path: Path, descriptor: int) -> bool:
    with suppress(OSError):
        status = path.stat()
        # On Windows, devices and pipes all have the number 0.
        return status.st_ino != 0 and os.path.samestat(status, os.fstat(descriptor))
    return False


def _open_stream(path: Path) -> IO[bytes]:
    process, descriptor = _named_descriptor(path) or (os.getpid(), _standard_output(path))
    if descriptor is None or process != os.getpid():
        return path.open("ab")
    for text in filter(None, (sys.stdout, sys.stderr)):
        text.flush()
    # Opening it anew would give a second position in the file, and one writer would overwrite the other.
    return open(descriptor, "wb", closefd=False)


def _named_descriptor(path: Path) -> tuple[int, int] | None:
    """The process and the descriptor, if the path leads to one such as /dev/fd/3."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if named := _DESCRIPTOR.fullmatch(str(path)):
            return int(named[1] or os.getpid()), int(named[2])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _standard_output(path: Path) -> int | None:
    return next((descriptor for descriptor in (_STDOUT, _STDERR) if is_open_as(path, descriptor)), None)


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A draft that takes the file's place once it is whole."""
    target = Path(os.path.realpath(path))  # so that a symbolic link survives
    draft = target.with_name(f".scalinglp-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                target.open("ab").close()  # renaming alone would overrule a read-only file
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
