"""Stops pytest unless it has loaded the engine that was built with the sanitizers."""

from pathlib import Path

import pytest


def pytest_sessionstart():
    from scalinglp.kernels import buffers

    if b"__asan_report" not in Path(buffers.__file__).read_bytes():
        raise pytest.UsageError(f"{buffers.__file__} was not built with AddressSanitizer")
