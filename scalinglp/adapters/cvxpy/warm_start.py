"""What a cvxpy problem keeps from one solve for the next."""

from __future__ import annotations

import weakref
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from ...kernels.arrays import Vector
from ...linalg.resources import AnalysisCache
from ...options import Options
from ...problem import LinearProgram, Names
from ...result import Result, Status
from . import internals
from .handed import CHANGES_IN_CVXPY, blocks_of


class LastSolve:
    def __init__(self, problem: cp.Problem | None) -> None:
        self.analysis = AnalysisCache()
        # Weak, since the problem holds this, and a circle would keep a large model until the next collection.
        self._problem = None if problem is None else weakref.ref(problem)
        self._blocks: tuple[Names, Names] = None, None
        self._optimum: Result | None = None
        self._data: tuple[Vector, ...] = ()

    @property
    def problem(self) -> cp.Problem | None:
        return None if self._problem is None else self._problem()

    def blocks(self, program: Any) -> tuple[Names, Names]:
        """They are the same for every value of the parameters."""
        if self._blocks[0] is None:
            with suppress(*CHANGES_IN_CVXPY):
                self._blocks = blocks_of(program, self.problem)
        return self._blocks

    def warmed(self, lp: LinearProgram, options: Options) -> Options:
        """The options, with the last optimum as their start if parameters have changed the LP since.

        Whoever solves the same LP again, or watches the iterates, wants to see the method run in full.
        """
        old = self._optimum
        is_taken = options.start is not None or options.x0 is not None or options.x0_by_variable is not None
        is_watched = options.history or options.callback is not None
        if old is None or old.x is None or old.y is None or is_taken or is_watched:
            return options
        if (len(old.y), len(old.x)) != lp.shape or all(map(np.array_equal, self._data, _data_of(lp))):
            return options
        return replace(options, start=old)

    def keep(self, lp: LinearProgram, result: Result) -> None:
        if result.status == Status.OPTIMAL:
            self._optimum = result
            self._data = _data_of(lp)

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "last_id": internals.last_id()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A solved problem can be compiled again with no word to its solver, so its ids are reserved here."""
        LastSolve.__init__(self, state["problem"])
        internals.reserve_ids(state["last_id"])


def _data_of(lp: LinearProgram) -> tuple[Vector, ...]:
    return lp.c, lp.row_upper, lp.A.data
