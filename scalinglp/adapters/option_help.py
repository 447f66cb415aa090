"""Adds the options to the docstring of whatever takes them, so that `help` shows them everywhere."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from ..options import OPTIONS, Options

T = TypeVar("T")

_WIDTH = 100


def _entry(name: str) -> str:
    """The "name : type, default" line, with the help indented under it."""
    option = OPTIONS[name]
    default = getattr(Options, name)
    ending = "optional" if default is None else f"default {default!r}"
    text = textwrap.fill(" ".join(option.help.split()), _WIDTH)
    return f"\n{name} : {option.kind.name}, {ending}\n{textwrap.indent(text, '    ')}"


ENTRIES = {name: _entry(name) for name in OPTIONS}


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
