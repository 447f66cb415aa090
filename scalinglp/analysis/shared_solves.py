"""The solves of a call whose work may go to other processes: by one method, and within one time limit."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ..linalg.resources import AnalysisCache
from ..options import Options, Rule
from ..problem import LinearProgram
from ..result import Result, Status
from ..solver import solve_checked
from .solves import options_for_several

# On a smaller LP, a warm start costs more time than the iterations that it saves.
_LEAST_WARM_NONZEROS = 2000


class LastOptimum:
    """Where the next LP of a series starts."""

    result: Result | None = None


class SharedSolves(NamedTuple):
    method: str | Rule
    options: Options
    #: By the calendar's clock, the only one that processes and machines share.
    end: float = math.inf
    #: Only within one thread. On a pool each batch has its own, so that no answer depends on the timing.
    last: LastOptimum | None = None

    @classmethod
    def starting_now(cls, method: str | Rule, options: Mapping[str, Any]) -> SharedSolves:
        return cls(method, options_for_several(method, options)).restarted()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.end - time.time())

    def restarted(self) -> SharedSolves:
        """With the whole time limit before it."""
        limit = self.options.time_limit
        return self._replace(end=math.inf if limit is None else time.time() + limit, last=LastOptimum())

    def with_options(self, **changes: Any) -> SharedSolves:
        return self._replace(options=replace(self.options, **changes))

    def for_pool(self) -> SharedSolves:
        """A worker uses one thread, unless the user said otherwise."""
        return self.with_options(threads=self.options.threads or 1)._replace(last=None)

    def solve(
        self, lp: LinearProgram, cache: AnalysisCache | None = None, start: Result | None = None
    ) -> Result:
        options = self.options
        if start is not None:
            options = replace(options, start=start)
        if self.end < math.inf:
            options = replace(options, time_limit=self.seconds_left)
        return solve_checked(lp, self.method, options, cache)

    def solve_series(self, lps: Iterable[LinearProgram], cache: AnalysisCache) -> Iterator[Result]:
        """LPs of one shape, each from the optimum before it. It ends early when time runs out."""
        last = self.last or LastOptimum()
        for lp in lps:
            if not self.seconds_left:
                return
            may_warm = lp.A.data.size >= _LEAST_WARM_NONZEROS and not self.options.textbook
            result = self.solve(lp, cache, last.result if may_warm else None)
            if result.status == Status.OPTIMAL:
                last.result = result
            yield result
