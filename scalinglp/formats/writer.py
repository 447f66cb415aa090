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
from typing import IO, TYPE_CHECKING, Any

from ..problem import LinearProgram, as_linear_program
from .destination import writing
from .lp import writer as lp_writer
from .mps import writer as mps_writer

if TYPE_CHECKING:
    import cvxpy

_FORMATS = {"mps": mps_writer.lines, "lp": lp_writer.lines}
_COMPRESSIONS: dict[str, Callable[[IO[bytes]], Any]] = {
    "": nullcontext,
    # With no name or date in the header, equal LPs give equal files.
    "gz": lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0),
    "bz2": partial(bz2.BZ2File, mode="wb"),
    "xz": partial(lzma.LZMAFile, mode="wb"),
}
_LINES_AT_ONCE = 10_000


def write(lp: LinearProgram | cvxpy.Problem, path: str | os.PathLike[str]) -> None:
    """Save an LP in MPS or LP format.

    A row's or column's name that other programs would misread is changed, with a warning.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        It is left as it was.
    path : str or path
        It ends in .mps or .lp, and then in .gz, .bz2 or .xz for compression. If writing fails, a file that
        was there stays as it was.

    Examples
    --------
    >>> import tempfile, scalinglp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     scalinglp.write(scalinglp.LinearProgram([3, 5], [[1, 2]], row_upper=12), f"{folder}/plan.mps.gz")
    ...     scalinglp.read(f"{folder}/plan.mps.gz").c.tolist()
    [3.0, 5.0]
    """
    if isinstance(lp, str | os.PathLike):
        raise TypeError(f"write takes a LinearProgram and then a path, but got {type(lp).__name__} first")
    lp = as_linear_program(lp, "write")
    file_format, compression = format_of(path)
    with writing(Path(path)) as stream:
        _write(lp, stream, file_format, compression)


def write_stream(lp: LinearProgram, stream: IO[bytes], file_format: str, compression: str = "") -> None:
    """Write to an open binary stream, and leave it open. The last two arguments are as from `format_of`."""
    _write(lp, stream, file_format, compression)


def format_of(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The format ("mps" or "lp") and the compression ("", "gz", "bz2" or "xz") that a name asks for."""
    endings = Path(path).name.lower().split(".")[1:]
    compression = endings.pop() if endings and endings[-1] and endings[-1] in _COMPRESSIONS else ""
    if not endings or endings[-1] not in _FORMATS:
        raise ValueError(
            f"cannot write {path}: the name must end in .mps or .lp, which .gz, .bz2 or .xz may follow"
        )
    return endings[-1], compression


def _write(lp: LinearProgram, stream: IO[bytes], file_format: str, compression: str) -> None:
    if not len(lp.c):
        raise ValueError("cannot write an LP that has no columns")
    lines, changes = _FORMATS[file_format](lp)
    for change in changes:
        warnings.warn(change, stacklevel=3)
    with _COMPRESSIONS[compression](stream) as file:
        while batch := list(islice(lines, _LINES_AT_ONCE)):
            file.write("\n".join([*batch, ""]).encode())
