"""The model that a command reads."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from fnmatch import translate

from ..analysis.keys import listed_rows
from ..formats import read, read_stream
from ..formats.lp.writer import legal_name as legal_lp_name
from ..formats.mps.writer import legal_name as legal_mps_name
from ..problem import LinearProgram
from .console import DASH

# Letters that stand in for wildcards.
_ANY_CHARACTERS = "QZanyQZ"
_ONE_CHARACTER = "QZoneQZ"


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
    rows: list[int] = []
    for pattern in patterns:
        # With no match, `listed_rows` raises the error, and suggests a name.
        rows += matching_names(lp.row_names or (), pattern) or listed_rows(lp, pattern, flag).tolist()
    return rows


def matching_names(names: Sequence[str], pattern: str) -> list[int]:
    """A pattern is a name, or else has * for any characters and ? for one.

    If it matches none, it is tried as our writers would spell it: in LP format, hours[1, 7] is hours(1,7).
    """
    for spelling in pattern, _as_written(pattern, legal_mps_name), _as_written(pattern, legal_lp_name):
        if spelling in names:
            return [names.index(spelling)]
        fits = re.compile(translate(spelling.replace("[", "[[]"))).match  # brackets are common in names
        if found := [k for k, name in enumerate(names) if fits(name)]:
            return found
    return []


def _as_written(pattern: str, legal_name: Callable[[str], str]) -> str:
    """The writers would replace wildcards, and a bracket that is left open, so both are hidden from them."""
    unclosed = max(pattern.count("[") - pattern.count("]"), 0)
    hidden = pattern.replace("*", _ANY_CHARACTERS).replace("?", _ONE_CHARACTER) + "]" * unclosed
    written = legal_name(hidden)
    return written[: len(written) - unclosed].replace(_ANY_CHARACTERS, "*").replace(_ONE_CHARACTER, "?")
