"""`write`: from a linear program to a file."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from ..problem import LinearProgram
from .lp import writer as lp_writer
from .mps import writer as mps_writer

_FORMATS = {"mps": mps_writer.lines, "lp": lp_writer.lines}
_COMPRESSIONS: dict[str, Callable[[IO[bytes]], Any]] = {
    "": nullcontext,
    # With no name or date in the header, equal LPs give equal files.
    "gz": lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0),
    "bz2": partial(bz2.BZ2File, mode="wb"),
    "xz": partial(lzma.LZMAFile, mode="wb"),
}
_LINES_AT_ONCE = 10_000


def write_stream(lp: LinearProgram, stream: IO[bytes], file_format: str, compression: str = "") -> None:
    """Write to an open binary stream, and leave it open. The last two arguments are as from `format_of`."""
    if not len(lp.c):
        raise ValueError("cannot write an LP that has no columns")
    lines, changes = _FORMATS[file_format](lp)
    for change in changes:
        warnings.warn(change, stacklevel=3)
    with _COMPRESSIONS[compression](stream) as file:
        while batch := list(islice(lines, _LINES_AT_ONCE)):
            file.write("\n".join([*batch, ""]).encode())


def format_of(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The format ("mps" or "lp") and the compression ("", "gz", "bz2" or "xz") that a name asks for."""
    endings = Path(path).name.lower().split(".")[1:]
    compression = endings.pop() if endings and endings[-1] and endings[-1] in _COMPRESSIONS else ""
    if not endings or endings[-1] not in _FORMATS:
        raise ValueError(
            f"cannot write {path}: the name must end in .mps or .lp, which .gz, .bz2 or .xz may follow"
        )
    return endings[-1], compression
