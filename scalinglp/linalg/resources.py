"""What one solve's linear algebra keeps for the next. Stored cvxpy problems name this module."""

from __future__ import annotations

from typing import Any


class AnalysisCache:
    """The last pattern, with its ordering and symbolic factor.

    Solves only read them, and so can share them.
    """

    #: What the reductions keep: see `reductions/reuse.py`.
    reductions: Any = None

    def __init__(self) -> None:
        # One pair, so that no thread ever sees one solve's pattern with another's structure.
        self.last: tuple[Any, Any] | None = None

    def __reduce__(self) -> tuple[type, tuple]:
        return AnalysisCache, ()  # they do not pickle, and are easily rebuilt
