"""The model that a command reads."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from fnmatch import translate

from ..analysis.rows import listed_rows
from ..formats import read, read_stream
from ..problem import LinearProgram
from .console import DASH


def read_model(arguments: Namespace) -> LinearProgram:
    how = {"relax": arguments.relax, "encoding": arguments.encoding}
    if arguments.size_limit is not None:
        how["size_limit"] = arguments.size_limit
    if arguments.file != DASH:
        lp = read(arguments.file, **how)
    elif sys.stdin is None:
        raise ValueError("cannot read stdin, which is closed")
    else:
        lp = read_stream(sys.stdin.buffer, "stdin", **how)
    lp.sense = arguments.sense or lp.sense
    return lp


def matching_rows(lp: LinearProgram, patterns: Iterable[str], flag: str) -> list[int]:
    """A pattern is a row's name, or else has * for any characters and ? for one."""
    names = lp.row_names or ()
    rows = []
    for pattern in patterns:
        if pattern in names:
            rows.append(names.index(pattern))
            continue
        fits = re.compile(translate(pattern.replace("[", "[[]"))).match  # brackets are common in names
        rows += [i for i, name in enumerate(names) if fits(name)] or listed_rows(lp, pattern, flag).tolist()
    return rows
