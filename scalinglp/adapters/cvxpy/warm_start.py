"""What a cvxpy problem keeps from one solve for the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...kernels.arrays import Vector
from ...linalg.resources import AnalysisCache
from ...options import Options
from ...problem import LinearProgram
from ...result import Result, Status


class LastSolve:
    def __init__(self) -> None:
        self.analysis = AnalysisCache()
        self._optimum: Result | None = None
        self._data: tuple[Vector, ...] = ()

    def warmed(self, lp: LinearProgram, options: Options) -> Options:
        """The options, with the last optimum as their start if parameters have changed the LP since.

        Whoever solves the same LP again, or watches the iterates, wants to see the method run in full.
        """
        old = self._optimum
        is_taken = options.start is not None or options.x0 is not None
        is_watched = options.history or options.callback is not None
        if old is None or old.x is None or old.y is None or is_taken or is_watched:
            return options
        if (len(old.y), len(old.x)) != lp.shape or all(map(np.array_equal, self._data, _data_of(lp))):
            return options
        return replace(options, start=old)

    def keep(self, lp: LinearProgram, result: Result) -> None:
        if result.status == Status.OPTIMAL:
            self._optimum, self._data = result, _data_of(lp)

    def __reduce__(self) -> tuple[type, tuple]:
        return AnalysisCache, ()  # as format version 1 stores it: the cache is not pickled


def _data_of(lp: LinearProgram) -> tuple[Vector, ...]:
    return lp.c, lp.row_upper, lp.A.data
