"""Solves in the default mode that serve the paper's iterates: to prepare them, or to prove their end."""

from __future__ import annotations

import math

from ..options import Options
from ..problem import LinearProgram
from ..result import Result
from ..search.monitor import Monitor
from ..search.solve import solve_lp

# A solve that has proved nothing still tells the optimal value, if its errors are within this.
_NEARLY_OPTIMAL = 1e-6


class SeparateSolves:
    """Each is by the user's own method, within the user's limits on time and memory, and is logged."""

    def __init__(self, lp: LinearProgram, method: str, options: Options, monitor: Monitor) -> None:
        self._lp = lp
        self._method = method
        self._options = options
        self.clock = monitor.clock
        self.log = monitor.log
        self.memory_limit = options.memory_limit
        self.iterations = 0
        self.factor_time = 0.0
        #: The result for the user's own LP, once something has needed it.
        self.known_answer: Result | None = None

    def answer(self) -> Result:
        """The user's own LP is solved at most once."""
        if self.known_answer is None:
            tol = min(self._options.tol, Options.tol)
            self.known_answer = self.solved(self._lp, "the LP itself, in the default mode", tol)
        return self.known_answer

    def optimal_value(self) -> float:
        """In the LP's own sense, or NaN if there is none or it was not found."""
        answer = self.answer()
        worst = max(answer.primal_residual, answer.dual_residual, answer.gap)
        return answer.objective if answer.y is not None and worst <= _NEARLY_OPTIMAL else math.nan

    def solved(
        self, lp: LinearProgram, purpose: str, tol: float = Options.tol, max_iters: int = Options.max_iters
    ) -> Result:
        time_limit = self._options.time_limit
        options = Options(
            tol=tol,
            max_iters=max_iters,
            time_limit=None if time_limit is None else max(0.0, time_limit - self.clock.seconds()),
            memory_limit=self.memory_limit,
            threads=self._options.threads,
            presolve=self._options.presolve,
        )
        result = solve_lp(lp, self._method, options)
        self.iterations += result.iterations
        self.factor_time += result.factor_time
        self.log.say(
            f"  {purpose}: {result.status}, {result.iterations} iterations, {result.solve_time:.3f} s"
        )
        return result
