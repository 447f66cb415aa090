"""Skips the tests that fork or limit the address space, which cannot run under the sanitizers or under qemu.

AddressSanitizer reserves terabytes of address space, and qemu ignores the limit. The locks of neither survive
a fork.
"""

import inspect
import re

import pytest

_CANNOT_RUN = re.compile(r"RLIMIT_|\bfork")


def pytest_collection_modifyitems(items):
    for item in items:
        if isinstance(item, pytest.Function) and _CANNOT_RUN.search(_text_of(item.function)):
            item.add_marker(pytest.mark.skip(reason="limits the address space, or forks"))


def _text_of(function):
    """With any script that it names, and that its module holds as a string."""
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    return "\n".join([inspect.getsource(function), *(text for text in named if isinstance(text, str))])
