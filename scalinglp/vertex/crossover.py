"""The way from an optimal pair to an optimal basis: push, clean up, and check."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..checks.certificates import Checker
from ..kernels.arrays import Vector
from ..kernels.clock import Clock
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from .attempts import Attempt, attempts_for
from .pushes import Pushes
from .slack_form import BASIC, basis_of
from .verdicts import Judge, Verdict, Vertex

# The pivots' tolerance is this share of `tol`.
_TOL_SHARE = 0.1
# However loose `tol` is, theirs is at most this.
_LOOSEST = 1e-9
# A round of clean-up may take this many pivots, and one more for every few rows. Beyond that it would be
# optimising, which is the method's job.
_MOST_PIVOTS = 500
_ROWS_PER_PIVOT = 5
# Large entries magnify what the clean-up lets pass, so it is repeated, each round with tighter tolerances.
_ROUNDS = 3
# Large values or prices magnify it further into a gap, which gets this many rounds.
_ROUNDS_FOR_A_GAP = 6


def at_vertex(
    lp: LinearProgram,
    result: Result,
    tol: float,
    time_limit: float | None = None,
    checker: Checker | None = None,
) -> Result:
    """An optimal result, moved to a vertex and given its basis. Failing that, its message says why.

    The time limit includes the result's own `solve_time`. The LP's `checker` saves making one.
    """
    if result.status != Status.OPTIMAL or result.x is None or result.y is None:
        return result
    clock = Clock(None if time_limit is None else time_limit - result.solve_time)
    sign = 1.0 if lp.sense == "min" else -1.0
    checker = checker or Checker(lp)
    with np.errstate(all="ignore"):
        crossover = _Crossover(checker, result.x, sign * result.y, sign * result.objective, tol, clock)
        try:
            vertex = crossover.run()
        except (ArithmeticError, TimeoutError) as reason:
            changes: dict[str, Any] = {"message": f"{result.message}; no vertex was reached: {reason}"}
        else:
            changes = _changes(vertex, result, checker, sign, crossover.cleanup_pivots > 0)
    seconds = clock.seconds()
    return replace(
        result,
        **changes,
        solve_time=result.solve_time + seconds,
        vertex_time=seconds,
        pivots=crossover.pivots,
        cleanup_pivots=crossover.cleanup_pivots,
    )


def _changes(
    vertex: Vertex, result: Result, checker: Checker, sign: float, is_cleaned_up: bool
) -> dict[str, Any]:
    """To the result's fields."""
    n = len(vertex.x)
    objective = sign * vertex.errors.objective
    y, reduced_costs = checker.prices(vertex.y, sign)
    remarks = list(vertex.remarks)
    # By the default tol, since it is with a loose one that the pivots do some of the optimising.
    if is_cleaned_up and abs(objective - result.objective) > Options.tol * (1 + abs(objective)):
        remarks.append(
            f"clean-up pivots moved the objective from {result.objective:.10g} to {objective:.10g}"
        )
    return {
        "message": "; ".join([result.message, *remarks]),
        "objective": objective,
        "x": vertex.x + 0.0,  # no negative zeros
        "y": y,
        "reduced_costs": np.where(vertex.statuses[:n] == BASIC, 0.0, reduced_costs),
        "lower_bound": min(result.lower_bound, objective),
        "upper_bound": max(result.upper_bound, objective),
        "primal_residual": vertex.errors.primal,
        "dual_residual": vertex.errors.dual,
        "gap": vertex.errors.gap,
        "basis": basis_of(vertex.statuses, n),
    }


class _Crossover:
    """For the minimisation that the checker holds, from its optimal pair (x, y) with that objective."""

    def __init__(
        self, checker: Checker, x: Vector, y: Vector, objective: float, tol: float, clock: Clock
    ) -> None:
        self._checker = checker
        self._x = x
        self._y = y
        self._pivot_tol = min(_TOL_SHARE * tol, _LOOSEST)
        self._clock = clock
        self._judge = Judge(checker, x, y, objective, tol)
        self._with_harmless_gaps: list[Vertex] = []
        self.pivots = 0
        self.cleanup_pivots = 0

    def run(self) -> Vertex:
        """If every attempt fails, it raises the first one's ArithmeticError."""
        failures = []
        for attempt in attempts_for(self._checker, self._x, self._y):
            if self._clock.is_up():
                self._clock.reraise()
                raise TimeoutError("time_limit was reached")
            pushes = attempt.pushes_from(self._x, self._y, self._pivot_tol, self._checker, self._clock)
            try:
                return self._cleaned_up(pushes, attempt)
            except ArithmeticError as failure:
                failures.append(failure.with_traceback(None))  # which would keep the factors alive
            finally:
                self.pivots += pushes.simplex.pivots
                self.cleanup_pivots += pushes.cleanup_pivots
        if not self._with_harmless_gaps:
            raise failures[0]
        vertex = min(self._with_harmless_gaps, key=lambda vertex: vertex.errors.gap)
        vertex.remarks.append(f"the vertex has the optimum's value, and a gap of {vertex.errors.gap:.1e}")
        return vertex

    def _cleaned_up(self, pushes: Pushes, attempt: Attempt) -> Vertex:
        allowed = _MOST_PIVOTS + len(self._y) // _ROWS_PER_PIVOT
        for rounds in range(1, _ROUNDS_FOR_A_GAP + 1):
            if not pushes.reach_basis(allowed):
                raise ArithmeticError(f"{allowed} clean-up pivots were not enough; a smaller tol may help")
            x, y, statuses = pushes.vertex()
            vertex = self._judge.measured(*attempt.users_pair(x, y), statuses, attempt)
            verdict = self._judge.verdict(vertex)
            if verdict is Verdict.OPTIMAL:
                return vertex
            if verdict is Verdict.HARMLESS_GAP:
                self._with_harmless_gaps.append(vertex)
            if rounds >= _ROUNDS and verdict not in (Verdict.GAP, Verdict.HARMLESS_GAP):
                break
            pushes.tighten()
        if verdict is Verdict.OTHER_VALUE:
            raise ArithmeticError("the value of the basic solution is not that of the optimum")
        raise ArithmeticError(f"the basic solution has a relative error of {vertex.errors.worst:.1e}")
