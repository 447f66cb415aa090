"""`read`: from a path to a linear program."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import IO
from urllib.parse import unquote

import numpy as np

from ..problem import LinearProgram, describe_column
from .conventions import CONSTANT_NOTE, NAME_NOTE, noted, with_constant_folded, with_halves_joined
from .dialects import Writer, writer_of
from .errors import FileError, excerpt
from .lp import reader as lp_reader
from .mps import reader as mps_reader
from .parts import Parsed
from .text import SIZE_LIMIT, decoded, line_at, read_text

_FIRST_STATEMENT = re.compile(rb"^ *+([^\s*\\].{0,300})", re.MULTILINE)
_MOST_WARNINGS = 12


def read(
    path: str | os.PathLike[str],
    *,
    relax: bool = False,
    encoding: str | None = None,
    size_limit: float = SIZE_LIMIT,
) -> LinearProgram:
    """The linear program in an MPS or LP file, plain or compressed.

    Parameters
    ----------
    path : str or path
        The content, and not the name, decides the format and the compression.
    relax : bool, default False
        Treat integer columns as continuous. Otherwise they are refused.
    encoding : str, optional
        The code page of names that are not UTF-8, such as "cp1252".
    size_limit : float, default 2e9
        The largest content, in bytes after decompression. More is refused before it is held in memory.

    Returns
    -------
    LinearProgram
        With the file's names. A likely typo gets a UserWarning.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous or not an LP. It names the path, the cause and any line.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile, scalinglp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.lp")
    ...     _ = path.write_text("Maximize\\n 2 bread\\nSubject To\\n oven: bread <= 24\\nEnd")
    ...     lp = scalinglp.read(path)
    >>> lp.column_names, lp.row_names
    (('bread',), ('oven',))
    """
    with Path(path).open("rb") as stream:
        return _read(stream, str(Path(path)), relax, encoding, size_limit)


def read_stream(
    stream: IO[bytes],
    label: str,
    *,
    relax: bool = False,
    encoding: str | None = None,
    size_limit: float = SIZE_LIMIT,
) -> LinearProgram:
    """`read` for an open binary stream, which may be a pipe. Messages call it `label`."""
    return _read(stream, label, relax, encoding, size_limit)


def _read(
    stream: IO[bytes], label: str, relax: bool, encoding: str | None, size_limit: float
) -> LinearProgram:
    if not isinstance(size_limit, Real) or not size_limit > 0:
        raise ValueError(f"size_limit must be a positive number of bytes, not {size_limit!r}")
    try:
        text = read_text(stream, encoding, size_limit)
        writer = writer_of(text)
        is_ours = writer is Writer.SCALINGLP
        name = noted(text, NAME_NOTE) if is_ours else ""
        constant = noted(text, CONSTANT_NOTE) if is_ours else ""
        parse = _parser(text)
        with np.errstate(over="ignore", invalid="ignore"):  # the readers refuse what is not finite
            lp, is_integer, line_warnings = parse(text, writer)
        if is_integer.any() and not relax:
            raise FileError(
                f"{describe_column(lp, int(is_integer.argmax()))} is integer ({is_integer.sum()} in all), "
                "and scalinglp solves only continuous LPs; for the relaxation, pass relax=True (--relax)"
            )
    except FileError as error:
        place = f"{label}, line {error.line}" if error.line else label
        raise ValueError(f"{place}: {error}") from None
    by_line = sorted({(line, cause) for cause, line in line_warnings})
    for line, cause in by_line[:_MOST_WARNINGS]:
        warnings.warn(f"{label}, line {line}: {cause}", stacklevel=3)
    lp.name = lp.name or unquote(name) or Path(label).name.partition(".")[0]
    return with_halves_joined(with_constant_folded(lp, constant)) if is_ours else lp


def _parser(text: bytearray) -> Callable[[bytearray, Writer | None], Parsed]:
    """The content decides the format, since extensions vary and can be wrong."""
    first = _FIRST_STATEMENT.search(text)
    if first is None:
        raise FileError("the file holds only comments" if text.strip() else "the file is empty")
    opening = decoded(first[1])
    for file_format in mps_reader, lp_reader:
        if file_format.OPENING.match(opening):
            return file_format.parse
    raise FileError(
        f"this is not an MPS or LP file: it starts with {excerpt(opening)}, where MPS has NAME or ROWS, "
        "and LP format has Minimize or Maximize",
        line_at(text, first.start()),
    )
