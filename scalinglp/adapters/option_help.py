"""Copies the descriptions of options from the docstring of `solve`, so that `help` shows them everywhere."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

from ..solver import solve

T = TypeVar("T")

#: Each "name : type" line of that docstring, with the indented lines under it.
ENTRIES = {
    entry[1]: entry[0] for entry in re.finditer(r"\n(\w+) : .*(\n    .*)+", inspect.getdoc(solve) or "")
}


def lists_options(keywords: type) -> Callable[[T], T]:
    """Adds the keys of a TypedDict to a docstring's parameters. Nothing is wrapped."""
    entries = "".join(text for name, text in ENTRIES.items() if name in keywords.__annotations__)

    def document(thing: T) -> T:
        if thing.__doc__:  # python -OO leaves none
            text = inspect.cleandoc(thing.__doc__)
            end = text.index("\n\n", text.index("\nParameters\n"))
            thing.__doc__ = text[:end] + entries + text[end:]
        return thing

    return document
