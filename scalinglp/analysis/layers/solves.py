"""The LP solves of one call of a layer: by one method, and within one time limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...linalg.resources import AnalysisCache
from ...options import Rule
from ...problem import LinearProgram
from ...result import LIMIT_STATUSES, Result, Status
from ...solver import solve_checked
from ..deadline import Deadline
from ..solves import options_for_several

# Networks compute in single precision, in which supplies that should meet the demands miss by about 1e-7.
_SINGLE_PRECISION_TOL = 1e-6


class LayerSolves:
    def __init__(self, method: str | Rule, options: Mapping[str, Any], cache: AnalysisCache) -> None:
        self.options = options_for_several(method, options)
        self.deadline = Deadline(self.options.time_limit)
        self._method = method
        self._cache = cache
        self._tols = [self.options.tol]
        if options.get("tol") is None:
            self._tols.append(_SINGLE_PRECISION_TOL)

    def solve(self, lp: LinearProgram) -> tuple[Result, float]:
        """The result, and its tolerance. Unless the user set that, it is loosened if there is no optimum."""
        for tol in self._tols:
            self.deadline.check()
            options = replace(self.options, tol=tol, time_limit=self.deadline.seconds_left)
            result = solve_checked(lp, self._method, options, self._cache)
            if result.status in (Status.OPTIMAL, Status.UNBOUNDED, *LIMIT_STATUSES):
                break
        return result, tol
