"""What pytest does differently under the sanitizers."""

import inspect
import re
from pathlib import Path

import pytest

# AddressSanitizer reserves terabytes of address space, and its allocator's locks do not survive a fork.
_CANNOT_RUN = re.compile(r"RLIMIT_|\bfork")


def pytest_sessionstart():
    from scalinglp.kernels import buffers

    if b"__asan_report" not in Path(buffers.__file__).read_bytes():
        raise pytest.UsageError(f"{buffers.__file__} was not built with AddressSanitizer")


def pytest_collection_modifyitems(items):
    for item in items:
        if isinstance(item, pytest.Function) and _CANNOT_RUN.search(inspect.getsource(item.function)):
            item.add_marker(pytest.mark.skip(reason="limits the address space, or forks"))
